import { localPath } from '../../../actors/checkpoint/local-storage.js';
import { Config, type ConfigValues } from '../../../actors/config/config.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Shelf } from '../catalog/catalog.js';
import { CatalogManager, type CatalogDescriptor } from '../catalog/catalog-manager.js';
import { FolderShelf } from '../catalog/folder-shelf.js';
import { DESCRIBED_FORM } from '../catalog/stored-forms.js';
import type { InsertNode, LogicalPlan } from '../logical/plan.js';
import { parseStatement } from '../parse/parser.js';
import { SqlError, withPosition } from '../parse/sql-error.js';
import type { ParsedStatement, Statement } from '../parse/statement-syntax.js';
import { Binding } from './binding.js';
import { isSqlFunction, type SqlFunction } from './functions/declare.js';
import { FunctionLoader } from './functions/function-loader.js';
import { JobLauncher, type LaunchOptions } from './jobs/job-launcher.js';
import { DONE, type StatementResult } from './result.js';
import { SESSION_OPTIONS } from '../../options/session-options.js';
import { Settings } from './settings.js';
import type { StatementContext } from './statements/context.js';
import { alreadyExists } from './statements/create-table.js';
import { bindOneInsert, executeStatement } from './statements/execute-statement.js';
import { viewOf } from './statements/views.js';

export interface SessionOptions extends LaunchOptions {
  readonly config?: ConfigValues;
}

/** What the shell and a script need of a session, wherever its statements run. */
export interface ScriptSession extends Pick<Session, 'settings' | 'catalogs' | 'isInStatementSet' | 'close'> {
  execute(parsed: ParsedStatement): Promise<StatementResult>;
}

/**
 * Options, catalogs and jobs, and the statements that work on them. It knows nothing of terminals.
 *
 * @example
 * const session = new Session();
 * const result = await session.execute('SELECT ? + 1', [41]);
 * if (result.kind === 'query') for await (const [kind, sum] of result.job.collect()) console.log(kind, sum);
 * await session.close();
 */
export class Session implements StatementContext {
  readonly settings: Settings;
  readonly catalogs: CatalogManager;
  readonly functions = new FunctionLoader();
  readonly binding: Binding;
  readonly jobs: JobLauncher;
  /** Between BEGIN STATEMENT SET and END. */
  private openSet: { readonly inserts: InsertNode[]; readonly texts: string[] } | undefined;
  private latest: Promise<unknown> = Promise.resolve();

  constructor({ config = {}, ...launchOptions }: SessionOptions = {}) {
    this.settings = new Settings(config);
    const builtIn = {
      catalog: this.settings.config.get(SESSION_OPTIONS.builtInCatalog),
      database: this.settings.config.get(SESSION_OPTIONS.builtInDatabase),
    };
    this.catalogs = new CatalogManager(builtIn, () => this.catalogStore());
    this.binding = new Binding(this.catalogs, this.settings, this.functions);
    this.jobs = new JobLauncher(this.settings, this.functions, launchOptions);
  }

  get isInStatementSet(): boolean {
    return this.openSet !== undefined;
  }

  /**
   * Runs one statement, after those given before it. A job has started, and not ended, when this settles.
   * `parameters` are the values of the statement's `?` marks.
   */
  execute(sql: string | ParsedStatement | Statement, parameters: readonly unknown[] = []): Promise<StatementResult> {
    const result = this.latest.then(() => this.executeNow(sql, parameters));
    this.latest = result.catch(() => {});
    return result;
  }

  /** Starts over with exactly these options, for jobs whose default parallelism is another's to decide. */
  dropDefaults(values: ConfigValues): void {
    this.settings.config = new Config(values);
    this.settings.keepAsInitial();
  }

  createTemporaryView(names: readonly string[], plan: LogicalPlan): void {
    const identifier = this.catalogs.identify({ names });
    const view = viewOf({ syntax: { kind: 'plan', plan }, text: '' }, plan, this.catalogs.current);
    const isAdded = this.catalogs.relations(identifier, true).add(identifier.name, view);
    if (!isAdded) throw alreadyExists(identifier, true, undefined);
  }

  /** A system function hides a built-in one, and is known in every database. Jobs that call it run on this thread. */
  createTemporaryFunction(names: readonly string[], declaration: SqlFunction, { system = false } = {}): void {
    const identifier = this.catalogs.identify({ names });
    const name = identifier.name.toLowerCase();
    if (!isSqlFunction(declaration)) {
      throw new MillraceError(`'${name}' is not a SQL function. Declare it with scalarFunction or one of its kin.`);
    }
    this.functions.signatureOf({ declaration }, name);
    const shelf = system ? this.catalogs.systemFunctions : this.catalogs.functions(identifier, true);
    if (!shelf.add(name, { declaration })) throw new MillraceError(`The temporary function '${name}' already exists.`);
  }

  /** Cancels the jobs that still run and are its own, and removes compiled functions. */
  async close(): Promise<void> {
    await this.latest;
    await Promise.allSettled(this.jobs.started.map(({ job, outlivesSession }) => outlivesSession || job.cancel()));
    this.functions.dispose();
  }

  private async executeNow(
    sql: string | ParsedStatement | Statement,
    parameters: readonly unknown[],
  ): Promise<StatementResult> {
    const parsed = typeof sql === 'string' ? parseStatement(sql) : sql;
    const { statement, text, parameterCount } =
      'statement' in parsed ? parsed : { statement: parsed, text: '', parameterCount: parameters.length };
    try {
      if (parameterCount !== parameters.length) {
        throw new SqlError(
          `The statement has ${parameterCount} parameters (?), and ${parameters.length} values were given.`,
        );
      }
      if (this.openSet !== undefined) return await this.continueSet(statement, text, parameters);
      if (statement.kind !== 'begin-statement-set') return await executeStatement(statement, text, parameters, this);
      this.openSet = { inserts: [], texts: [] };
      return DONE;
    } catch (error) {
      const at = statement.kind === 'set' ? (statement.property?.at ?? statement.at) : statement.at;
      return withPosition(at, () => {
        throw error;
      });
    }
  }

  private async continueSet(
    statement: Statement,
    text: string,
    parameters: readonly unknown[],
  ): Promise<StatementResult> {
    const { inserts, texts } = this.openSet!;
    if (statement.kind === 'end') {
      this.openSet = undefined;
      return inserts.length === 0 ? DONE : this.jobs.insert(inserts, texts.join('; '));
    }
    if (statement.kind !== 'insert') throw new SqlError('A statement set holds only INSERT statements, until END.');
    inserts.push(await bindOneInsert(statement, parameters, this));
    texts.push(text);
    return DONE;
  }

  private catalogStore(): Shelf<CatalogDescriptor> | undefined {
    const { config } = this.settings;
    const { catalogStore, catalogStoreFolder } = SESSION_OPTIONS;
    if (config.get(catalogStore) === 'memory') return undefined;
    const folder = config.get(catalogStoreFolder);
    if (folder === undefined)
      throw new MillraceError(`A catalog store of kind 'file' needs '${catalogStoreFolder.key}'.`);
    return new FolderShelf(localPath(folder, 'The catalog store'), DESCRIBED_FORM);
  }
}

import { RUNTIME_OPTIONS } from '../../actors/config/runtime-options.js';
import type { ConfigValues } from '../../actors/contracts/config.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { didYouMean } from '../../actors/contracts/suggest.js';
import { KNOWN_OPTIONS } from '../options/known-options.js';
import { SESSION_OPTIONS } from '../options/session-options.js';
import { TABLE_OPTIONS } from '../options/table-options.js';
import type { CatalogManager } from '../sql/catalog/catalog-manager.js';
import type { Property } from '../sql/parse/query-syntax.js';
import { SqlError, withPosition } from '../sql/parse/sql-error.js';
import type { ParsedStatement, Statement } from '../sql/parse/statement-syntax.js';
import { DONE, rowsResult, type InsertResult, type QueryResult, type StatementResult } from '../sql/session/result.js';
import { Session, type ScriptSession } from '../sql/session/session.js';
import { FlinkError } from './flink-error.js';
import { FlinkStatement } from './flink-statement.js';
import { GatewayClient, GatewayLost } from './gateway-client.js';
import { currentKeyOf, GatewaySettings } from './gateway-settings.js';
import { InsertJob } from './insert-job.js';
import { QueryJob } from './query-job.js';
import { RemoteSession } from './remote-session.js';
import { checkSendable } from './statement-checks.js';

export interface GatewayOptions {
  readonly url: string;
  readonly config: ConfigValues;
  /** No INSERT is waited for, unless 'table.dml-sync' says so. */
  readonly isDetached?: boolean;
}

/** These change only what a session has in memory, as long as it has no catalog but its own. */
const MIRRORED = /^((create|alter)-(table|view|database)|drop|use)$/;

/** Runs statements on an Apache Flink cluster, and gives results as `Session` does. One statement at a time. */
export class GatewaySession implements ScriptSession {
  readonly settings: GatewaySettings;
  private readonly client: GatewayClient;
  /** Repeats the definitions that Flink has taken, only so that the shell can complete their names. */
  private readonly mirror = new Session();
  private remote: RemoteSession | undefined;
  private readonly queries = new Set<QueryJob>();
  /** Between BEGIN STATEMENT SET and END. */
  private openSet: ParsedStatement[] | undefined;

  constructor(private readonly options: GatewayOptions) {
    this.client = new GatewayClient(options.url);
    this.settings = new GatewaySettings(options.config);
  }

  get catalogs(): CatalogManager {
    return this.mirror.catalogs;
  }

  get isInStatementSet(): boolean {
    return this.openSet !== undefined;
  }

  /** Opens the session, which otherwise waits for the first statement. Gives a phrase such as "Apache Flink 2.2.1 at URL". */
  async connect(): Promise<string> {
    await this.opened();
    const { json } = await this.client.request<{ productName: string; version: string }>('GET', '/v2/info');
    return `${json.productName} ${json.version} at ${this.client.url}`;
  }

  /** Reads a whole script, so that what cannot go is refused before anything is sent. */
  async checked(script: AsyncIterable<ParsedStatement>): Promise<ParsedStatement[]> {
    const statements: ParsedStatement[] = [];
    for await (const parsed of script) {
      if (parsed.statement.kind === 'command' && parsed.statement.command === 'quit') break;
      checkSendable(parsed);
      statements.push(parsed);
    }
    return statements;
  }

  async execute(parsed: ParsedStatement): Promise<StatementResult> {
    checkSendable(parsed);
    const { statement } = parsed;
    if (this.openSet !== undefined) return this.continueSet(this.openSet, parsed);
    switch (statement.kind) {
      case 'set':
        return this.set(statement.property);
      case 'reset':
        this.settings.reset(statement.key);
        return DONE;
      case 'begin-statement-set':
        this.openSet = [];
        return DONE;
      case 'end':
        throw new SqlError('END needs a BEGIN STATEMENT SET before it.', statement.at);
      default: {
        const result = await this.send(FlinkStatement.of(parsed), statement);
        if (result.kind === 'done' && MIRRORED.test(statement.kind)) await this.mirror.execute(parsed).catch(() => {});
        return result;
      }
    }
  }

  /** Cancels the queries that still run. Inserts go on. */
  async close(): Promise<void> {
    await Promise.allSettled([...this.queries].map((query) => query.cancel()));
    await this.remote?.close();
    this.remote = undefined;
  }

  private async continueSet(inserts: ParsedStatement[], parsed: ParsedStatement): Promise<StatementResult> {
    const { kind, at } = parsed.statement;
    if (kind === 'end') {
      this.openSet = undefined;
      return inserts.length === 0 ? DONE : this.send(FlinkStatement.setOf(inserts), inserts[0].statement);
    }
    if (kind !== 'insert') throw new SqlError('A statement set holds only INSERT statements, until END.', at);
    inserts.push(parsed);
    return DONE;
  }

  private set(property: Property | undefined): StatementResult {
    if (property === undefined) {
      const rows = Object.entries(this.settings.config.values).map(([key, value]) => [key, String(value)]);
      return rowsResult(['key', 'value'], rows.sort());
    }
    const { key, value, at } = property;
    withPosition(at, () => this.settings.set(key, value));
    if (currentKeyOf(key) !== undefined) return DONE;
    const known = KNOWN_OPTIONS.map((option) => option.key);
    return {
      kind: 'done',
      note: `'${key}' goes to Flink unchecked, which ignores unknown options.${didYouMean(key, known)}`,
    };
  }

  private async opened(): Promise<RemoteSession> {
    return (this.remote ??= await RemoteSession.open(this.client, this.settings.config.values));
  }

  private async send(sent: FlinkStatement, statement: Statement): Promise<StatementResult> {
    const session = await this.opened();
    const { kind } = statement;
    const isInsert = kind === 'insert' || kind === 'statement-set' || (kind === 'create-table' && statement.query);
    try {
      if (kind === 'query') return await this.query(sent, session);
      if (isInsert) return await this.insert(sent, session);
      const { hasContent, columns, rows } = await session.run(sent.text, this.settings.forFlink);
      return hasContent ? { kind: 'rows', columns, rows, isText: kind === 'explain' || kind === 'show-create' } : DONE;
    } catch (error) {
      throw error instanceof FlinkError ? sent.placed(error) : error;
    }
  }

  private get isStreaming(): boolean {
    return this.settings.config.get(TABLE_OPTIONS.runtimeMode) === 'streaming';
  }

  private async query(sent: FlinkStatement, session: RemoteSession): Promise<QueryResult> {
    const { isStreaming: streaming } = this;
    const config = this.settings.forFlink;
    const bounded = !streaming || (await sent.isBounded(session, config));
    const updating = streaming && (await sent.isUpdating(session, config));
    const operation = await session.start(sent.text, config);
    const first = await operation.nextPage().catch(async (error: unknown) => {
      await operation.close().catch(() => {});
      throw error;
    });
    const job = new QueryJob(String(config[RUNTIME_OPTIONS.jobName.key] ?? 'collect'), operation, first);
    const forget = (): void => void this.queries.delete(job);
    this.queries.add(job);
    job.result.then(forget, forget);
    const { columns } = first;
    return { kind: 'query', job, columns, streaming, bounded, updating, resumable: false, outlivesSession: false };
  }

  private async insert(sent: FlinkStatement, session: RemoteSession): Promise<InsertResult> {
    const config = this.settings.forFlink;
    const bounded = !this.isStreaming || (await sent.isBounded(session, config));
    const isAwaited = this.settings.config.get(SESSION_OPTIONS.dmlSync) ?? (bounded && !this.options.isDetached);
    try {
      const job = await InsertJob.submit({ client: this.client, session, statement: sent.text, config, isAwaited });
      return { kind: 'insert', job, bounded, updating: false, resumable: false, outlivesSession: true };
    } catch (error) {
      if (!(error instanceof GatewayLost)) throw error;
      const advice = 'The job may have started: look for it on the cluster before you run it again.';
      throw new MillraceError(`${error.message} ${advice}`, { cause: error });
    }
  }
}

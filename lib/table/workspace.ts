import { checkOptions } from '../../actors/contracts/check-options.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { bindInsert, bindQuery, type BindEnvironment } from '../sql/bind/binder.js';
import type { InsertNode, LogicalPlan } from '../sql/logical/plan.js';
import { parsePath } from '../sql/parse/parser.js';
import type { Query } from '../sql/parse/query-syntax.js';
import type { InsertStatement, ParsedStatement, Statement } from '../sql/parse/statement-syntax.js';
import type { SqlFunction } from '../sql/session/functions/declare.js';
import type { StatementResult } from '../sql/session/result.js';
import { SESSION_OPTIONS } from '../options/session-options.js';
import type { Session } from '../sql/session/session.js';
import { TABLE_OPTIONS } from '../options/table-options.js';
import { describeValue } from '../stream/functions/user-function.js';
import { checkName } from './expressions/base.js';
import type { InlineCall } from './expressions/functions.js';
import type { WindowProperty } from './expressions/time.js';
import type { FlinkScript } from './flink/flink-script.js';
import type { GatewayJobs } from './flink/gateway-jobs.js';
import { Origins, type Tree } from './flink/origins.js';
import { routeOf } from './flink/statement-route.js';
import { TableResult } from './result.js';
import type { JobBridge } from './streams/job-bridge.js';
import { rewriteTree, type TreeNode } from './trees.js';

/** What the tables of one environment share: its session, and the plans that their trees have been bound to. */
export class Workspace {
  private readonly origins = new Origins();
  private readonly functionNames = new Map<SqlFunction, string>();
  private boundMode: string | undefined;
  private runningStatements = 0;
  private gatewayJobs: Promise<GatewayJobs> | undefined;

  /** `bridge` is there inside `defineJob`. With `gatewayUrl`, jobs run on Flink. */
  constructor(
    readonly session: Session,
    readonly bridge?: JobBridge,
    private readonly gatewayUrl?: string,
  ) {}

  /** Gives the tree as it is kept, in which every function has a name, and its plan. */
  bind(given: Query, known?: LogicalPlan): { query: Query; plan: LogicalPlan } {
    const query = known ? given : this.completed(given);
    const plan = known ?? this.bindTree(query, bindQuery);
    this.boundMode ??= this.mode;
    this.checkMode();
    this.origins.note(query, plan);
    return { query, plan };
  }

  bindInsert(given: InsertStatement): InsertNode {
    const statement = this.completed(given);
    const plan = this.bindTree(statement, bindInsert);
    this.origins.note(statement, plan);
    return plan;
  }

  private bindTree<T extends Tree, Plan>(tree: T, bind: (tree: T, environment: BindEnvironment) => Plan): Plan {
    return this.hinting(() =>
      this.session.binding.runNow((scope) => bind(this.withPlans(tree), this.origins.watching(tree, scope))),
    );
  }

  queryOf(method: string, table: unknown): Query {
    if (!isTable(table)) throw new MillraceError(`${method} takes a Table, not ${describeValue(table)}.`);
    if (table.workspace !== this) throw new MillraceError(`${method} was given a table of another environment.`);
    return table.query;
  }

  /** Every step is bound once: a table's inputs stand in its tree as their plans. */
  private withPlans<T>(tree: T): T {
    return rewriteTree(tree, (node) => {
      const plan = this.origins.planOf(node);
      return plan && { kind: 'plan', plan };
    });
  }

  async execute<Row>(parsed: ParsedStatement): Promise<TableResult<Row>> {
    this.checkMode();
    const { statement: given, text } = parsed;
    const route = this.gatewayUrl !== undefined || this.bridge?.isExported ? routeOf(given) : 'local';
    if (route === 'printed' && given.kind === 'query') return this.query(this.bind(given.query).plan);
    if (route === 'printed' && given.kind !== 'explain') return this.insert(this.bindInserts(given));
    if (route !== 'local' && this.gatewayUrl !== undefined) {
      const gateway = await this.gateway();
      if (given.kind !== 'explain') return this.resultOf(await gateway.run([text]));
      const { target, details } = given;
      const roots = target.kind === 'query' ? [this.bind(target.query).plan] : this.bindInserts(target);
      return this.resultOf(await gateway.explain(roots, details));
    }
    const hasTree = ['query', 'insert', 'statement-set', 'explain', 'create-table'].includes(given.kind);
    const statement = hasTree ? this.withPlans(this.completed(parsed)) : parsed;
    this.runningStatements++;
    const started = this.session.execute(statement).finally(() => this.runningStatements--);
    return this.resultOf(await started);
  }

  async insert(inserts: readonly InsertNode[]): Promise<TableResult<never>> {
    this.checkMode();
    if (this.gatewayUrl !== undefined) return this.resultOf(await (await this.gateway()).start(inserts));
    return this.resultOf(await this.session.jobs.insert(inserts, ''));
  }

  async query<Row>(plan: LogicalPlan): Promise<TableResult<Row>> {
    this.checkMode();
    if (this.gatewayUrl !== undefined) return this.resultOf(await (await this.gateway()).start([plan]));
    return this.resultOf(await this.session.jobs.query(plan, ''));
  }

  async explain(roots: readonly LogicalPlan[], options: { readonly changelogMode?: boolean }): Promise<string> {
    checkOptions('explain', options, ['changelogMode']);
    const { changelogMode = false } = options;
    if (this.gatewayUrl === undefined) return this.session.jobs.explain(roots, changelogMode);
    return String((await (await this.gateway()).explain(roots, changelogMode ? ['CHANGELOG_MODE'] : [])).rows[0][1]);
  }

  async script(roots: readonly LogicalPlan[]): Promise<FlinkScript> {
    return (await import('./flink/flink-script.js')).flinkScriptOf(roots, this.session, this.origins);
  }

  async close(): Promise<void> {
    await (await this.gatewayJobs)?.close();
    await this.session.close();
  }

  private bindInserts(statement: Statement): InsertNode[] {
    const inserts = statement.kind === 'statement-set' ? statement.inserts : [statement as InsertStatement];
    return inserts.map((insert) => this.bindInsert(insert));
  }

  private gateway(): Promise<GatewayJobs> {
    return (this.gatewayJobs ??= import('./flink/gateway-jobs.js').then(
      ({ GatewayJobs }) => new GatewayJobs(this.gatewayUrl!, this.session, this.origins),
    ));
  }

  /** Before a job is planned. */
  checkSettled(): void {
    this.checkMode();
    if (this.runningStatements === 0) return;
    throw new MillraceError("The job's builder returned before an executeSql had finished. Is an await missing?");
  }

  /** A plan has time attributes in one mode and not in the other. */
  private checkMode(): void {
    if (this.boundMode === undefined || this.boundMode === this.mode) return;
    throw new MillraceError(
      `This environment has made tables in ${this.boundMode} mode, so '${TABLE_OPTIONS.runtimeMode.key}' cannot change to ${this.mode}.`,
    );
  }

  private get mode(): string {
    return this.session.settings.config.get(TABLE_OPTIONS.runtimeMode);
  }

  private async resultOf<Row>(result: StatementResult): Promise<TableResult<Row>> {
    const { config } = this.session.settings;
    if (result.kind === 'insert' && (config.get(SESSION_OPTIONS.dmlSync) ?? result.bounded)) await result.job.result;
    return new TableResult(result, config);
  }

  private completed<T>(tree: T): T {
    return rewriteTree(tree, (node: TreeNode): unknown => {
      if (this.origins.planOf(node) !== undefined) return node;
      if (node.kind === 'window-property') {
        const { window, property } = node as WindowProperty;
        throw new MillraceError(
          `$('${window}').${property}() needs a window named '${window}' among the keys of groupBy.`,
        );
      }
      if (node.kind !== 'call' || !('declaration' in node)) return undefined;
      const { declaration, ...call } = node as InlineCall;
      return this.completed({ ...call, names: [this.nameOf(declaration)] });
    });
  }

  /** Names go into operators' ids. They follow the order of first use, which is the same in every thread and run. */
  private nameOf(declaration: SqlFunction): string {
    let name = this.functionNames.get(declaration);
    if (name === undefined) {
      name = `$${declaration.kind.replace('-', '_')}_function_${this.functionNames.size + 1}`;
      this.session.createTemporaryFunction([name], declaration, { system: true });
      this.functionNames.set(declaration, name);
    }
    return name;
  }

  private hinting<T>(bind: () => T): T {
    try {
      return bind();
    } catch (error) {
      if (this.runningStatements === 0 || !(error instanceof MillraceError)) throw error;
      throw new MillraceError(`${error.message}\nAn executeSql has not finished. Is an await missing?`, {
        cause: error,
      });
    }
  }
}

export function isTable(value: unknown): value is { readonly workspace: Workspace; readonly query: Query } {
  return (
    typeof value === 'object' &&
    value !== null &&
    'query' in value &&
    'workspace' in value &&
    value.workspace instanceof Workspace
  );
}

/** A name of one, two or three parts, quoted as in SQL where it needs to be. A plain word never needs to be. */
export function pathIn(method: string, path: string): readonly string[] {
  return /^\w+(\.\w+)*$/.test(checkName(method, path)) ? path.split('.') : parsePath(path);
}

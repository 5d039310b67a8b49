import { GatewaySession } from '../../gateway/gateway-session.js';
import { SESSION_OPTIONS } from '../../options/session-options.js';
import type { LogicalPlan } from '../../sql/logical/plan.js';
import { parseStatement } from '../../sql/parse/parser.js';
import type { RowsResult, StatementResult } from '../../sql/session/result.js';
import type { Session } from '../../sql/session/session.js';
import { flinkConfigOf, flinkScriptOf } from './flink-script.js';
import type { Origins } from './origins.js';

/** Runs a program's plans on Flink. Each has a session of its own there, so the tables that it declares go with it. */
export class GatewayJobs {
  private readonly open = new Set<GatewaySession>();

  constructor(
    private readonly url: string,
    private readonly local: Session,
    private readonly origins: Origins,
  ) {}

  /** One query, or inserts. */
  start(roots: readonly LogicalPlan[]): Promise<StatementResult> {
    return this.run(flinkScriptOf(roots, this.local, this.origins).statements);
  }

  async explain(roots: readonly LogicalPlan[], details: readonly string[]): Promise<RowsResult> {
    const { statements } = flinkScriptOf(roots, this.local, this.origins);
    return (await this.run(statements.with(-1, `EXPLAIN ${details.join(', ')} ${statements.at(-1)}`))) as RowsResult;
  }

  /** Gives the result of the last statement. */
  async run(statements: readonly string[]): Promise<StatementResult> {
    const parsed = statements.map((statement) => parseStatement(statement, '(printed SQL)'));
    const session = new GatewaySession({ url: this.url, config: flinkConfigOf(this.local) });
    const close = (): Promise<void> => session.close().finally(() => this.open.delete(session));
    this.open.add(session);
    let result: StatementResult | undefined;
    try {
      for (const statement of parsed) result = await session.execute(statement);
    } catch (error) {
      await close();
      throw error;
    }
    const dmlSync = session.settings.config.get(SESSION_OPTIONS.dmlSync);
    if (result?.kind === 'query' || (result?.kind === 'insert' && (dmlSync ?? result.bounded))) {
      void result.job.result.then(close, close);
    } else await close();
    return result!;
  }

  /** Cancels the queries that still run. Inserts go on. */
  async close(): Promise<void> {
    await Promise.all([...this.open].map((session) => session.close()));
  }
}

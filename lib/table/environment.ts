import { MillraceError } from '../../actors/contracts/errors.js';
import type { ExecuteOptions } from '../job/execute.js';
import { Session } from '../sql/session/session.js';
import { StreamEnvironment } from '../stream/environment.js';
import { BaseTableEnvironment, configOf, type EnvironmentSettings } from './base-environment.js';
import { Workspace } from './workspace.js';

export interface TableEnvironmentSettings extends EnvironmentSettings, Pick<ExecuteOptions, 'log'> {
  /** The URL of a Flink SQL Gateway. Queries and inserts then run on its cluster, as SQL. */
  readonly gateway?: string;
}

/** Tables in any Node program. Each query and each insert starts a job of its own. */
export class TableEnvironment extends BaseTableEnvironment {
  private constructor(session: Session, gatewayUrl: string | undefined) {
    super(new Workspace(session, undefined, gatewayUrl));
  }

  /**
   * @example
   * const tables = TableEnvironment.create({ mode: 'batch' });
   * await tables.sqlQuery('SELECT ? + 1 AS answer', [41]).print();
   */
  static create(settings: TableEnvironmentSettings = {}): TableEnvironment {
    if (settings instanceof StreamEnvironment) {
      throw new MillraceError('Inside defineJob, use StreamTableEnvironment.create(env).');
    }
    const config = configOf(settings, ['log', 'gateway']);
    const session = new Session({ config, log: settings.log });
    if (settings.gateway !== undefined) session.dropDefaults(config);
    return new TableEnvironment(session, settings.gateway);
  }

  /** Cancels the jobs that still run, but for the inserts on Flink. */
  close(): Promise<void> {
    return this.workspace.close();
  }
}

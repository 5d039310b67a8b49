import { MillraceError } from '../../actors/contracts/errors.js';
import type { Job, JobResult, StopOptions } from '../../actors/contracts/job.js';
import type { JobMetrics } from '../../actors/contracts/metrics.js';
import type { Row } from '../sql/types/index.js';
import { GatewayLost } from './gateway-client.js';

/** A job on a Flink cluster, as far as the gateway shows it. */
export abstract class FlinkJob implements Job<Row> {
  constructor(
    readonly id: string,
    readonly name: string,
  ) {}

  abstract get result(): Promise<JobResult>;
  abstract collect(): AsyncIterableIterator<Row>;
  abstract stop(options?: StopOptions): Promise<JobResult>;
  abstract cancel(): Promise<JobResult>;

  async metrics(): Promise<JobMetrics> {
    throw new MillraceError("metrics() is not supported through a gateway. Flink's dashboard shows them.");
  }

  async savepoint(): Promise<string> {
    throw new MillraceError('savepoint() is not supported through a gateway. stop({ savepointDir }) takes one.');
  }

  protected endedAs(status: JobResult['status']): JobResult {
    const checkpoints = { numberOfCompletedCheckpoints: 0, numberOfFailedCheckpoints: 0 };
    return { status, metrics: { status, numRestarts: 0, checkpoints, subtasks: [], operators: [] } };
  }

  /** A job does not end with its gateway. */
  protected explained(error: unknown): unknown {
    if (!(error instanceof GatewayLost)) return error;
    return new MillraceError(`${error.message} The job ${this.id} may still be running.`, { cause: error });
  }
}

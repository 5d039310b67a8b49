import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { RUNTIME_OPTIONS } from '../../actors/config/runtime-options.js';
import type { ConfigValues } from '../../actors/contracts/config.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import type { JobResult, StopOptions } from '../../actors/contracts/job.js';
import { SESSION_OPTIONS } from '../options/session-options.js';
import { quoteText, type Row } from '../sql/types/index.js';
import { FlinkJob } from './flink-job.js';
import type { GatewayClient } from './gateway-client.js';
import { RemoteSession } from './remote-session.js';

export interface InsertRequest {
  readonly client: GatewayClient;
  readonly session: RemoteSession;
  readonly statement: string;
  readonly config: ConfigValues;
  /** The session takes no other statement until the job has ended. In return, a failure comes with its cause. */
  readonly isAwaited: boolean;
}

const FIXED_JOB_ID = '$internal.pipeline.job-id';
const POLL_MS = 500;

export class InsertJob extends FlinkJob {
  private ending: Promise<JobResult> | undefined;
  private isCanceled = false;

  private constructor(
    id: string,
    name: string,
    private readonly request: InsertRequest,
    /** Of the statement, if that lasts as long as the job. */
    private readonly statementEnd?: Promise<unknown>,
  ) {
    super(id, name);
  }

  /** Settles when the cluster has the job. */
  static async submit(request: InsertRequest): Promise<InsertJob> {
    const { session, statement, config, isAwaited } = request;
    // A statement that waits for its job tells the job's id only at the end, which is too late to cancel it.
    const chosenId = randomBytes(16).toString('hex');
    const operation = await session.start(statement, {
      ...config,
      [SESSION_OPTIONS.dmlSync.key]: isAwaited,
      ...(isAwaited && { [FIXED_JOB_ID]: chosenId }),
    });
    const answer = operation.wholeResult().then(({ jobId }) => jobId ?? chosenId);
    // The job may run by now, so only the statement's own answer can say that it failed.
    const lookUp = (id: string): Promise<ListedJob | undefined> =>
      aside(request, (side) => findJob(side, id, config)).catch(() => undefined);
    const answeredId = isAwaited ? await untilListed(answer, () => lookUp(chosenId)) : await answer;
    const id = answeredId ?? chosenId;
    return new InsertJob(id, (await lookUp(id))?.name ?? id, request, isAwaited ? answer : undefined);
  }

  /** The cluster is polled only for a caller who asks. */
  get result(): Promise<JobResult> {
    return (this.ending ??= this.waitForEnd().catch((error: unknown) => Promise.reject(this.explained(error))));
  }

  // eslint-disable-next-line require-yield -- An insert collects no rows.
  async *collect(): AsyncIterableIterator<Row> {
    await this.result;
  }

  /** Flink takes no last checkpoint, so without a folder for a savepoint this is `cancel`. */
  async stop({ drain = false, savepointDir }: StopOptions = {}): Promise<JobResult> {
    const { key } = RUNTIME_OPTIONS.savepointFolder;
    const folder = savepointDir ?? this.request.config[key];
    if (folder === undefined && drain) throw new MillraceError(`On Flink, 'drain' needs 'savepointDir' or '${key}'.`);
    if (folder === undefined) return this.cancel();
    const savepoint = await this.stopJob(` WITH SAVEPOINT${drain ? ' WITH DRAIN' : ''}`, { [key]: folder });
    return { ...(await this.result), savepoint };
  }

  async cancel(): Promise<JobResult> {
    this.isCanceled = true;
    await this.stopJob('', {});
    return this.result;
  }

  private stopJob(clauses: string, options: ConfigValues): Promise<string | undefined> {
    const { config } = this.request;
    return aside(this.request, async (side) => {
      try {
        const { rows } = await side.run(`STOP JOB ${quoteText(this.id)}${clauses}`, { ...config, ...options });
        return String(rows[0][1]);
      } catch (error) {
        // It may have ended by itself just now.
        if (hasEnded(await findJob(side, this.id, config))) return undefined;
        throw error;
      }
    }).catch((error: unknown) => Promise.reject(this.explained(error)));
  }

  private async waitForEnd(): Promise<JobResult> {
    try {
      if (this.statementEnd !== undefined) return await this.statementEnd.then(() => this.endedAs('FINISHED'));
    } catch (error) {
      if (!this.isCanceled) throw error;
    }
    return aside(this.request, async (side) => {
      for (; ; await sleep(POLL_MS)) {
        const listed = await findJob(side, this.id, this.request.config);
        if (listed?.status === 'FINISHED' || listed?.status === 'CANCELED') return this.endedAs(listed.status);
        if (listed === undefined) throw new MillraceError(`The cluster no longer knows the job ${this.id}.`);
        if (hasEnded(listed)) throw new MillraceError(`The job ${this.id} failed. Flink's dashboard has the cause.`);
      }
    });
  }
}

interface ListedJob {
  readonly name: string;
  readonly status: string;
}

const hasEnded = (job: ListedJob | undefined): boolean => /^(FINISHED|CANCELED|FAILED)$/.test(job?.status ?? '');

/** Gives the answer, unless the job is listed before that comes. */
async function untilListed(answer: Promise<string>, lookUp: () => Promise<unknown>): Promise<string | undefined> {
  for (;;) {
    const outcome = await Promise.race([answer, sleep(POLL_MS).then(lookUp)]);
    if (outcome !== undefined) return typeof outcome === 'string' ? outcome : undefined;
  }
}

async function findJob(session: RemoteSession, id: string, config: ConfigValues): Promise<ListedJob | undefined> {
  const row = (await session.run('SHOW JOBS', config)).rows.find(([, listedId]) => listedId === id);
  return row && { name: String(row[2]), status: String(row[3]) };
}

/** In a session of its own, since the job's may be busy, or closed. */
async function aside<T>({ client, config }: InsertRequest, action: (session: RemoteSession) => Promise<T>): Promise<T> {
  const session = await RemoteSession.open(client, config);
  return action(session).finally(() => session.close());
}

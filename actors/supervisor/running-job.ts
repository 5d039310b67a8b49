import { setImmediate as nextTurn } from 'node:timers/promises';
import { storagePath } from '../checkpoint/any-storage.js';
import { Config } from '../config/config.js';
import { MAX_KEY_GROUPS, RUNTIME_OPTIONS as OPTIONS } from '../config/runtime-options.js';
import { checkOptions } from '../contracts/check-options.js';
import { messageOf, MillraceError } from '../contracts/errors.js';
import type { Job, JobResult, StopOptions } from '../contracts/job.js';
import type { JobMetrics, JobStatus } from '../contracts/metrics.js';
import { slotCountOf } from '../slot/wiring.js';
import type { SampledRecord } from '../subtask/record-sample.js';
import type { CollectedResults } from './collected-results.js';
import type { Request, SupervisorOptions } from './job-plan.js';
import type { JobReport, ManagedJob } from './job-report.js';
import { reportOf } from './report-job.js';
import { Supervisor } from './supervisor.js';

/** The owner's handle on a supervisor. Programs see only what `Job` declares. */
export class RunningJob<T> implements Job<T>, ManagedJob {
  readonly id: string;
  readonly name: string;
  private readonly outcome: Promise<JobResult>;
  private isWatched = false;
  private isCollected = false;
  private stopping: Promise<JobResult> | undefined;
  private stopSavepoint: string | undefined;

  /** `cleanUp` runs when the job has ended. */
  static async start<T>(options: SupervisorOptions, cleanUp: () => void = () => {}): Promise<RunningJob<T>> {
    const supervisor = new Supervisor(options);
    await supervisor.prepare();
    return new RunningJob(supervisor, cleanUp);
  }

  private constructor(
    private readonly supervisor: Supervisor,
    cleanUp: () => void,
  ) {
    this.id = supervisor.id;
    this.name = supervisor.plan.graph.name;
    this.outcome = supervisor
      .run()
      .finally(cleanUp)
      .then((result) => ({ ...result, savepoint: this.stopSavepoint }));
    // A failure that nobody waits for must not pass in silence, nor end the program that the job is a part of.
    this.outcome.catch((error: unknown) => {
      if (!this.isWatched) supervisor.plan.log('error', `Job '${this.name}' failed. ${messageOf(error)}`);
    });
  }

  get result(): Promise<JobResult> {
    this.isWatched = true;
    return this.outcome;
  }

  /** Resolves however the job ends. Unlike `result`, it leaves a failure to be reported. */
  get ended(): Promise<void> {
    return this.outcome.then(
      () => {},
      () => {},
    );
  }

  get status(): JobStatus {
    return this.supervisor.history.status;
  }

  get slotCount(): number {
    return slotCountOf(this.supervisor.plan.graph);
  }

  /** Its `parallelism.default`. */
  get parallelism(): number {
    return new Config(this.supervisor.plan.graph.config).get(OPTIONS.parallelism);
  }

  get highestParallelism(): number {
    const { graph, store } = this.supervisor.plan;
    return graph.nodes.some(({ isKeyed }) => isKeyed) ? store.keyGroups : MAX_KEY_GROUPS;
  }

  get resumablePath(): string | undefined {
    return this.supervisor.plan.store.resumablePath;
  }

  /** For a reader in another process, in place of `collect`. */
  get collected(): CollectedResults<unknown> {
    return this.supervisor.results;
  }

  async *collect(): AsyncIterableIterator<T> {
    if (this.isCollected) throw new MillraceError("A job's records can be collected only once.");
    this.isCollected = this.isWatched = true;
    try {
      yield* this.supervisor.results.read() as AsyncGenerator<T>;
    } finally {
      await this.cancel();
    }
  }

  metrics(): Promise<JobMetrics> {
    return this.supervisor.metrics();
  }

  report(): Promise<JobReport> {
    return reportOf(this.supervisor);
  }

  sample(operatorId: string, count: number, waitMs: number): Promise<SampledRecord[]> {
    return this.supervisor.slots.sample(operatorId, count, waitMs);
  }

  async rescale(parallelism: number): Promise<void> {
    if (parallelism > this.highestParallelism) {
      throw new MillraceError(
        `Parallelism ${parallelism} is more than the job's ${this.highestParallelism} key groups ('${OPTIONS.keyGroups.key}').`,
      );
    }
    await this.request('rescale', undefined, parallelism);
  }

  /** Takes one now, and commits all that has been written. */
  async checkpoint(): Promise<void> {
    await this.request('savepoint');
  }

  /** Ends the job with a last checkpoint and no savepoint, so that it can be resumed. */
  async suspend(): Promise<void> {
    await this.request('stop');
    await this.outcome;
  }

  async savepoint(savepointDir?: string): Promise<string> {
    const folder = this.savepointFolder(savepointDir);
    if (folder === undefined) {
      throw new MillraceError(`A savepoint needs a folder: pass one, or set '${OPTIONS.savepointFolder.key}'.`);
    }
    return (await this.request('savepoint', folder))!;
  }

  async stop(options: StopOptions = {}): Promise<JobResult> {
    checkOptions('stop', options, ['drain', 'savepointDir']);
    const folder = this.savepointFolder(options.savepointDir);
    return (this.stopping ??= this.request(options.drain ? 'drain' : 'stop', folder).then(
      (savepoint) => {
        this.stopSavepoint = savepoint;
        return this.result;
      },
      async (error: unknown) => {
        this.stopping = undefined;
        if (!this.supervisor.history.hasEnded) throw error;
        // The job ended first. That is as good as a stop, unless a savepoint was the point of it.
        const result = await this.result;
        if (options.savepointDir !== undefined) throw error;
        return result;
      },
    ));
  }

  cancel(): Promise<JobResult> {
    this.supervisor.cancel();
    return this.result;
  }

  /** @internal For a job on this thread: settles when nothing is left to do but wait for input or the clock. */
  async whenQuiet(): Promise<void> {
    // Twice in a row, so that callbacks that were already queued have had their turn.
    for (let quietTurns = 0; quietTurns < 2; quietTurns = this.supervisor.isQuiet ? quietTurns + 1 : 0) {
      await nextTurn();
      if (this.supervisor.history.hasEnded) return void (await this.result);
    }
  }

  private savepointFolder(asked: string | undefined): string | undefined {
    const folder = asked ?? this.supervisor.plan.config.get(OPTIONS.savepointFolder);
    return folder === undefined ? undefined : storagePath(folder, 'The savepoint folder');
  }

  private request(
    action: Request['action'],
    savepointFolder?: string,
    parallelism?: number,
  ): Promise<string | undefined> {
    return new Promise((resolve, reject) =>
      this.supervisor.request({ action, savepointFolder, parallelism, resolve, reject }),
    );
  }
}

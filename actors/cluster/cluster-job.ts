import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isUrl } from '../checkpoint/local-storage.js';
import { RUNTIME_OPTIONS as OPTIONS } from '../config/runtime-options.js';
import { systemClock } from '../contracts/clock.js';
import type { ConfigValues } from '../contracts/config.js';
import { isRetryable, messageOf, MillraceError } from '../contracts/errors.js';
import type { JobResult, StopOptions } from '../contracts/job.js';
import type { JobStatus } from '../contracts/metrics.js';
import type { LogLevel } from '../contracts/subtask-context.js';
import type { SampledRecord } from '../subtask/record-sample.js';
import { within } from '../supervisor/abortable.js';
import { JobHistory } from '../supervisor/job-history.js';
import type { SupervisorOptions } from '../supervisor/job-plan.js';
import type { CheckpointRecord, JobReport, ManagedJob, ResultPage } from '../supervisor/job-report.js';
import { reportOfUnbuilt } from '../supervisor/report-job.js';
import { RunningJob } from '../supervisor/running-job.js';
import { SlotsLost } from '../supervisor/slot-host.js';
import type { Application } from './application.js';
import { ClusterHost } from './cluster-host.js';
import type { JobPackage } from './job-package.js';
import type { JobRecord, JobRecords } from './job-records.js';
import type { Member } from './member.js';
import type { SlotPool } from './slot-pool.js';

export interface ClusterServices {
  readonly pool: SlotPool<Member>;
  readonly records: JobRecords;
  /** If the job is the job manager's own. */
  readonly application: Application | undefined;
  /** How the job manager reaches stores, and so its jobs do unless they say otherwise. */
  readonly storeConfig: ConfigValues;
  log(level: LogLevel, message: string): void;
}

export interface Submission {
  readonly job: Omit<JobPackage, 'files' | 'links' | 'payload'>;
  readonly bytes: Uint8Array;
  readonly record: JobRecord;
  readonly isResumed: boolean;
}

const QUERY_PATIENCE_MS = 60_000;
const RESUME_PAUSE_MS = 2000;
const FOLDER_KEYS = [OPTIONS.checkpointFolder, OPTIONS.savepointFolder, OPTIONS.restorePath].map(({ key }) => key);

/** A job from its submission to its end. It is on record for as long as a job manager should go on with it. */
export class ClusterJob implements ManagedJob {
  readonly id: string;
  /** Settles when the job has been built and its snapshot found, or is refused. */
  readonly prepared: Promise<RunningJob<unknown>>;
  readonly ended: Promise<void>;
  private readonly job: Submission['job'];
  private readonly hosted: { readonly id: string; name: string; bytes: Uint8Array };
  private readonly host: ClusterHost;
  private readonly history: JobHistory;
  private readonly canceling = new AbortController();
  private readonly abandonment: NodeJS.Timeout | undefined;
  private record: JobRecord;
  private running: RunningJob<unknown> | undefined;
  private staysOnRecord = false;

  constructor(
    { job, bytes, record, isResumed }: Submission,
    private readonly services: ClusterServices,
  ) {
    [this.id, this.job, this.record] = [job.id, job, record];
    this.hosted = { id: job.id, name: job.label, bytes };
    this.host = new ClusterHost(this.hosted, services.pool);
    this.history = new JobHistory(systemClock, record.submittedAtMs);
    if (job.isQuery) this.abandonment = setTimeout(() => this.canceling.abort(), QUERY_PATIENCE_MS);
    this.prepared = this.prepare(isResumed);
    this.ended = this.prepared
      .then((running) => running.result)
      .then(
        () => this.conclude(undefined),
        (error: unknown) => this.conclude(error),
      );
  }

  get status(): JobStatus {
    return this.history.status;
  }

  get resumablePath(): string | undefined {
    return this.job.isQuery ? undefined : this.running?.resumablePath;
  }

  attend(): void {
    if (!this.history.hasEnded) this.abandonment?.refresh();
  }

  async report(): Promise<JobReport> {
    return this.running?.report() ?? reportOfUnbuilt(this.id, this.hosted.name, this.history);
  }

  async sample(operatorId: string, count: number, waitMs: number): Promise<SampledRecord[]> {
    return this.running?.sample(operatorId, count, waitMs) ?? [];
  }

  async results(cursor: number, waitMs: number): Promise<ResultPage> {
    this.attend();
    if (this.running === undefined) await within(waitMs, this.prepared).catch(() => this.ended);
    if (this.running === undefined) return { batches: [], next: this.history.hasEnded ? undefined : cursor };
    return this.running.collected.page(cursor, waitMs);
  }

  async savepoint(savepointDir?: string): Promise<string> {
    const running = this.started();
    return running.savepoint(savepointDir).finally(() => running.collected.startSlowing());
  }

  async stop(options?: StopOptions): Promise<JobResult> {
    const result = await this.started().stop(options);
    await this.ended;
    return result;
  }

  async cancel(): Promise<void> {
    // First, since canceling may remove the checkpoints, and the job must not then start afresh after a crash.
    await this.services.records.remove(this.id);
    this.canceling.abort();
    await this.ended;
  }

  async rescale(parallelism: number): Promise<void> {
    if (this.services.application !== undefined) {
      throw new MillraceError(
        'This job takes all the slots that there are. Start or stop task managers to rescale it.',
      );
    }
    const running = this.started();
    const available = this.services.pool.freeCount + this.host.heldCount;
    if (parallelism > available) {
      throw new MillraceError(
        `Parallelism ${parallelism} needs as many slots, and the cluster has ${available} for this job. Start another task manager first.`,
      );
    }
    await running.rescale(parallelism).finally(() => running.collected.startSlowing());
    this.log('info', `Rescaled to ${parallelism}.`);
    await this.changeRecord({ ...this.record.config, [OPTIONS.parallelism.key]: parallelism });
  }

  /** The job manager is ending. The next one goes on with the job, from a last checkpoint if one can be had. */
  async suspend(): Promise<void> {
    this.staysOnRecord = true;
    await (this.job.isQuery ? this.cancel() : this.running?.suspend());
  }

  private started(): RunningJob<unknown> {
    if (this.running !== undefined) return this.running;
    throw new MillraceError(this.history.hasEnded ? 'The job has ended.' : 'The job has not started yet.');
  }

  private async prepare(isResumed: boolean): Promise<RunningJob<unknown>> {
    const { id: jobId, host, history } = this;
    const options: SupervisorOptions = {
      args: this.job.args,
      config: { ...this.services.storeConfig, ...this.record.config },
      payload: undefined,
      host,
      clock: systemClock,
      log: (level, message) => this.log(level, message),
      print: () => Promise.reject(new Error('A job prints on its task manager.')),
      onFinished: () => this.services.application?.noteFinish() ?? this.services.records.remove(jobId),
      tenancy: {
        jobId,
        history,
        isResumed,
        canceled: this.canceling.signal,
        placeFolders: (config) => this.placeFolders(config),
        onCheckpoint: (checkpoint) => this.noteCheckpoint(checkpoint),
      },
    };
    while (this.running === undefined) {
      this.canceling.signal.throwIfAborted();
      this.running = await RunningJob.start(options).catch((error: unknown) => {
        if (error instanceof SlotsLost) return undefined;
        // Nobody is there to submit it again once its store is back.
        if (!isResumed || !isRetryable(error)) throw error;
        this.log('warn', `${messageOf(error)} Trying again.`);
        return sleep(RESUME_PAUSE_MS, undefined);
      });
    }
    this.hosted.name = this.running.name;
    this.running.collected.startSlowing();
    this.log('info', 'Built, and asking for slots.');
    return this.running;
  }

  private placeFolders(config: ConfigValues): ConfigValues {
    const placed = { ...config };
    for (const key of FOLDER_KEYS.filter((key) => key in config)) {
      const path = String(config[key]);
      placed[key] = isUrl(path) ? path : resolve(this.job.workingFolder, path);
    }
    // With no folder, the end of a query is spared a checkpoint that nobody would read.
    const needsFolder = !this.job.isQuery || OPTIONS.checkpointIntervalMs.key in config;
    return needsFolder ? { [OPTIONS.checkpointFolder.key]: this.record.checkpointFolder, ...placed } : placed;
  }

  private noteCheckpoint({ id, sizeBytes, triggeredAtMs, endedAtMs }: CheckpointRecord): void {
    this.log('info', `Completed checkpoint ${id} (${sizeBytes} bytes in ${endedAtMs! - triggeredAtMs} ms).`);
    // From here on the job no longer needs the snapshot that it started from, which may be removed.
    const { [OPTIONS.restorePath.key]: origin, ...config } = this.record.config;
    if (origin !== undefined) this.changeRecord(config).catch((error: unknown) => this.log('warn', messageOf(error)));
  }

  private async changeRecord(config: ConfigValues): Promise<void> {
    this.record = { ...this.record, config };
    if (this.services.application === undefined) await this.services.records.write(this.id, this.record);
  }

  private async conclude(failure: unknown): Promise<void> {
    const { history } = this;
    clearTimeout(this.abandonment);
    this.hosted.bytes = new Uint8Array();
    if (!history.hasEnded) {
      const status = this.canceling.signal.aborted ? 'CANCELED' : 'FAILED';
      if (status === 'FAILED') history.failed(failure);
      history.enter(status, status);
    }
    if (this.staysOnRecord) return;
    const resumable = this.resumablePath === undefined ? '' : ` Its last checkpoint is ${this.resumablePath}.`;
    if (history.status === 'FAILED') this.log('error', `Failed.${resumable}\n${messageOf(failure)}`);
    else this.log('info', `${history.status === 'CANCELED' ? 'Canceled' : 'Finished'}.${resumable}`);
    await this.services.records.remove(this.id).catch((error: unknown) => this.log('error', messageOf(error)));
    const { checkpointFolder } = this.record;
    const { storage } = this.services.records;
    await (this.job.isQuery ? storage.remove(checkpointFolder) : storage.removeIfEmpty(checkpointFolder)).catch(
      () => {},
    );
  }

  private log(level: LogLevel, message: string): void {
    this.services.log(level, `Job '${this.hosted.name}' (${this.id}): ${message}`);
  }
}

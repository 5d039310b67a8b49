import { createHash } from 'node:crypto';
import { systemClock } from '../contracts/clock.js';
import { isRetryable, messageOf } from '../contracts/errors.js';
import type { LogLevel } from '../contracts/subtask-context.js';
import { joinPath } from '../stores/remote-path.js';
import { Alarm } from '../supervisor/abortable.js';
import type { RunningJob } from '../supervisor/running-job.js';
import type { JobRecords } from './job-records.js';
import type { SlotOwner, SlotPool } from './slot-pool.js';

const FINISHED_FILE = 'finished.json';

/**
 * The one job of a job manager that was started for it, which takes all the slots that there are: Flink's application
 * mode with reactive scaling. The job is not put on record, because each start must take its code afresh.
 */
export class Application {
  /** The same at every start, so that commands and charts can go on naming it. */
  readonly jobId: string;
  readonly finishedPath: string;
  private readonly change = new Alarm(systemClock);
  private readonly closing = new AbortController();
  private changedAtMs = 0;
  private running: RunningJob<unknown> | undefined;

  constructor(
    private readonly records: JobRecords,
    private readonly pool: SlotPool<SlotOwner>,
    private readonly stabilizationMs: number,
    private readonly log: (level: LogLevel, message: string) => void,
  ) {
    this.jobId = createHash('sha256').update(records.folder).digest('hex').slice(0, 32);
    this.finishedPath = joinPath(records.folder, FINISHED_FILE);
  }

  async hasFinished(): Promise<boolean> {
    return (await this.records.storage.list(this.records.folder)).includes(FINISHED_FILE);
  }

  /** A finished job leaves no checkpoint, so without this note a restart would write all its output again. */
  noteFinish(): Promise<void> {
    const note = JSON.stringify({ version: 1, finishedAtMs: Date.now() });
    return this.records.storage.writeAtomic(this.finishedPath, Buffer.from(`${note}\n`));
  }

  slotsChanged(): void {
    this.changedAtMs = systemClock.now();
    this.change.ring();
  }

  /** Waits until the number of slots is neither 0 nor `known`, and has stopped changing. */
  async steadySlots(known = 0): Promise<number> {
    for (;;) {
      const count = this.pool.totalCount;
      const steadyAtMs = count === 0 || count === known ? undefined : this.changedAtMs + this.stabilizationMs;
      if (steadyAtMs !== undefined && steadyAtMs <= systemClock.now()) return count;
      await this.change.wait(steadyAtMs, this.closing.signal);
    }
  }

  /** Keeps the job fitted to the slots. It rejects when the job has ended, or at `close`. */
  async follow(running: RunningJob<unknown>): Promise<never> {
    this.running = running;
    void running.ended.then(() => this.close());
    for (let slots = 0; ;) {
      slots = await this.steadySlots(slots);
      const parallelism = Math.min(slots, running.highestParallelism);
      if (parallelism === running.parallelism) continue;
      try {
        await running.rescale(parallelism).finally(() => running.collected.startSlowing());
        this.log('info', `Rescaled to ${parallelism}, for ${slots} ${slots === 1 ? 'slot' : 'slots'}.`);
      } catch (error) {
        this.closing.signal.throwIfAborted();
        this.log('warn', `Cannot rescale to ${parallelism}: ${messageOf(error)}`);
        if (!isRetryable(error)) continue;
        slots = 0;
        this.slotsChanged();
      }
    }
  }

  /** So that next to nothing is replayed when a task manager has gone. */
  async checkpoint(): Promise<void> {
    const { running } = this;
    await running?.checkpoint().finally(() => running.collected.startSlowing());
  }

  close(): void {
    this.closing.abort();
  }
}

import { randomBytes } from 'node:crypto';
import { RUNTIME_OPTIONS as OPTIONS } from '../config/runtime-options.js';
import { isRetryable, messageOf, MillraceError } from '../contracts/errors.js';
import type { JobResult } from '../contracts/job.js';
import type { JobMetrics } from '../contracts/metrics.js';
import { Alarm } from './abortable.js';
import { Attempt, type AttemptEnd } from './attempt.js';
import { CollectedResults } from './collected-results.js';
import { JobHistory } from './job-history.js';
import { planJob, type JobPlan, type Request, type SupervisorOptions } from './job-plan.js';
import { SlotGroup } from './slot-group.js';
import { SlotsLost } from './slot-host.js';

const CANCELED = new MillraceError('The job was canceled.');
const RESCALED = new MillraceError('The job is being rescaled.');

/** The actor that owns a job: it starts attempts, restarts them, and decides what is left when the job ends. */
export class Supervisor {
  readonly id: string;
  readonly results = new CollectedResults<unknown>();
  readonly history: JobHistory;
  readonly slots: SlotGroup;
  plan!: JobPlan;
  /** Counts restarts and rescalings. */
  attemptNumber: number;
  private readonly backoff: Alarm;
  private attempt: Attempt | undefined;
  /** Aborted when the current attempt must end. Its reason says why. */
  private ending = new AbortController();
  private isCanceled = false;
  private restarts = 0;

  constructor(private readonly options: SupervisorOptions) {
    const { tenancy, clock } = options;
    this.id = tenancy?.jobId ?? randomBytes(16).toString('hex');
    this.history = tenancy?.history ?? new JobHistory(clock);
    this.attemptNumber = tenancy?.isResumed ? 1 : 0;
    this.backoff = new Alarm(clock);
    this.slots = new SlotGroup(options.host, options, {
      acknowledge: (acknowledgement) => this.attempt?.acknowledge(acknowledgement),
      finished: () => this.attempt?.subtaskFinished(),
      failed: (error) => this.ending.abort(error),
      collect: (encoded, afterCheckpointId) => this.results.add(encoded, afterCheckpointId),
      print: options.print,
      log: options.log,
    });
    tenancy?.canceled.addEventListener('abort', () => this.cancel());
  }

  /** Neither the supervisor nor any actor has anything to do. */
  get isQuiet(): boolean {
    return this.attempt?.phase === 'waiting' && !this.ending.signal.aborted && this.options.host.isQuiet;
  }

  /** Builds the job and finds what it starts from. Nothing runs yet. */
  async prepare(): Promise<void> {
    const { id: jobId, results, history } = this;
    try {
      const graph = await this.slots.describe(this.ending.signal);
      this.plan = await planJob(this.options, { jobId, graph, results, history });
    } catch (error) {
      await this.options.host.discard();
      throw error;
    }
  }

  async run(): Promise<JobResult> {
    const { store, config, requests, history } = this.plan;
    // A job that sleeps on shared memory holds nothing that would keep the process alive.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    try {
      const end = await this.runAttempts().finally(() => this.options.host.discard());
      if (end === 'finished') await this.options.onFinished?.();
      // The last thing, since from here on the same command would start afresh.
      if (end === 'finished' || (end === 'canceled' && !config.get(OPTIONS.retainOnCancel))) await store.clear();
      const status = end === 'canceled' ? 'CANCELED' : 'FINISHED';
      history.enter(status, status);
      this.results.end({});
      return { status, checkpoint: store.resumablePath, metrics: await this.metrics() };
    } catch (error) {
      history.failed(error);
      history.enter('FAILED', 'FAILED');
      this.results.end({ error });
      throw error;
    } finally {
      await store.folder.close().finally(() => clearInterval(keepAlive));
      for (const request of requests.splice(0))
        request.reject(new MillraceError(`The job has ended (${history.status}).`));
    }
  }

  request(request: Request): void {
    if (this.history.hasEnded) return request.reject(new MillraceError('The job has ended.'));
    if (this.slots.isWaiting && request.action !== 'rescale') {
      return request.reject(new MillraceError('The job waits for slots, so it can only be canceled or rescaled.'));
    }
    this.plan.requests.push(request);
    this.results.stopSlowing();
    this.attempt?.wake();
    if (this.slots.isWaiting) this.ending.abort(RESCALED);
    if (request.action !== 'savepoint') this.backoff.ring();
  }

  cancel(): void {
    this.isCanceled = true;
    this.results.stopSlowing();
    this.ending.abort(CANCELED);
  }

  async metrics(): Promise<JobMetrics> {
    const slots = await this.slots.metrics();
    return { status: this.history.status, numRestarts: this.restarts, checkpoints: this.plan.store.metrics, ...slots };
  }

  private async runAttempts(): Promise<'finished' | 'stopped' | 'canceled'> {
    for (let restartAt: number | undefined; ; this.attemptNumber++) {
      const end = await this.runAttempt(restartAt).catch((error: unknown) => ({ error }));
      if (end === 'finished' || end === 'stopped') {
        this.ending.abort(new MillraceError('The job has ended.'));
        await this.slots.close();
        return end;
      }
      const reason = end === 'rescaled' ? RESCALED : end.error;
      this.ending.abort(reason);
      await this.slots.close().catch(() => {});
      if (this.isCanceled) return 'canceled';
      restartAt = reason === RESCALED ? undefined : this.planRestart(reason);
      this.ending = new AbortController();
    }
  }

  /** Returns when to restart, or throws the failure. */
  private planRestart(error: unknown): number {
    const { clock, config, requests, restartPolicy, store, log, history } = this.plan;
    // Slots may be long in coming back, and nobody should wait for that.
    if (error instanceof SlotsLost) for (const request of requests.splice(0)) request.reject(error);
    const isStopping = requests.some(({ action }) => action === 'stop' || action === 'drain');
    const mayRetry = isRetryable(error) && !isStopping;
    const isBlameless = error instanceof SlotsLost && !config.has(OPTIONS.restartStrategy) && !this.results.wouldRepeat;
    const delayMs = isBlameless ? 0 : mayRetry ? restartPolicy?.(clock.now()) : undefined;
    if (delayMs === undefined) throw error;
    const from = store.latest === undefined ? 'the start' : `${store.latest.kind} ${store.latest.checkpointId}`;
    log('warn', `${messageOf(error)}\nRestarting from ${from} in ${delayMs} ms.`);
    history.failed(error);
    history.enter('RESTARTING', 'FAILED');
    this.restarts++;
    this.results.dropHeld();
    return clock.now() + delayMs;
  }

  private async runAttempt(restartAt: number | undefined): Promise<AttemptEnd> {
    const { history, slots, ending } = this;
    const isOnCluster = this.options.host.cluster !== undefined;
    if (restartAt !== undefined) await this.backoff.wait(restartAt, ending.signal);
    // As in Flink, a job that waits for slots counts as running.
    if (isOnCluster) history.enter('RUNNING', 'SCHEDULED');
    await this.applyRescalings();
    const onPlaced = (): void => history.enter(history.status, 'DEPLOYING');
    // Threads have built the job for its first attempt already.
    if (this.attemptNumber === 0 && !isOnCluster) onPlaced();
    else await slots.build(ending.signal, onPlaced);
    this.attempt = new Attempt(this.plan, slots.controls, this.attemptNumber, ending);
    try {
      return await this.attempt.run();
    } finally {
      this.attempt = undefined;
    }
  }

  private async applyRescalings(): Promise<void> {
    const { requests } = this.plan;
    for (let index; (index = requests.findIndex(({ action }) => action === 'rescale')) >= 0;) {
      const [request] = requests.splice(index, 1);
      try {
        this.plan = { ...this.plan, graph: await this.slots.describeAt(request.parallelism!, this.ending.signal) };
        request.resolve(undefined);
      } catch (error) {
        request.reject(error);
      }
    }
  }
}

import type { Barrier } from '../channel/frame.js';
import { CheckpointCoordinator, type Acknowledgement } from '../checkpoint/coordinator.js';
import { stateFilesOf, type OperatorSnapshot } from '../checkpoint/snapshot.js';
import { RUNTIME_OPTIONS as OPTIONS } from '../config/runtime-options.js';
import { isRetryable, messageOf, MillraceError } from '../contracts/errors.js';
import type { SlotControl } from '../slot/protocol.js';
import { abortable, TIMED_OUT, within } from './abortable.js';
import type { JobPlan } from './job-plan.js';
import type { SplitDealer } from './split-dealer.js';

export type CheckpointOutcome = { readonly id: number; readonly failure?: MillraceError };

/** Carries out the coordinator's decisions for one attempt: triggers, stores, commits and prunes. */
export class Checkpointer {
  private readonly coordinator: CheckpointCoordinator;
  private onComplete: ((operators: OperatorSnapshot[]) => void) | undefined;

  constructor(
    private readonly plan: JobPlan,
    private readonly slots: readonly SlotControl[],
    private readonly dealer: SplitDealer,
    private readonly signal: AbortSignal,
  ) {
    const { config, graph, clock, checkpointIntervalMs } = plan;
    const policy = {
      intervalMs: checkpointIntervalMs,
      minPauseMs: config.get(OPTIONS.checkpointMinPauseMs),
      tolerableFailures: config.get(OPTIONS.tolerableFailures),
    };
    this.coordinator = new CheckpointCoordinator(policy, graph.nodes, clock.now());
  }

  get dueAt(): number | undefined {
    return this.coordinator.dueAt;
  }

  acknowledge(acknowledgement: Acknowledgement): void {
    const files = stateFilesOf([{ subtasks: [...acknowledgement.snapshots.values()] }]);
    this.plan.store.folder.adopt(files.map(({ name }) => name));
    this.plan.store.changedBytes += acknowledgement.changedBytes;
    this.plan.history.acknowledged(acknowledgement);
    const operators = this.coordinator.acknowledge(acknowledgement);
    if (operators !== undefined) this.onComplete!(operators);
  }

  /** Returns a failure that the job can live with, and throws one that it cannot. */
  async take(kind: Omit<Barrier, 'kind' | 'id'>): Promise<CheckpointOutcome> {
    const { store, clock, results, log, history, tenancy } = this.plan;
    const id = store.nextCheckpointId();
    history.checkpointBegan(id, kind.suspends || kind.last ? 'stop' : kind.conclusive ? 'savepoint' : 'checkpoint');
    try {
      await this.store({ kind: 'barrier', id, ...kind });
    } catch (error) {
      history.checkpointEnded(id, { status: 'FAILED', failure: messageOf(error) });
      this.signal.throwIfAborted();
      store.countFailure();
      const retryable = isRetryable(error);
      const failure = new MillraceError(`Checkpoint ${id} failed: ${messageOf(error)}`, { cause: error, retryable });
      if (this.coordinator.fail(clock.now()) === 'fail the job') throw failure;
      log('warn', failure.message);
      return { id, failure };
    }
    const { lastCheckpointSize, lastCheckpointFullSize, lastCheckpointExternalPath } = store.metrics;
    const stored = {
      sizeBytes: lastCheckpointSize,
      fullSizeBytes: lastCheckpointFullSize,
      path: lastCheckpointExternalPath,
    };
    history.checkpointEnded(id, { status: 'COMPLETED', ...(kind.storesState && stored) });
    if (kind.storesState) tenancy?.onCheckpoint(history.checkpoints[0]);
    results.checkpointComplete(id);
    await abortable(Promise.all(this.slots.map((slot) => slot.checkpointComplete(id))), this.signal);
    if (kind.storesState) await store.prune();
    this.coordinator.succeed(clock.now());
    return { id };
  }

  private async store(barrier: Barrier): Promise<void> {
    const { store, clock, config } = this.plan;
    const startedAt = clock.now();
    const complete = new Promise<OperatorSnapshot[]>((resolve) => (this.onComplete = resolve));
    this.coordinator.begin(barrier.id, startedAt, structuredClone(this.dealer.known));
    // A slot that fails reports that by itself.
    for (const slot of this.slots) slot.trigger(barrier).catch(() => {});

    const timeoutMs = config.get(OPTIONS.checkpointTimeoutMs);
    const operators = await within(timeoutMs, abortable(complete, this.signal));
    if (operators === TIMED_OUT) {
      const late = this.coordinator.waitingFor.map((name) => `'${name}'`).join(', ');
      const message = `after ${timeoutMs} ms ('${OPTIONS.checkpointTimeoutMs.key}') it still waited for ${late}.`;
      throw new MillraceError(message, { retryable: true });
    }
    // Never abandoned half-way: if the metadata gets written, a restart must know of it.
    if (barrier.storesState) await store.add(barrier.id, operators, startedAt, () => clock.now());
  }
}

import type { AssignedState } from '../checkpoint/assign-state.js';
import type { StateFile } from '../checkpoint/state-file.js';
import { StateHistory } from '../checkpoint/state-history.js';
import { RUNTIME_OPTIONS } from '../config/runtime-options.js';
import { keyGroupsOfSubtask } from '../state/key-groups.js';
import { KeyedBackend } from '../state/keyed-backend.js';
import { LmdbStore } from '../state/lmdb-store.js';
import type { SubtaskPlan, SubtaskServices } from './subtask-plan.js';

/** A subtask's keyed state, with the files that record it and the alarm for its processing-time timers. */
export class KeyedRuntime {
  readonly backend: KeyedBackend;
  private readonly history: StateHistory;
  private onEncoded: (() => void) | undefined = undefined;
  private alarm: { readonly time: number; readonly cancel: () => void } | undefined = undefined;

  constructor(
    plan: SubtaskPlan,
    private readonly services: SubtaskServices,
    signal: AbortSignal,
    fail: (error: unknown) => void,
  ) {
    const { settings, config, storage, clock } = services;
    this.history = new StateHistory({
      storage,
      folder: settings.stateFilesFolder,
      keyGroups: keyGroupsOfSubtask(plan.index, settings.keyGroups, plan.parallelism),
      signal,
      liveEntries: () => this.count('size'),
      onProgress: services.wake,
      onFailure: fail,
      warn: (message) => services.reports.log('warn', message),
    });
    const spills = config.get(RUNTIME_OPTIONS.stateBackend) === 'lmdb';
    this.backend = new KeyedBackend({
      keyGroups: settings.keyGroups,
      store: spills ? new LmdbStore(settings.workingFolder, services.writeGuard) : undefined,
      budget: services.cacheBudget,
      changes: this.history,
      clock,
    });
  }

  get isBehind(): boolean {
    return this.history.isBehind;
  }

  /** Returns the bytes of changes written since the last call. */
  takeChangedBytes(): number {
    const bytes = this.history.appendedBytes;
    this.history.appendedBytes = 0;
    return bytes;
  }

  count(of: 'size' | 'cachedCount'): number {
    return this.backend.tables.all.reduce((sum, table) => sum + table[of], 0);
  }

  async restore({ filesFolder, keyedFiles }: AssignedState): Promise<void> {
    await this.history.restore(filesFolder, keyedFiles, (section) => this.backend.tables.restore(section));
    this.backend.queueRestoredTimers();
  }

  /** Freezes the state now. `encodeSlice` must be called until the promise settles. */
  snapshot(): Promise<StateFile[]> {
    // The last checkpoint can still be unfinished here, if it was given up.
    while (this.encodeSlice());
    this.backend.tables.freeze();
    return new Promise((resolve) => (this.onEncoded = () => resolve(this.history.snapshot())));
  }

  /** Returns whether there was anything to encode. */
  encodeSlice(): boolean {
    if (!this.backend.tables.isEncoding) return false;
    if (this.backend.tables.encodeSlice()) this.onEncoded!();
    return true;
  }

  /** Fires up to `limit` processing-time timers and returns how many, or sets the alarm for the next. */
  fireProcessingTimers(limit: number): number {
    const timers = this.backend.processingTimers;
    if (timers.nextTime !== timers.nextTime) return 0;
    const { clock, wake } = this.services;
    // A record can still arrive within the current millisecond, so a timer waits for the next.
    const past = clock.now() - 1;
    if (timers.nextTime <= past) return Math.max(limit - timers.fire(past, limit), 1);
    if (!(this.alarm !== undefined && this.alarm.time <= timers.nextTime)) {
      this.alarm?.cancel();
      const ring = (): void => {
        this.alarm = undefined;
        wake();
      };
      this.alarm = { time: timers.nextTime, cancel: clock.at(timers.nextTime + 1, ring) };
    }
    return 0;
  }

  async close(): Promise<void> {
    this.alarm?.cancel();
    await this.history.close().finally(() => this.backend.close());
  }
}

import type { Clock } from '../contracts/clock.js';
import { MillraceError } from '../contracts/errors.js';
import type {
  Key,
  KeyedState,
  ListTable,
  MapTable,
  StateOptions,
  StateTable,
  TimeDomain,
  TimerHandler,
  Timers,
} from '../contracts/keyed-state.js';
import { hashKey } from '../values/keys.js';
import type { CacheBudget } from './cache-budget.js';
import type { ChangeSink } from './change-log.js';
import { ExpiringList, ExpiringMap, ExpiringTable, type Expiry } from './expiring.js';
import type { LmdbStore } from './lmdb-store.js';
import { PagedList } from './paged-list.js';
import { PagedMap } from './paged-map.js';
import { TableScope } from './table-scope.js';
import { TableSet } from './table-set.js';
import { TimerSchedule } from './timer-schedule.js';
import { TimerSet } from './timer-set.js';

export interface KeyedBackendOptions {
  readonly keyGroups: number;
  /** Without one, all state stays on the heap. */
  readonly store: LmdbStore | undefined;
  readonly budget: CacheBudget;
  readonly changes: ChangeSink;
  readonly clock: Clock;
}

/** A table's stored name is `kind:name`. These are the kinds of which a name may have only one. */
const STATE_KINDS = ['value', 'list', 'map', 'expiring value', 'expiring list', 'expiring map'];

export class KeyedBackend implements KeyedState {
  readonly scope: TableScope;
  readonly tables: TableSet;
  readonly eventTimers = new TimerSchedule();
  readonly processingTimers = new TimerSchedule();
  private readonly declared = new Map<string, unknown>();
  private readonly queuedTimerLimit: number;

  constructor(private readonly options: KeyedBackendOptions) {
    this.scope = new TableScope(options.keyGroups, options.store);
    this.tables = new TableSet(this.scope, options.budget, options.changes);
    this.queuedTimerLimit = Math.min(Math.max(options.budget.mostBytes / 512, 512), 2 ** 17);
  }

  get currentKey(): Key {
    return this.scope.key;
  }

  setCurrentKey(key: Key): void {
    this.scope.select(key, hashKey(key));
  }

  table<V>(name: string, options: StateOptions = {}): StateTable<V> {
    return this.declareState<StateTable<V>>('value', name, options, (kind, expiry) =>
      expiry ? new ExpiringTable(this.tables.named(`${kind}:${name}`), expiry) : this.tables.named(`${kind}:${name}`),
    );
  }

  list<V>(name: string, options: StateOptions = {}): ListTable<V> {
    return this.declareState<ListTable<V>>('list', name, options, (kind, expiry) => {
      const list = new PagedList<never>(this.tables.named(`${kind}:${name}`), this.tables.named(`list page:${name}`));
      return expiry ? new ExpiringList(list, expiry) : list;
    });
  }

  map<K extends Key, V>(name: string, options: StateOptions = {}): MapTable<K, V> {
    return this.declareState<MapTable<K, V>>('map', name, options, (kind, expiry) => {
      const map = new PagedMap<K, never>(this.tables.named(`${kind}:${name}`), this.tables.named(`map page:${name}`));
      return expiry ? new ExpiringMap(map, expiry) : map;
    });
  }

  timers<N extends Key = undefined>(name: string, onTimer: TimerHandler<N>): Timers<N> {
    return this.declare(`timer:${name}`, () => this.createTimers('timer', name, onTimer as TimerHandler<Key>));
  }

  /** For timers that an operator declared while it was created, which is before its state is restored. */
  queueRestoredTimers(): void {
    for (const schedule of [this.eventTimers, this.processingTimers]) {
      for (const set of schedule.sets) {
        set.rebuildQueue(this.queuedTimerLimit);
        if (set.queue.size > 0) schedule.noteTime(set.queue.firstTime);
      }
    }
  }

  /** Runs between batches. */
  maintain(): void {
    for (const set of this.eventTimers.sets) set.maintain(this.queuedTimerLimit);
    for (const set of this.processingTimers.sets) set.maintain(this.queuedTimerLimit);
    this.tables.maintain();
  }

  async close(): Promise<void> {
    await this.options.store?.close();
  }

  private declare<T>(fullName: string, create: () => T): T {
    if (!this.declared.has(fullName)) this.declared.set(fullName, create());
    return this.declared.get(fullName) as T;
  }

  private declareState<T>(
    plainKind: string,
    name: string,
    { ttlMs, renewOnRead = false }: StateOptions,
    create: (kind: string, expiry: Expiry | undefined) => T,
  ): T {
    const kind = ttlMs === undefined ? plainKind : `expiring ${plainKind}`;
    return this.declare(`${kind}:${name}`, () => {
      const names = new Set(this.tables.all.map((table) => table.name));
      const other = STATE_KINDS.find((candidate) => candidate !== kind && names.has(`${candidate}:${name}`));
      if (other !== undefined) {
        throw new MillraceError(
          `State '${name}' is ${other} state, in this job or in its snapshot, and cannot be used as ${kind} state. ` +
            'Give the new state another name.',
        );
      }
      if (ttlMs === undefined) return create(kind, undefined);
      const timers: Expiry['timers'] = (onTimer) => this.createTimers('sweep', name, onTimer);
      return create(kind, { ttlMs, renewOnRead, clock: this.options.clock, timers });
    });
  }

  private createTimers(kind: string, name: string, onTimer: TimerHandler<Key>): Timers<Key> {
    const { eventTimers, processingTimers } = this;
    const open = (domain: TimeDomain, schedule: TimerSchedule): TimerSet => {
      const set = new TimerSet(this.tables.named(`${domain} ${kind}:${name}`), this.scope, domain, onTimer);
      set.rebuildQueue(this.queuedTimerLimit);
      schedule.add(set);
      return set;
    };
    const inEventTime = open('event-time', eventTimers);
    const inProcessingTime = open('processing-time', processingTimers);
    return {
      setEventTime(time, namespace) {
        inEventTime.set(time, namespace);
        eventTimers.noteTime(time);
      },
      setProcessingTime(time, namespace) {
        inProcessingTime.set(time, namespace);
        processingTimers.noteTime(time);
      },
      deleteEventTime: (time, namespace) => inEventTime.delete(time, namespace),
      deleteProcessingTime: (time, namespace) => inProcessingTime.delete(time, namespace),
    };
  }
}

import { hashKey } from '../values/keys.js';
import { ValueReader } from '../values/value-codec.js';
import type { CacheBudget } from './cache-budget.js';
import { CachedTable } from './cached-table.js';
import { ChangeLog, type ChangeSink, type Section } from './change-log.js';
import { readEntry } from './entry-codec.js';
import type { TableScope } from './table-scope.js';

const LOG_PIECE_BYTES = 8 * 2 ** 20;
/** Entries of one LMDB transaction: more would share more pages, and pause the subtask for longer. */
const EVICTION_ENTRIES = 4096;
const ENCODING_SLICE_ENTRIES = 512;
const MAINTENANCES_PER_SAMPLE = 32;

interface Sized {
  readonly table: CachedTable<unknown>;
  entryBytes: number;
  sampledCount: number;
}

/** All the tables of a subtask: keeps them within the cache's budget, and turns their changes into checkpoints. */
export class TableSet {
  readonly all: CachedTable<unknown>[] = [];
  private readonly tables = new Map<string, Sized>();
  private maintenances = 0;
  /** Two logs take turns, so that their buffers are grown only once. */
  private spareLog = new ChangeLog();

  constructor(
    private readonly scope: TableScope,
    private readonly budget: CacheBudget,
    private readonly changes: ChangeSink,
  ) {}

  get isEncoding(): boolean {
    return this.scope.frozenLog !== undefined;
  }

  named<V>(name: string): CachedTable<V> {
    if (!this.tables.has(name)) {
      const table = new CachedTable(name, this.scope);
      this.all.push(table);
      this.tables.set(name, { table, entryBytes: 0, sampledCount: 0 });
    }
    return this.tables.get(name)!.table as CachedTable<V>;
  }

  prefetch(keyHashes: Int32Array, from: number, to: number): void {
    for (const table of this.all) table.prefetch(keyHashes, from, to);
  }

  /** The section holds each identity once, and no deletions. */
  restore(section: Section): void {
    const table = this.named(section.table);
    const reader = new ValueReader(section.bytes);
    for (let count = 1; count <= section.count; count++) {
      const { key, namespace, value } = readEntry(reader);
      this.scope.select(key, hashKey(key));
      table.restore(value, namespace);
      if (count % 1024 === 0) this.maintain();
    }
    this.maintain();
  }

  /** Runs between batches, when nobody holds a value that they have yet to change. */
  maintain(): void {
    this.scope.nextTurn();
    const resample = ++this.maintenances % MAINTENANCES_PER_SAMPLE === 0;
    if (resample) for (const table of this.all) table.shrinkIfSparse();
    if (this.scope.store === undefined) return;
    for (let excess = this.measure(resample); excess > 0; excess = this.measure(false)) this.evict(excess);
    // The changes before a barrier must reach the sink first.
    if (!this.isEncoding && this.scope.log.sizeBytes > LOG_PIECE_BYTES) this.scope.log.drainTo(this.changes);
  }

  /** Fixes the contents of the next checkpoint; `encodeSlice` then writes it out. */
  freeze(): void {
    this.scope.nextTurn();
    this.scope.frozenLog = this.scope.log;
    [this.scope.log, this.spareLog] = [this.spareLog, this.scope.log];
    for (const table of this.all) table.freeze();
  }

  /** Returns true once every frozen change has gone to the sink. */
  encodeSlice(): boolean {
    const log = this.scope.frozenLog!;
    this.scope.nextTurn();
    let done = true;
    for (const table of this.all) done &&= table.encodeFrozen(ENCODING_SLICE_ENTRIES);
    if (done || log.sizeBytes > LOG_PIECE_BYTES) log.drainTo(this.changes);
    if (done) this.scope.frozenLog = undefined;
    return done;
  }

  private measure(resample: boolean): number {
    let bytes = 0;
    for (const sized of this.tables.values()) {
      const count = sized.table.cachedCount;
      if (count > 2 * sized.sampledCount || (resample && count > 0)) {
        const sample = sized.table.estimateEntryBytes();
        sized.entryBytes = sized.sampledCount === 0 ? sample : (sized.entryBytes + sample) / 2;
        sized.sampledCount = count;
      }
      bytes += count * sized.entryBytes;
    }
    return this.budget.excessOf(this, bytes);
  }

  private evict(excessBytes: number): void {
    const bytesOf = ({ table, entryBytes }: Sized): number => table.cachedCount * entryBytes;
    const largest = [...this.tables.values()].reduce((a, b) => (bytesOf(b) > bytesOf(a) ? b : a));
    const wanted = Math.max(excessBytes, this.budget.limitBytes / 16) / largest.entryBytes;
    const count = Math.min(Math.ceil(wanted), EVICTION_ENTRIES);
    largest.table.evict(count);
    this.budget.noteTraffic(count, this.scope.returns);
    this.scope.returns = 0;
  }
}

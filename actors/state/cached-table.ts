import { MillraceError } from '../contracts/errors.js';
import type { Key, StateTable } from '../contracts/keyed-state.js';
import { estimateSize } from '../values/estimate-size.js';
import { detachKey, hashKey } from '../values/keys.js';
import { UnsupportedValue } from '../values/unsupported-value.js';
import { encodeValue } from '../values/value-codec.js';
import type { ChangeLog } from './change-log.js';
import { ColdEntries } from './cold-entries.js';
import {
  CHANGED_EVEN,
  CHANGED_ODD,
  IN_USE,
  KEY_GROUP_SHIFT,
  LISTED,
  LOGGED,
  RECENT,
  STORED,
  UNSAVED,
} from './entry-flags.js';
import { ABSENT, ENTRY_CELLS, entryHash, EntryMap, FLAGS, KEY, NAMESPACE, salted, saltOf, VALUE } from './entry-map.js';
import { EntryStack } from './entry-stack.js';
import { keyGroupOf } from './key-groups.js';
import type { TableScope } from './table-scope.js';

const ENTRY_OVERHEAD_BYTES = 64;
const SIZE_SAMPLES = 32;
/** A smaller table stays in the processor's cache by itself. */
const FEWEST_ENTRIES_TO_PREFETCH = 4096;

/**
 * A write-back cache of decoded values, in front of LMDB or of nothing. A deleted entry stays, with no value, until
 * the change log and LMDB have been told.
 */
export class CachedTable<V> implements StateTable<V> {
  /** Entries with a value, in memory or not. */
  size = 0;
  private map = new EntryMap();
  private changedBit = CHANGED_EVEN;
  private changed = new EntryStack();
  private frozen = new EntryStack();
  /** Made when the first entry is evicted. */
  private cold: ColdEntries | undefined = undefined;
  private hand = 0;
  private firstValueChecked = false;
  private prefetchedAfterTurn = -1;
  private lastTurn = -1;
  private lastNamespace: Key = undefined;
  private lastSalt = saltOf(undefined);
  private lastHash = 0;
  private lastEntry = ABSENT;

  constructor(
    readonly name: string,
    private readonly scope: TableScope,
  ) {}

  get cachedCount(): number {
    return this.map.size;
  }

  get(namespace?: Key): V | undefined {
    const entry = this.find(namespace, true);
    return entry === ABSENT ? undefined : (this.map.cells[entry + VALUE] as V | undefined);
  }

  /** Like `get`, but a value that comes from LMDB is not cached: for walks over more than fits in memory. */
  peek(namespace?: Key): V | undefined {
    const entry = this.find(namespace, false);
    if (entry !== ABSENT) return this.map.cells[entry + VALUE] as V | undefined;
    return this.cold?.find(this.lastHash, this.scope.key, namespace, false)?.value as V | undefined;
  }

  edit(namespace?: Key): V | undefined {
    const value = this.get(namespace);
    if (value !== undefined) this.markChanged(this.lastEntry);
    return value;
  }

  set(value: V, namespace?: Key): void {
    if (value === undefined) return this.delete(namespace);
    let entry = this.find(namespace, true);
    if (entry === ABSENT) {
      if (!this.firstValueChecked) this.checkFirstValue(value);
      entry = this.lastEntry = this.insert(namespace, undefined, 0);
    }
    const { cells } = this.map;
    if (cells[entry + VALUE] === undefined) this.size++;
    cells[entry + VALUE] = value;
    this.markChanged(entry);
  }

  delete(namespace?: Key): void {
    const entry = this.find(namespace, true);
    const { cells } = this.map;
    if (entry === ABSENT || cells[entry + VALUE] === undefined) return;
    this.size--;
    if ((cells[entry + FLAGS] as number) & (STORED | LOGGED)) {
      cells[entry + VALUE] = undefined;
      this.markChanged(entry);
    } else {
      this.remove(entry, this.lastHash);
      this.lastEntry = ABSENT;
    }
  }

  /** Guesses that the coming keys will be looked up as the last one was. */
  prefetch(keyHashes: Int32Array, from: number, to: number): void {
    if (this.map.size < FEWEST_ENTRIES_TO_PREFETCH || this.lastTurn === this.prefetchedAfterTurn) return;
    this.prefetchedAfterTurn = this.lastTurn;
    this.scope.touched ^= this.map.prefetch(keyHashes, from, to, this.lastSalt);
  }

  *scan(): Iterable<readonly [Key, Key]> {
    const { cells } = this.map;
    if (this.cold?.isEmpty === false) {
      this.writeToStore(() => {
        for (let entry = 0; entry < cells.length; entry += ENTRY_CELLS) this.save(entry);
      });
      return yield* this.cold.scan();
    }
    const identities: unknown[] = [];
    for (let entry = 0; entry < cells.length; entry += ENTRY_CELLS) {
      if (cells[entry + VALUE] !== undefined) identities.push(cells[entry + KEY], cells[entry + NAMESPACE]);
    }
    for (let i = 0; i < identities.length; i += 2) yield [identities[i] as Key, identities[i + 1] as Key];
  }

  /** Adds an entry that the snapshot's files already hold, under the current key. */
  restore(value: V, namespace: Key): void {
    this.lastHash = entryHash(this.scope.keyHash, namespace);
    this.insert(namespace, value, LOGGED | UNSAVED);
    this.size++;
  }

  /** The barrier: what has changed so far belongs to the checkpoint. The last one must be fully encoded. */
  freeze(): void {
    this.changedBit ^= CHANGED_EVEN | CHANGED_ODD;
    [this.frozen, this.changed] = [this.changed, this.frozen];
  }

  /** Encodes up to `limit` frozen entries, and says whether that was all. */
  encodeFrozen(limit: number): boolean {
    const frozenBit = this.changedBit ^ (CHANGED_EVEN | CHANGED_ODD);
    const { cells } = this.map;
    for (; limit > 0 && this.frozen.size > 0; limit--) {
      const entry = this.frozen.pop();
      const flags = (cells[entry + FLAGS] = (cells[entry + FLAGS] as number) & ~(frozenBit << 2));
      if (flags & frozenBit) this.thaw(entry);
    }
    return this.frozen.size === 0;
  }

  /** Moves up to `count` entries that were not used lately out of memory. */
  evict(count: number): void {
    const { cells } = this.map;
    this.cold ??= new ColdEntries(this.scope.store!);
    this.writeToStore(() => {
      for (count = Math.min(count, this.map.size); count > 0;) {
        const entry = this.hand;
        this.hand = entry + ENTRY_CELLS === cells.length ? 0 : entry + ENTRY_CELLS;
        const flags = cells[entry + FLAGS] as number;
        if (flags & RECENT) cells[entry + FLAGS] = flags & ~RECENT;
        if ((flags & (IN_USE | RECENT)) !== IN_USE) continue;
        const hash = this.hashOf(entry);
        this.spill(entry, hash);
        this.remove(entry, hash);
        count--;
      }
    });
  }

  /** Gives memory back after most entries have gone. */
  shrinkIfSparse(): void {
    const capacity = this.map.cells.length / ENTRY_CELLS;
    if (capacity < 16_384 || this.map.size > capacity / 8 || this.frozen.size > 0) return;
    this.map = this.map.compacted();
    this.hand = 0;
    [this.frozen, this.changed] = [new EntryStack(), new EntryStack()];
    const { cells } = this.map;
    for (let entry = 0; entry < cells.length; entry += ENTRY_CELLS) {
      if ((cells[entry + FLAGS] as number) & (this.changedBit << 2)) this.changed.push(entry);
    }
  }

  /** The mean heap cost of an entry, from a sample. */
  estimateEntryBytes(): number {
    const { cells } = this.map;
    const stride = ENTRY_CELLS * Math.ceil(cells.length / ENTRY_CELLS / SIZE_SAMPLES);
    let bytes = 0;
    let sampled = 0;
    for (let entry = (this.scope.turn * ENTRY_CELLS) % stride; entry < cells.length; entry += stride) {
      if (!((cells[entry + FLAGS] as number) & IN_USE)) continue;
      for (const cell of [KEY, NAMESPACE, VALUE]) bytes += estimateSize(cells[entry + cell]);
      sampled++;
    }
    return ENTRY_OVERHEAD_BYTES + bytes / Math.max(sampled, 1);
  }

  private find(namespace: Key, cache: boolean): number {
    const { scope } = this;
    // An object used as a namespace may have been changed in place since the last call.
    if (this.lastTurn === scope.turn && this.lastNamespace === namespace && typeof namespace !== 'object') {
      return this.lastEntry;
    }
    this.lastTurn = -1;
    if (namespace !== this.lastNamespace || typeof namespace === 'object') this.lastSalt = saltOf(namespace);
    this.lastNamespace = namespace;
    const hash = (this.lastHash = salted(scope.keyHash, this.lastSalt));
    let entry = this.map.find(hash, scope.key, namespace);
    if (entry !== ABSENT) {
      const { cells } = this.map;
      const flags = (cells[entry + FLAGS] = (cells[entry + FLAGS] as number) | RECENT);
      // The caller may change the value in place, so one that a checkpoint still needs is encoded first.
      if (flags & (CHANGED_EVEN | CHANGED_ODD) & ~this.changedBit) entry = this.thaw(entry);
    } else if (this.cold !== undefined && cache) entry = this.fetch(hash, namespace);
    this.lastTurn = cache ? scope.turn : -1;
    return (this.lastEntry = entry);
  }

  private fetch(hash: number, namespace: Key): number {
    const found = this.cold!.find(hash, this.scope.key, namespace, true);
    if (found === undefined) return ABSENT;
    this.scope.returns++;
    return this.insert(namespace, found.value, LOGGED | (found.isStored ? STORED : 0) | (found.isSaved ? 0 : UNSAVED));
  }

  private insert(namespace: Key, value: unknown, flags: number): number {
    const { key, keyHash, keyGroups } = this.scope;
    if (hashKey(key) !== keyHash) {
      throw new MillraceError('The key selector gave two keys for one record. It must depend on the record alone.');
    }
    const entry = this.map.insert(this.lastHash, detachKey(key), detachKey(namespace), value);
    const { cells } = this.map;
    const keyGroupBits = keyGroupOf(keyHash, keyGroups) << KEY_GROUP_SHIFT;
    cells[entry + FLAGS] = (cells[entry + FLAGS] as number) | flags | IN_USE | RECENT | keyGroupBits;
    return entry;
  }

  private remove(entry: number, hash: number): void {
    this.map.remove(hash, entry);
    this.map.cells[entry + FLAGS] = (this.map.cells[entry + FLAGS] as number) & LISTED;
  }

  private hashOf(entry: number): number {
    const { cells } = this.map;
    return entryHash(hashKey(cells[entry + KEY] as Key), cells[entry + NAMESPACE] as Key);
  }

  private markChanged(entry: number): void {
    const { cells } = this.map;
    const flags = cells[entry + FLAGS] as number;
    const listedBit = this.changedBit << 2;
    if (!(flags & listedBit)) this.changed.push(entry);
    cells[entry + FLAGS] = flags | this.changedBit | listedBit | UNSAVED;
  }

  /** Encodes a frozen entry. Returns it, or ABSENT if it was only waiting to be logged as deleted. */
  private thaw(entry: number): number {
    const { cells } = this.map;
    this.log(entry, this.scope.frozenLog!, this.changedBit ^ (CHANGED_EVEN | CHANGED_ODD));
    if (cells[entry + VALUE] !== undefined || (cells[entry + FLAGS] as number) & STORED) return entry;
    this.remove(entry, this.hashOf(entry));
    return ABSENT;
  }

  private log(entry: number, log: ChangeLog, changedBit: number): void {
    const { cells } = this.map;
    const flags = cells[entry + FLAGS] as number;
    const value = cells[entry + VALUE];
    try {
      log.add(this.name, flags >> KEY_GROUP_SHIFT, cells[entry + KEY] as Key, cells[entry + NAMESPACE] as Key, value);
    } catch (error) {
      throw this.named(error);
    }
    cells[entry + FLAGS] = (flags & ~changedBit & ~LOGGED) | (value === undefined ? 0 : LOGGED);
  }

  /** Puts an entry that is leaving memory where it can be found again, and in the change log if it has changed. */
  private spill(entry: number, hash: number): void {
    const { cells } = this.map;
    const { scope, changedBit } = this;
    const frozenBit = changedBit ^ (CHANGED_EVEN | CHANGED_ODD);
    const flags = cells[entry + FLAGS] as number;
    const value = cells[entry + VALUE];
    if (value === undefined || !(flags & UNSAVED)) {
      if (flags & frozenBit) this.log(entry, scope.frozenLog!, frozenBit);
      if (flags & changedBit) this.log(entry, scope.log, changedBit);
      return this.save(entry);
    }
    const { log } = this.cold!;
    const start = log.add(hash, cells[entry + KEY] as Key, cells[entry + NAMESPACE] as Key, value, !!(flags & STORED));
    if (flags & frozenBit) scope.frozenLog!.addEncoded(this.name, flags >> KEY_GROUP_SHIFT, log.writer, start);
    if (flags & changedBit) scope.log.addEncoded(this.name, flags >> KEY_GROUP_SHIFT, log.writer, start);
  }

  private writeToStore(changes: () => void): void {
    this.cold!.write(() => {
      try {
        changes();
      } catch (error) {
        throw this.named(error);
      }
    });
  }

  private save(entry: number): void {
    const { cells } = this.map;
    const flags = cells[entry + FLAGS] as number;
    if (!(flags & UNSAVED)) return;
    const [key, namespace, value] = [cells[entry + KEY] as Key, cells[entry + NAMESPACE] as Key, cells[entry + VALUE]];
    if (value !== undefined) this.cold!.put(this.hashOf(entry), key, namespace, value, !!(flags & STORED));
    else if (flags & STORED) this.cold!.remove(key, namespace);
    cells[entry + FLAGS] = (flags & ~UNSAVED & ~STORED) | (value === undefined ? 0 : STORED);
  }

  /** Shows the commonest mistake at once, and not at the first checkpoint. */
  private checkFirstValue(value: unknown): void {
    try {
      encodeValue(value);
    } catch (error) {
      throw this.named(error);
    }
    this.firstValueChecked = true;
  }

  private named(error: unknown): unknown {
    if (!(error instanceof UnsupportedValue)) return error;
    return new MillraceError(`In state '${this.name.slice(this.name.indexOf(':') + 1)}', ${error.message}`);
  }
}

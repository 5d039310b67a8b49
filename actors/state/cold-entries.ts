import type { Key } from '../contracts/keyed-state.js';
import type { LmdbStore } from './lmdb-store.js';
import { PresenceFilter } from './presence-filter.js';
import { SpillLog } from './spill-log.js';

export interface ColdEntry {
  readonly value: unknown;
  /** LMDB holds a value under the entry's own key. */
  readonly isStored: boolean;
  /** That value is this one. */
  readonly isSaved: boolean;
}

const DRAIN_ENTRIES = 4096;

/**
 * The entries of one table that are out of memory. The latest few million are in a log, which is quick but needs an
 * index in memory. Older ones lie under their own keys in LMDB's tree, which needs none.
 */
export class ColdEntries {
  readonly log: SpillLog;
  private readonly space: number;
  private storedCount = 0;
  private stored: PresenceFilter | undefined = undefined;

  constructor(private readonly store: LmdbStore) {
    this.space = store.newSpace();
    this.log = new SpillLog(store, (hash, entry, shadows) => {
      store.putEncoded(this.space, entry);
      if (!shadows) this.noteStored(hash);
    });
  }

  get isEmpty(): boolean {
    return this.storedCount === 0 && this.log.size === 0;
  }

  /** With `isTaken` the caller holds the entry from now on, and must add it to the log again unless it is saved. */
  find(hash: number, key: Key, namespace: Key, isTaken: boolean): ColdEntry | undefined {
    const logged = this.log.find(hash, key, namespace, isTaken);
    if (logged !== undefined) return { value: logged.value, isStored: logged.shadows, isSaved: false };
    const entry = this.stored?.mayHold(hash) ? this.store.get(this.space, key, namespace) : undefined;
    return entry && { value: entry.value, isStored: true, isSaved: true };
  }

  /** `put`, `remove` and additions to the log belong inside it. */
  write(changes: () => void): void {
    this.store.write(() => {
      changes();
      this.log.tidy();
    });
    if (this.storedCount === 0) this.stored = undefined;
  }

  put(hash: number, key: Key, namespace: Key, value: unknown, isStored: boolean): void {
    this.store.put(this.space, key, namespace, value);
    if (!isStored) this.noteStored(hash);
  }

  /** For an entry that is stored. */
  remove(key: Key, namespace: Key): void {
    this.store.remove(this.space, key, namespace);
    this.storedCount--;
  }

  /** Only the tree keeps an order while entries come and go, so the log is emptied into it first. */
  *scan(): Iterable<readonly [Key, Key]> {
    while (this.log.size > 0) this.write(() => this.log.drain(DRAIN_ENTRIES));
    for (const { key, namespace } of this.store.scan(this.space)) yield [key, namespace];
  }

  private noteStored(hash: number): void {
    (this.stored ??= new PresenceFilter()).add(hash);
    this.storedCount++;
  }
}

import type { Key } from '../contracts/keyed-state.js';
import { ChangeLog } from './change-log.js';
import type { LmdbStore } from './lmdb-store.js';

/** What the tables of one subtask share. */
export class TableScope {
  key: Key = undefined;
  keyHash = 0;
  /** Moves on whenever the key changes or entries may have moved, and so voids each table's memory of its last find. */
  turn = 0;
  /** Keeps the results of prefetches. */
  touched = 0;
  /** Entries read back into the cache since the budget was last told. */
  returns = 0;
  /** Takes entries that changed after the last barrier. */
  log = new ChangeLog();
  /** Takes entries that changed before it, while a checkpoint is being encoded. */
  frozenLog: ChangeLog | undefined = undefined;

  constructor(
    readonly keyGroups: number,
    readonly store: LmdbStore | undefined,
  ) {}

  select(key: Key, keyHash: number): void {
    this.key = key;
    this.keyHash = keyHash;
    this.nextTurn();
  }

  nextTurn(): void {
    this.turn = (this.turn + 1) & 0x3fffffff;
  }
}

import type { Key, KeyedState } from '../../../../actors/contracts/keyed-state.js';
import { ABSENT, ENTRY_CELLS, entryHash, EntryMap, KEY, VALUE } from '../../../../actors/state/entry-map.js';
import { hashKey, SHORTEST_SLICED_STRING } from '../../../../actors/values/keys.js';
import type { Row, Value } from '../../types/value.js';
import { PackedRows } from './packed-rows.js';
import { STOP, type RowStore, type RowVisitor } from './row-store.js';

/** Few enough that they die young. */
const ROUND_ROWS = 4096;
/** Past this many visits for each added row, decoding would cost more than the encoding saves. */
const MOST_VISITS = 0.6;

/** Rows without any are cheap to keep as they are. */
const isLongText = (cell: Value): boolean => typeof cell === 'string' && cell.length >= SHORTEST_SLICED_STRING;

/**
 * An input of a join that only inserts. Most rows of a stream never meet a later row of the other input. While
 * that holds, they are gathered by key for a moment, and then stored as encoded text. No matches are counted.
 */
export class GatheredRows implements RowStore, RowVisitor {
  private readonly stored: PackedRows;
  private gathered = new EntryMap();
  private gathers = false;
  private addedCount = 0;
  private visitCount = 0;
  private visitor: RowVisitor = this;
  private isStopped = false;

  constructor(
    private readonly keyed: KeyedState,
    name: string,
    width: number,
  ) {
    this.stored = new PackedRows(keyed, name, width, false);
  }

  add(row: Row): void {
    if (this.gathers) this.gather(row);
    else this.stored.add(row, 0);
    if (++this.addedCount < ROUND_ROWS) return;
    this.flush();
    this.gathers = this.visitCount < MOST_VISITS * ROUND_ROWS && row.some(isLongText);
    this.addedCount = this.visitCount = 0;
  }

  remove(): boolean {
    return this.stored.remove();
  }

  visitAll(visitor: RowVisitor): void {
    this.visitor = visitor;
    this.isStopped = false;
    this.stored.visitAll(this);
    if (this.gathered.size === 0) return;
    const key = this.keyed.currentKey;
    const entry = this.gathered.find(entryHash(hashKey(key), undefined), key, undefined);
    if (entry === ABSENT) return;
    for (const row of this.gathered.cells[entry + VALUE] as Row[]) if (!this.isStopped) this.visit(row);
  }

  visit(row: Row): number {
    this.visitCount++;
    this.isStopped = this.visitor.visit(row, 0) === STOP;
    return this.isStopped ? STOP : 0;
  }

  flush(): void {
    const { keyed } = this;
    const { cells, size } = this.gathered;
    if (size === 0) return;
    this.gathered = new EntryMap();
    const { currentKey } = keyed;
    for (let entry = 0; entry < cells.length; entry += ENTRY_CELLS) {
      keyed.setCurrentKey(cells[entry + KEY] as Key);
      this.stored.addEncoded(cells[entry + VALUE] as Row[]);
    }
    keyed.setCurrentKey(currentKey);
  }

  private gather(row: Row): void {
    const { gathered } = this;
    const key = this.keyed.currentKey;
    const hash = entryHash(hashKey(key), undefined);
    const entry = gathered.find(hash, key, undefined);
    if (entry === ABSENT) gathered.insert(hash, key, undefined, [row]);
    else (gathered.cells[entry + VALUE] as Row[]).push(row);
  }
}

import type { KeyedState, StateTable } from '../../../../actors/contracts/keyed-state.js';
import type { Row, Value } from '../../types/value.js';
import { STOP, type RowStore, type RowVisitor } from './row-store.js';
import { RowText } from '../rows/row-text.js';
import { keptValue, nullRow } from '../rows/rows.js';

const PAGE_CELLS = 256;
/** An encoded head is copied whenever it grows. */
const PAGE_BYTES = 1024;
const LARGEST_PAGE_BYTES = 16_384;
const NO_ROWS = [0];

/** Cells, or the text of them. */
type Page = Value[] | string;

/**
 * Rows that are only ever added, laid end to end so that a key costs one array and a row no object at all.
 * A key's head holds the number of its full pages, then its newest rows. A full page has the same layout. Either may be
 * encoded, until it is next visited.
 */
export class PackedRows implements RowStore {
  private readonly heads: StateTable<Page>;
  private readonly pages: StateTable<Page>;
  private readonly text = new RowText();
  private readonly scratch: Row;
  /** A row has at least one cell, so that rows without columns can be counted. */
  private readonly stride: number;

  constructor(
    keyed: KeyedState,
    name: string,
    private readonly width: number,
    private readonly countsMatches: boolean,
  ) {
    this.heads = keyed.table(`${name} rows`);
    this.pages = keyed.table(`${name} row pages`);
    this.scratch = nullRow(width);
    this.stride = countsMatches || width === 0 ? width + 1 : width;
  }

  add(row: Row, matches: number): void {
    const { width, stride } = this;
    const head = this.decoded(this.heads, this.heads.edit(), undefined);
    if (head === undefined || head.length > PAGE_CELLS) return this.startHead(head, row, matches);
    for (let cell = 1; cell <= width; cell++) head.push(keptValue(row[cell]));
    if (stride > width) head.push(matches);
  }

  /** For rows whose matches are not counted. */
  addEncoded(rows: readonly Row[]): void {
    const { text, width } = this;
    const head = this.heads.get() ?? NO_ROWS;
    text.begin(typeof head === 'string' ? head : undefined);
    if (typeof head !== 'string') for (const cell of head) text.add(cell);
    if (text.sizeBytes >= PAGE_BYTES) this.closePage(head);
    for (const row of rows) {
      if (text.sizeBytes >= LARGEST_PAGE_BYTES) this.closePage(text.end());
      for (let cell = 1; cell <= width; cell++) text.add(row[cell]);
      if (width === 0) text.add(0);
    }
    this.heads.set(text.end());
  }

  remove(): boolean {
    throw new Error('A retraction reached a join input that was planned to have none.');
  }

  visitAll(visitor: RowVisitor): void {
    const head = this.decoded(this.heads, this.heads.get(), undefined);
    if (head === undefined) return;
    for (let page = 0; page < (head[0] as number); page++) {
      if (!this.visitCells(this.decoded(this.pages, this.pages.get(page), page)!, visitor, page)) return;
    }
    this.visitCells(head, visitor, undefined);
  }

  clear(): void {
    const pageCount = (this.decoded(this.heads, this.heads.get(), undefined)?.[0] ?? 0) as number;
    for (let page = 0; page < pageCount; page++) this.pages.delete(page);
    this.heads.delete();
  }

  /** Stores `full`, which is what the text holds, and begins the next. */
  private closePage(full: Page): void {
    const page = this.text.firstCell() as number;
    this.pages.set(full, page);
    this.text.begin();
    this.text.add(page + 1);
  }

  /** What is visited once is likely to be again, so the cells take the text's place. */
  private decoded(table: StateTable<Page>, page: Page | undefined, number: number | undefined): Value[] | undefined {
    if (typeof page !== 'string') return page;
    const cells = this.text.cellsOf(page);
    table.set(cells, number);
    return cells;
  }

  /** The array is made at its exact size, since most keys never get a second row. */
  private startHead(full: Value[] | undefined, row: Row, matches: number): void {
    const { width, stride } = this;
    const head = new Array<Value>(stride + 1);
    head[0] = full === undefined ? 0 : (full[0] as number) + 1;
    for (let cell = 1; cell <= width; cell++) head[cell] = keptValue(row[cell]);
    if (stride > width) head[stride] = matches;
    if (full !== undefined) this.pages.set(full, full[0] as number);
    this.heads.set(head);
  }

  /** Returns whether to go on. */
  private visitCells(cells: Value[], visitor: RowVisitor, page: number | undefined): boolean {
    const { width, stride, scratch, countsMatches } = this;
    for (let before = 0; before + 1 < cells.length; before += stride) {
      for (let cell = 1; cell <= width; cell++) scratch[cell] = cells[before + cell];
      const held = countsMatches ? (cells[before + stride] as number) : 0;
      const matches = visitor.visit(scratch, held);
      if (matches === STOP) return false;
      if (!countsMatches || matches === held) continue;
      ((page === undefined ? this.heads : this.pages).edit(page) as Value[])[before + stride] = matches;
    }
    return true;
  }
}

import type { Row } from '../../types/value.js';

/** From a visitor that needs to see no more rows. */
export const STOP = -1;

export interface RowVisitor {
  /** `row` is valid during the call only. Returns the row's new number of matches, or `STOP`. */
  visit(row: Row, matches: number): number;
}

/** The rows of one input of a join under the current key, each with the number of rows that it matches. */
export interface RowStore {
  add(row: Row, matches: number): void;
  /** Returns false if the row is not held, as when it has expired. */
  remove(row: Row): boolean;
  /** Visits every copy of every row. */
  visitAll(visitor: RowVisitor): void;
  /** Puts whatever it holds back into keyed state. */
  flush?(): void;
}

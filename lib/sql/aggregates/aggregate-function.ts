import type { CodeBuilder } from '../expressions/index.js';
import type { AggregateCall } from '../logical/plan.js';

/** One use of an aggregate function. */
export interface AggregateUse {
  readonly call: AggregateCall;
  /** Whether rows may be taken out again, which can need more state. */
  readonly retracts: boolean;
  readonly code: CodeBuilder;
  /** Code for the `Bags` that the accumulator's collections live in. */
  readonly bags: string;
}

/**
 * An aggregate function as code. Its state is some cells of a flat array that all calls share; `cells` is code that
 * names them, `operands` names the row's values, and `other` names the cells of an accumulator that must stay as it is.
 * Cells are stored in snapshots, so a function's layout must never change.
 */
export interface AggregateCode {
  readonly initial: readonly string[];
  /** Which of the cells hold a `Bag`. */
  readonly bagCells?: readonly number[];
  /** Unless this is set, a row whose first operand is NULL is left out. */
  readonly takesNull?: boolean;
  /**
   * Set when the state has a fixed size, and rows may be merged or retracted in any order: with the very same result,
   * or with one that differs by rounding.
   */
  readonly commutes?: 'exactly' | 'roughly';
  /** As `commutes`, for state that may grow. Rows can then be aggregated before a shuffle. */
  readonly combines?: 'exactly' | 'roughly';
  add(cells: readonly string[], operands: readonly string[]): string;
  retract?(cells: readonly string[], operands: readonly string[]): string;
  merge?(cells: readonly string[], other: readonly string[]): string;
  /** An expression. Its value must not change when the state does. */
  result(cells: readonly string[]): string;
}

export type AggregateFunction = (use: AggregateUse) => AggregateCode;

import type { KeyedState, StateTable } from '../../../../actors/contracts/keyed-state.js';
import {
  END_OF_TIME,
  NO_TIMESTAMP,
  type Operator,
  type OperatorContext,
  type MainOutput,
} from '../../../../actors/contracts/operator.js';
import { isRetraction, RowKind, type Row } from '../../types/value.js';
import { CountedRows } from './counted-rows.js';
import { GatheredRows } from './gathered-rows.js';
import { givesPairs, keepsLoneLeft, keepsLoneRight, type JoinInput, type JoinSpec } from './join-spec.js';
import { PackedRows } from './packed-rows.js';
import { STOP, type RowStore, type RowVisitor } from './row-store.js';
import { nullRow, type RowPredicate } from '../rows/rows.js';

export interface RegularJoinInput extends JoinInput {
  readonly insertOnly: boolean;
  readonly ttlMs?: number;
}

export interface RegularJoinSpec extends JoinSpec<RegularJoinInput> {
  /** Whether what follows may take an output column for event time. A stored row of any age can still come out. */
  readonly givesEventTime?: boolean;
}

interface Side {
  readonly isLeft: boolean;
  readonly rows: RowStore;
  readonly canMatch: RowPredicate | undefined;
  /** Its rows come out by themselves while nothing matches them: outer and anti joins. */
  readonly showsLone: boolean;
  /** Its rows come out by themselves while something matches them: semi joins. */
  readonly showsMatched: boolean;
  readonly otherNulls: Row;
  /** False once nothing can come that would look for its new rows. */
  storesRows: boolean;
}

function storeOf(keyed: KeyedState, name: string, input: RegularJoinInput, countsMatches: boolean): RowStore {
  if (!input.insertOnly || input.ttlMs !== undefined) return new CountedRows(keyed, name, countsMatches, input.ttlMs);
  return countsMatches ? new PackedRows(keyed, name, input.width, true) : new GatheredRows(keyed, name, input.width);
}

/** A join of two changelogs that keeps both, and corrects its output as rows come and go. */
export class RegularJoin implements Operator<Row, Row>, RowVisitor {
  private readonly left: Side;
  private readonly right: Side;
  private readonly output: MainOutput<Row>;
  private readonly givesPairs: boolean;
  /** False when a left row's first match settles it for good, since the right input never retracts. */
  private readonly countsAll: boolean;
  /** In place of the right rows, when all that matters is whether a key has any. */
  private readonly rightCounts: StateTable<number> | undefined;
  // The row at hand, for `visit`.
  private arriving: Row = [];
  private visited: Side;
  private pairKind = 0;
  private found = 0;

  constructor(
    context: OperatorContext,
    private readonly spec: RegularJoinSpec,
  ) {
    const { joinType, left, right } = spec;
    const sideOf = (input: RegularJoinInput, isLeft: boolean): Side => {
      const name = isLeft ? 'left' : 'right';
      const showsLone = isLeft ? keepsLoneLeft(joinType) : keepsLoneRight(joinType);
      const showsMatched = isLeft && joinType === 'semi';
      const countsMatches = showsLone || showsMatched;
      const rows = storeOf(context.keyed!, name, input, countsMatches);
      const otherNulls = nullRow(isLeft ? right.width : left.width);
      return { isLeft, rows, canMatch: input.canMatch, showsLone, showsMatched, otherNulls, storesRows: true };
    };
    this.left = sideOf(left, true);
    this.visited = this.right = sideOf(right, false);
    this.output = context.output;
    this.givesPairs = givesPairs(joinType);
    const asksOnlyIfAny = !this.givesPairs && spec.condition === undefined && right.ttlMs === undefined;
    this.rightCounts = asksOnlyIfAny ? context.keyed!.table('right count') : undefined;
    this.countsAll = this.givesPairs || !right.insertOnly;
  }

  push(row: Row): void {
    this.take(row, this.left, this.right);
  }

  pushSecond(row: Row): void {
    if (this.rightCounts === undefined) this.take(row, this.right, this.left);
    else if (this.right.canMatch?.(row) ?? true) this.countRight(this.rightCounts, isRetraction(row[0] as number));
  }

  /** A stream that is joined to a table with an end then needs no state, unless it retracts. */
  onInputComplete(input: 0 | 1): void {
    if (input === 0) this.right.storesRows = !this.spec.right.insertOnly;
    else this.left.storesRows = !this.spec.left.insertOnly;
  }

  flush(): void {
    this.left.rows.flush?.();
    this.right.rows.flush?.();
  }

  beforeCheckpoint(): void {
    this.flush();
  }

  onWatermark(watermark: number): void {
    if (!this.spec.givesEventTime || watermark === END_OF_TIME) this.output.watermark(watermark);
  }

  visit(stored: Row, matches: number): number {
    const { visited, arriving, pairKind } = this;
    const { condition, join } = this.spec;
    const left = visited.isLeft ? stored : arriving;
    const right = visited.isLeft ? arriving : stored;
    if (condition !== undefined && !condition(left, right)) return matches;
    this.found++;
    if (!this.countsAll && !visited.isLeft) return STOP;
    const retracts = isRetraction(pairKind);
    if (!retracts && matches === 0) this.switchMatched(stored, visited, true);
    if (this.givesPairs) this.output.push(join(pairKind, left, right), NO_TIMESTAMP);
    if (retracts && matches === 1) this.switchMatched(stored, visited, false);
    return retracts ? Math.max(matches - 1, 0) : matches + 1;
  }

  private countRight(counts: StateTable<number>, retracts: boolean): void {
    const before = counts.get() ?? 0;
    const after = Math.max(before + (retracts ? -1 : 1), 0);
    if (after === 0) counts.delete();
    else counts.set(after);
    if ((before === 0) === (after === 0)) return;
    this.visited = this.left;
    this.pairKind = retracts ? RowKind.DELETE : RowKind.INSERT;
    this.left.rows.visitAll(this);
  }

  private take(row: Row, own: Side, other: Side): void {
    const kind = row[0] as number;
    const retracts = isRetraction(kind);
    // An update can turn a padded row into a pair, which is no longer an update of one row.
    const plainKind = retracts ? RowKind.DELETE : RowKind.INSERT;
    this.found = 0;
    if (own.canMatch === undefined || own.canMatch(row)) {
      if (retracts && !own.rows.remove(row)) return;
      this.arriving = row;
      this.visited = other;
      this.pairKind = own.showsLone || other.showsLone ? plainKind : kind;
      if (this.rightCounts === undefined) other.rows.visitAll(this);
      else this.found = this.rightCounts.get() === undefined ? 0 : 1;
      if (!retracts && own.storesRows) own.rows.add(row, this.found);
    }
    if (this.found === 0 ? own.showsLone : own.showsMatched) this.emitAlone(plainKind, row, own);
  }

  /** A stored row has got its first match, or has lost its last. */
  private switchMatched(row: Row, side: Side, isMatched: boolean): void {
    if (side.showsLone) this.emitAlone(isMatched ? RowKind.DELETE : RowKind.INSERT, row, side);
    else if (side.showsMatched) this.emitAlone(isMatched ? RowKind.INSERT : RowKind.DELETE, row, side);
  }

  private emitAlone(kind: number, row: Row, { isLeft, otherNulls }: Side): void {
    const { join } = this.spec;
    this.output.push(isLeft ? join(kind, row, otherNulls) : join(kind, otherNulls, row), NO_TIMESTAMP);
  }
}

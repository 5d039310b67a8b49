import { NO_TIMESTAMP, type Operator, type OperatorContext } from '../../../../actors/contracts/operator.js';
import type { LookupReader, TableLookup } from '../../../connectors/table-connector.js';
import type { Row, Value } from '../../types/value.js';
import { lookUpAll, type LookupPolicy } from './look-up.js';
import { nullRow, type PairPredicate, type RowJoiner } from '../rows/rows.js';

const BATCH_ROWS = 256;

export interface LookupJoinSpec extends LookupPolicy {
  readonly table: TableLookup;
  /** Nothing when a part of the key is NULL. */
  readonly keyOf: (row: Row) => Value[] | undefined;
  /** Makes a row of the right input from one of the table, or null if it is filtered out. */
  readonly prepare: (found: Row) => Row | null;
  readonly condition: PairPredicate;
  readonly join: RowJoiner;
  readonly rightWidth: number;
  /** Whether a row that finds nothing is padded with NULL. */
  readonly pads: boolean;
  /** The most calls to the table that may be under way. */
  readonly capacity: number;
}

class Batch {
  readonly rows: Row[] = [];
  /** Pairs of (number of rows before it, watermark). */
  readonly watermarks: number[] = [];
  found: (readonly Row[])[] | undefined;
  settled: Promise<void> | undefined;
  failure: { readonly error: unknown } | undefined;
}

/** Asks an outside table for each row's matches, many keys to a call. Rows and watermarks leave in the order they came. */
export class LookupJoin implements Operator<Row> {
  private reader: LookupReader | undefined;
  private filling = new Batch();
  private readonly sent: Batch[] = [];
  private readonly nulls: Row;
  private isIdleHeld = false;

  constructor(
    private readonly context: OperatorContext,
    private readonly spec: LookupJoinSpec,
  ) {
    this.nulls = nullRow(spec.rightWidth);
  }

  async open(): Promise<void> {
    this.reader = await this.spec.table.open(this.context);
  }

  push(row: Row): void {
    const reader = this.reader!;
    if (reader.find !== undefined) {
      const key = this.spec.keyOf(row);
      this.emitRow(row, key === undefined ? [] : reader.find(key));
    } else if (this.filling.rows.push(row) >= BATCH_ROWS) this.flush();
  }

  onWatermark(watermark: number): void {
    const batch = this.filling.rows.length > 0 ? this.filling : this.sent.at(-1);
    if (batch === undefined) this.context.output.watermark(watermark);
    else batch.watermarks.push(batch.rows.length, watermark);
  }

  /** Rows that are still to come out must not find that time has gone on without them. */
  onIdle(idle: boolean): void {
    this.flush();
    this.isIdleHeld = idle && this.sent.length > 0;
    if (!this.isIdleHeld) this.context.output.idle(idle);
  }

  isBusy(): boolean {
    return this.sent.length >= this.spec.capacity;
  }

  flush(): void {
    const batch = this.filling;
    if (batch.rows.length === 0) return;
    this.filling = new Batch();
    const { keyOf, capacity } = this.spec;
    const keys = batch.rows.map((row) => keyOf(row));
    // One batch of input can make several calls, whatever `isBusy` says.
    const turn = this.sent[this.sent.length - capacity]?.settled ?? Promise.resolve();
    this.sent.push(batch);
    batch.settled = turn
      .then(() => lookUpAll(this.reader!, keys, this.spec, this.context))
      .then(
        (found) => void (batch.found = found),
        (error: unknown) => void (batch.failure = { error }),
      )
      .then(() => this.context.enqueue(() => this.emitReady()));
  }

  beforeCheckpoint(): Promise<void> {
    return this.finish();
  }

  async finish(): Promise<void> {
    this.flush();
    while (this.sent.length > 0) {
      await this.sent[0].settled;
      this.emitReady();
    }
  }

  async close(): Promise<void> {
    await this.reader?.close?.();
  }

  private emitReady(): void {
    const { sent } = this;
    for (const { failure } of sent) if (failure !== undefined) throw failure.error;
    while (sent.length > 0 && sent[0].found !== undefined) this.emitBatch(sent.shift()!);
    if (this.isIdleHeld) this.onIdle(true);
  }

  private emitBatch({ rows, watermarks, found }: Batch): void {
    let mark = 0;
    for (let index = 0; index < rows.length; index++) {
      this.emitRow(rows[index], found![index]);
      for (; watermarks[mark] === index + 1; mark += 2) this.context.output.watermark(watermarks[mark + 1]);
    }
  }

  private emitRow(row: Row, found: readonly Row[]): void {
    const { prepare, condition, join, pads } = this.spec;
    const { output } = this.context;
    let isMatched = false;
    for (const stored of found) {
      const match = prepare(stored);
      if (match === null || !condition(row, match)) continue;
      isMatched = true;
      output.push(join(row[0] as number, row, match), NO_TIMESTAMP);
    }
    if (!isMatched && pads) output.push(join(row[0] as number, row, this.nulls), NO_TIMESTAMP);
  }
}

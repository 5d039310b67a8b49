import { NO_TIMESTAMP, type Operator, type OperatorContext } from '../../../../actors/contracts/operator.js';
import { AccumulatorCode, type Aggregation } from '../../aggregates/accumulator-code.js';
import type { CodeContext } from '../../expressions/index.js';
import type { Row } from '../../types/index.js';
import { PartialIndex } from './partial-index.js';

export interface CombinerSettings {
  readonly aggregation: Aggregation;
  readonly keys: readonly number[];
  readonly code: CodeContext;
  /** How long a row may wait, if the result is awaited. */
  readonly holdMs?: number;
  readonly slices?: {
    /** Nothing for a row that is in no window. */
    endOf(row: Row): number | undefined;
    closingTime(end: number): number;
  };
}

/** Few enough to stay in the processor's cache. */
const MOST_PARTIALS = 16_384;
/** Bounds what the bags of DISTINCT calls hold. */
const MOST_ROWS = 2 ** 17;
const FEWEST_ROWS_TO_JUDGE = 2048;
/** Combining that leaves more than this share of the rows costs more than it saves. */
const WORTHWHILE_SHARE = 0.6;
const BYPASS_FACTOR = 32;

/**
 * Aggregates inserts before the shuffle. It emits `[kind, ...keys, end of slice?, ...accumulator]`. A slice leaves before
 * the watermark that closes it, so the same rows are late as without it. While keys seldom repeat, it only converts.
 */
export class Combiner implements Operator<Row> {
  private readonly start: (row: Row, slice: number | undefined) => Row;
  private readonly add: (partial: Row, row: Row) => void;
  private readonly index: PartialIndex;
  private rowCount = 0;
  private rowsToBypass = 0;
  private earliestClosing = Infinity;
  private isScheduled = false;

  constructor(
    private readonly context: OperatorContext<Row>,
    private readonly settings: CombinerSettings,
  ) {
    const { keys, slices } = settings;
    const writer = AccumulatorCode.with(settings.aggregation, settings.code);
    const { code } = writer;
    const head = ['0', ...keys.map((key) => `row[${key + 1}]`), ...(slices ? ['slice'] : [])];
    code.block('function start(row, slice)', () => code.line(`return [${[...head, ...writer.initial].join()}];`));
    code.block('function add(partial, row)', () =>
      writer.update('add', { array: 'partial', first: head.length }, 'row'),
    );
    code.line('return [start, add];');
    [this.start, this.add] = code.build<() => [Combiner['start'], Combiner['add']]>()();
    this.index = new PartialIndex(keys, slices !== undefined, MOST_PARTIALS);
  }

  push(row: Row): void {
    const { slices } = this.settings;
    const slice = slices?.endOf(row);
    if (slices !== undefined && slice === undefined) return;
    if (this.rowsToBypass > 0) {
      this.rowsToBypass--;
      return this.sendAlone(row, slice);
    }
    if (this.rowCount === MOST_ROWS) this.send();
    const found = this.index.find(row, slice);
    this.rowCount++;
    if (found !== undefined) return this.add(found, row);

    if (slices !== undefined) {
      const closing = slices.closingTime(slice!);
      if (closing <= this.context.currentWatermark) return this.sendAlone(row, slice);
      if (closing < this.earliestClosing) this.earliestClosing = closing;
    }
    const partial = this.start(row, slice);
    this.add(partial, row);
    this.index.add(partial);
    if (this.index.partials.length === MOST_PARTIALS) this.send();
  }

  onWatermark(watermark: number): void {
    if (watermark >= this.earliestClosing) this.send();
    this.context.output.watermark(watermark);
  }

  onIdle(idle: boolean): void {
    this.send();
    this.context.output.idle(idle);
  }

  flush(): void {
    const { holdMs } = this.settings;
    if (holdMs === undefined || this.isScheduled || this.index.partials.length === 0) return;
    this.isScheduled = true;
    this.context.schedule(this.context.clock.now() + holdMs, () => {
      this.isScheduled = false;
      this.send();
    });
  }

  beforeCheckpoint(): void {
    this.send();
  }

  finish(): void {
    this.send();
  }

  private sendAlone(row: Row, slice: number | undefined): void {
    const partial = this.start(row, slice);
    this.add(partial, row);
    this.context.output.push(partial, NO_TIMESTAMP);
  }

  private send(): void {
    if (this.index.partials.length === 0) return;
    const [partials, { rowCount }] = [this.index.takeAll(), this];
    if (rowCount >= FEWEST_ROWS_TO_JUDGE && partials.length > rowCount * WORTHWHILE_SHARE) {
      this.rowsToBypass = rowCount * BYPASS_FACTOR;
    }
    [this.rowCount, this.earliestClosing] = [0, Infinity];
    for (const partial of partials) this.context.output.push(partial, NO_TIMESTAMP);
  }
}

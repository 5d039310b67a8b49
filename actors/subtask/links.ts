import type { MainOutput, Operator } from '../contracts/operator.js';
import { copyPlainParts } from '../values/copy-value.js';
import { blameOperator } from './failure.js';

/** Whatever an operator can emit into: the next operator, an edge, or several of them. */
export interface Target extends MainOutput<unknown> {
  readonly recordCount: number;
  readonly currentWatermark: number;
}

let linkCount = 0;

/**
 * Each link gets code of its own, which V8 tells apart by its text. Shared code would see every kind of operator at one
 * call site, and could inline none.
 */
function pushInto(link: Link, name: string, copies: boolean): Link['push'] {
  const source = `const [link, name, copy, blame] = constants;
    return function link${linkCount++}(value, timestamp) {
      link.recordCount++;
      const own = ${copies ? 'copy(value)' : 'value'};
      try { link.operator.push(own, timestamp); } catch (error) { throw blame(name, error); }
    };`;
  return new Function('constants', source)([link, name, copyPlainParts, blameOperator]) as Link['push'];
}

/** The way into an operator. It counts records, passes time on for operators that ignore it, and names failures. */
export class Link implements Target {
  recordCount = 0;
  currentWatermark = -Infinity;
  /** Set once the operator exists, since its context refers to this link. */
  operator!: Operator<unknown, unknown>;
  push: (value: unknown, timestamp: number) => void;

  constructor(
    private readonly name: string,
    private readonly output: Target,
    copies: boolean,
  ) {
    this.push = pushInto(this, name, copies);
  }

  watermark(watermark: number): void {
    if (!(watermark > this.currentWatermark)) return;
    this.currentWatermark = watermark;
    this.deliverWatermark();
  }

  /** A chain's first operator sees a watermark in its context while timers fire, and is handed it afterwards. */
  deliverWatermark(): void {
    if (this.operator.onWatermark === undefined) return this.output.watermark(this.currentWatermark);
    try {
      this.operator.onWatermark(this.currentWatermark);
    } catch (error) {
      throw blameOperator(this.name, error);
    }
  }

  idle(idle: boolean): void {
    if (this.operator.onIdle === undefined) this.output.idle(idle);
    else this.operator.onIdle(idle);
  }
}

/** Any number of targets, none too. Watermarks also go to `sideTargets`. */
export class FanOut implements Target {
  recordCount = 0;
  currentWatermark = -Infinity;
  private readonly everyTarget: readonly Target[];

  constructor(
    private readonly targets: readonly Target[],
    sideTargets: readonly Target[] = [],
  ) {
    this.everyTarget = [...targets, ...sideTargets];
  }

  push(value: unknown, timestamp: number): void {
    this.recordCount++;
    for (const target of this.targets) target.push(value, timestamp);
  }

  watermark(watermark: number): void {
    if (!(watermark > this.currentWatermark)) return;
    this.currentWatermark = watermark;
    for (const target of this.everyTarget) target.watermark(watermark);
  }

  idle(idle: boolean): void {
    for (const target of this.everyTarget) target.idle(idle);
  }
}

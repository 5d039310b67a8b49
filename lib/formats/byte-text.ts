import { rawText } from '../../actors/values/bytes.js';
import { generate } from './generate.js';

type TextMaker = (bytes: Buffer, start: number) => string;

/** Up to this length, `String.fromCharCode` is quicker than a call into the runtime. */
const SHORT_TEXT = 32;

const MAKERS: TextMaker[] = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => (bytes, start) => {
  const codes = Array.from({ length }, (_, index) => `bytes[start + ${index}]`);
  MAKERS[length] = generate<TextMaker>(`(bytes, start) => String.fromCharCode(${codes.join(', ')})`);
  return MAKERS[length](bytes, start);
});

/** Like `utf8Text`, it makes a string of its own, never a slice that keeps a larger one alive. */
export function asciiText(bytes: Buffer, start: number, end: number): string {
  if (end - start <= SHORT_TEXT) return MAKERS[end - start](bytes, start);
  return rawText(bytes).latin1Slice(start, end);
}

export function utf8Text(bytes: Buffer, start: number, end: number): string {
  if (end - start <= SHORT_TEXT) {
    let bits = 0;
    for (let at = start; at < end; at++) bits |= bytes[at];
    if (bits < 128) return MAKERS[end - start](bytes, start);
  }
  return rawText(bytes).utf8Slice(start, end);
}

/** Bounds what a string keeps alive. */
const WINDOW_BYTES = 4096;

/**
 * Cuts ASCII strings out of one that covers several records, which costs a fifth of making each from bytes. So they
 * must be detached before they are kept, as SQL's operators do.
 */
export class TextWindow {
  private text = '';
  private start = 0;
  private end = 0;

  /** The bytes have changed. */
  clear(): void {
    this.end = 0;
  }

  /** Nothing from `limit` on is read. */
  textOf(bytes: Buffer, start: number, end: number, limit: number): string {
    if (end > this.end || start < this.start) {
      this.start = start;
      this.end = Math.max(end, Math.min(start + WINDOW_BYTES, limit));
      this.text = rawText(bytes).latin1Slice(start, this.end);
    }
    return this.text.substring(start - this.start, end - this.start);
  }
}

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * Reads `-12.50` and the like, of at most 15 digits, which a double holds exactly. It is the quick way for the
 * usual numbers; the others go through a string.
 */
export class PlainNumber {
  /** The digits as a whole number, with the sign; -0 for `-0`. */
  unscaled = 0;
  /** The digits after the point. */
  scale = 0;

  /** Returns where the number ends, or -1 if there is none of this kind at `start`. */
  read(bytes: Buffer, start: number): number {
    const first = bytes[start] === 45 ? start + 1 : start;
    let at = first;
    // Nine digits fit an integer, which multiplies several times quicker than a double.
    let leading = 0;
    let digit: number;
    for (; (digit = bytes[at] - 48) >= 0 && digit <= 9 && at - first < 9; at++) leading = (leading * 10 + digit) | 0;
    let value = leading;
    for (; digit >= 0 && digit <= 9; digit = bytes[++at] - 48) value = value * 10 + digit;
    let count = at - first;
    if (count === 0) return -1;
    let scale = 0;
    if (digit === -2) {
      const fraction = ++at;
      while ((digit = bytes[at] - 48) >= 0 && digit <= 9) {
        value = value * 10 + digit;
        at++;
      }
      scale = at - fraction;
      if (scale === 0) return -1;
      count += scale;
    }
    this.unscaled = first === start ? value : -value;
    this.scale = scale;
    return count > 15 ? -1 : at;
  }

  /** Both operands are exact, so the division rounds as parsing would. */
  get value(): number {
    return this.scale === 0 ? smallIfPossible(this.unscaled) : this.unscaled / POWERS_OF_TEN[this.scale];
  }

  /** The number times `10 ** scale`, if that is whole and below `10 ** precision` and 10^15; otherwise NaN. */
  scaledTo(precision: number, scale: number): number {
    const scaled = this.unscaled * (POWERS_OF_TEN[scale - this.scale] ?? NaN) + 0;
    return Math.abs(scaled) < POWERS_OF_TEN[precision < 15 ? precision : 15] ? smallIfPossible(scaled) : NaN;
  }
}

/** The same number, in the form that V8 stores without a box when it fits. */
function smallIfPossible(value: number): number {
  return Object.is(value | 0, value) ? value | 0 : value;
}

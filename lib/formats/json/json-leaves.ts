// The usual spellings of the commonest values, for generated layouts. Each function takes the index of a value's first
// byte and leaves the cursor after its last. For any other spelling it gives `undefined`, and the general reader is asked.
import { isInteger, isText, INTEGER_RANGES, type DataType } from '../../sql/types/index.js';
import { PlainTimestamp } from '../byte-time.js';
import { NULL, QUOTE, type JsonCursor } from './json-cursor.js';

export type LeafReader = (cursor: JsonCursor, at: number) => unknown;

const POINT = 46;
const NULL_WORD = Buffer.from('null').readInt32LE();

export function leafReaderOf(type: DataType): LeafReader | undefined {
  if (isText(type)) return readPlainText;
  if (isInteger(type)) return INTEGER_RANGES[type.kind][1] >= 999_999_999 ? readWhole : undefined;
  return type.kind === 'TIMESTAMP' && type.precision >= 3 ? timestampReader() : undefined;
}

export function isNullAt({ bytes, view, end }: JsonCursor, at: number): boolean {
  return bytes[at] === NULL && at + 4 < end && view.getInt32(at, true) === NULL_WORD;
}

/** Checks the syntax of any value, and returns where it ends. */
export function skipValue(cursor: JsonCursor, at: number): number {
  const { bytes } = cursor;
  if (bytes[at] === QUOTE) {
    const end = cursor.plainEnd(at + 1);
    if (bytes[end] === QUOTE) return end + 1;
  } else if (isNullAt(cursor, at)) return at + 4;
  else if (readWhole(cursor, at) !== undefined) return cursor.at;
  cursor.at = at;
  cursor.peek();
  cursor.skip();
  return cursor.at;
}

/** Up to nine digits, which need no double. */
function readWhole(cursor: JsonCursor, start: number): number | undefined {
  const { bytes } = cursor;
  let at = start;
  let value = 0;
  let byte = bytes[at];
  for (; (byte - 48) >>> 0 <= 9; byte = bytes[++at]) value = (Math.imul(value, 10) + byte - 48) | 0;
  const digits = at - start;
  if (digits === 0 || digits > 9 || byte === POINT || (byte | 32) === 101) return undefined;
  if (bytes[start] === 48 && digits > 1) return undefined;
  cursor.at = at;
  return value;
}

function readPlainText(cursor: JsonCursor, at: number): string | undefined {
  const { bytes } = cursor;
  if (bytes[at] !== QUOTE) return undefined;
  const end = cursor.plainEnd(at + 1);
  if (bytes[end] !== QUOTE) return undefined;
  cursor.at = end + 1;
  return cursor.window.textOf(bytes, at + 1, end, cursor.end);
}

/** Reads `"2024-02-29 13:45:09.500"`. Rows come roughly in order, so up to its minute the text is often the last one's. */
function timestampReader(): LeafReader {
  const plain = new PlainTimestamp();

  const minuteText = new Int32Array(4);
  const minute = Float64Array.of(NaN);
  const learn = ({ bytes, view }: JsonCursor, start: number): void => {
    const isValid = plain.read(bytes, start) > 0;
    minute[0] = isValid ? Math.floor(plain.millis / 60_000) * 60_000 : NaN;
    for (let word = 0; word < 4; word++) minuteText[word] = isValid ? view.getInt32(start + 4 * word, true) : 0;
  };
  return (cursor, quote) => {
    const { bytes, view } = cursor;
    const start = quote + 1;
    if (start + 24 >= cursor.end || bytes[quote] !== QUOTE || bytes[start + 23] !== QUOTE) return undefined;
    const differs =
      (view.getInt32(start, true) ^ minuteText[0]) |
      (view.getInt32(start + 4, true) ^ minuteText[1]) |
      (view.getInt32(start + 8, true) ^ minuteText[2]) |
      (view.getInt32(start + 12, true) ^ minuteText[3]);
    if (differs !== 0) learn(cursor, start);
    // The digits of `:09.500`, each as a byte from 0 to 9 if it is one.
    const seconds = view.getInt32(start + 16, true) ^ 0x2e30303a;
    const fraction = view.getInt32(start + 20, true) ^ 0x22303030;
    const faults = (seconds | (seconds + 0x7f767a7f) | fraction | (fraction + 0x7f767676)) & 0x80808080;
    if (faults !== 0 || minute[0] !== minute[0]) return undefined;
    cursor.at = start + 24;
    const wholeSeconds = ((seconds >> 8) & 255) * 10 + (seconds >> 16);
    return minute[0] + (wholeSeconds * 1000 + (fraction & 255) * 100 + ((fraction >> 8) & 255) * 10 + (fraction >> 16));
  };
}

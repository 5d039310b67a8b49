import { rawText } from '../values/bytes.js';
import { SHORTEST_SLICED_STRING } from '../values/keys.js';
import { kindOf, type Fields } from '../values/object-kind.js';
import { decodeValue, encodeValue } from '../values/value-codec.js';
import { bytesOf, type Arena } from './arena.js';

export type PackedColumn =
  | [kind: 'int32' | 'float64' | 'exact', bytes: Buffer]
  | [kind: 'latin1' | 'utf16le', text: Buffer, lengths: Buffer]
  | [kind: 'msgpack', values: readonly unknown[]];

const BEYOND_LATIN1 = /[\u0100-\uffff]/;
/** Up to this mean length, copying strings a unit at a time is quicker than joining them. */
const SHORT_STRING_UNITS = 12;

export function packColumn(values: readonly unknown[], arena: Arena): PackedColumn {
  const packed = typeof values[0] === 'number' ? packNumbers(values, arena) : packStrings(values, arena);
  if (packed !== undefined) return packed;
  return survivesMsgpack(values) ? ['msgpack', values] : ['exact', encodeValue(values)];
}

export function unpackColumn(packed: PackedColumn, arena: Arena): ArrayLike<unknown> {
  switch (packed[0]) {
    case 'int32':
      return arena.int32sOf(packed[1]);
    case 'float64':
      return arena.float64sOf(packed[1]);
    case 'latin1':
    case 'utf16le':
      return unpackStrings(packed[0], packed[1], arena.int32sOf(packed[2]));
    case 'msgpack':
      return packed[1];
    case 'exact':
      return decodeValue(packed[1]) as unknown[];
  }
}

function packNumbers(values: readonly unknown[], arena: Arena): PackedColumn | undefined {
  const integers = arena.int32s(values.length);
  let row = 0;
  for (; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== 'number' || (value | 0) !== value || Object.is(value, -0)) break;
    integers[row] = value;
  }
  if (row === values.length) return ['int32', bytesOf(integers)];
  const doubles = arena.float64s(values.length);
  for (row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== 'number') return undefined;
    doubles[row] = value;
  }
  return ['float64', bytesOf(doubles)];
}

function packStrings(values: readonly unknown[], arena: Arena): PackedColumn | undefined {
  if (typeof values[0] !== 'string') return undefined;
  const lengths = arena.int32s(values.length);
  let units = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== 'string') return undefined;
    units += lengths[row] = value.length;
  }
  const latin1 = arena.bytes(units);
  const isShort = units <= SHORT_STRING_UNITS * values.length;
  if (isShort && writeLatin1(values as string[], latin1)) return ['latin1', latin1, bytesOf(lengths)];
  const text = values.join('');
  const encoding = BEYOND_LATIN1.test(text) ? 'utf16le' : 'latin1';
  const bytes = encoding === 'latin1' ? latin1 : arena.bytes(2 * units);
  bytes.write(text, encoding);
  return [encoding, bytes, bytesOf(lengths)];
}

/** Returns false if a string has a wider unit. */
function writeLatin1(strings: readonly string[], bytes: Buffer): boolean {
  let allBits = 0;
  for (let row = 0, at = 0; row < strings.length && allBits < 256; row++) {
    const text = strings[row];
    for (let i = 0; i < text.length; i++) allBits |= bytes[at++] = text.charCodeAt(i);
  }
  return allBits < 256;
}

function unpackStrings(encoding: 'latin1' | 'utf16le', bytes: Buffer, lengths: Int32Array): string[] {
  const strings = new Array<string>(lengths.length);
  let text: string | undefined;
  for (let row = 0, start = 0; row < lengths.length; start += lengths[row++]) {
    const end = start + lengths[row];
    // A long substring would keep the whole column alive from wherever it is stored, so it is decoded by itself.
    if (end - start < SHORTEST_SLICED_STRING) strings[row] = (text ??= bytes.toString(encoding)).substring(start, end);
    else if (encoding === 'latin1') strings[row] = rawText(bytes).latin1Slice(start, end);
    else strings[row] = bytes.toString(encoding, 2 * start, 2 * end);
  }
  return strings;
}

function isSafeString(text: string): boolean {
  return text.isWellFormed() && text.charCodeAt(0) !== 0xfeff;
}

/** msgpackr silently changes -0, lone surrogates, a leading U+FEFF, classes and some field names. */
function survivesMsgpack(value: unknown): boolean {
  if (typeof value === 'number') return !Object.is(value, -0);
  if (typeof value === 'string') return isSafeString(value);
  if (typeof value !== 'object' || value === null) return typeof value !== 'bigint';
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!survivesMsgpack(value[i])) return false;
    return true;
  }
  if (kindOf(value) !== 'plain') return false;
  for (const name in value) {
    if (name === '__proto__' || name === 'constructor' || name === 'toJSON' || !isSafeString(name)) return false;
    if (!survivesMsgpack((value as Fields)[name])) return false;
  }
  return true;
}

// Turns the bytes of a page into values, a batch at a time, so that few of them are alive at once.
import type { DataReader, Encoding } from 'hyparquet/src/types.js';
import { deltaBinaryUnpack, deltaByteArray, deltaLengthByteArray } from 'hyparquet/src/delta.js';
import { bufferOf, makeTimestamp, MILLIS_PER_DAY, toExact, type Value } from '../../sql/types/index.js';
import { BadRecord } from '../format.js';
import { JULIAN_EPOCH_DAY } from './clock-shift.js';
import type { Leaf } from './shapes.js';

/** Puts the next `count` values at the start of `into`. A read past the page is a `RangeError`. */
export type ValueSource = (into: Value[], count: number) => void;

const WIDTHS: Readonly<Record<string, number>> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12 };
/** The high half of a number that is safe is below this. */
const SAFE_HIGH = 2 ** 21 - 1;

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const bitWidthOf = (largest: number): number => 32 - Math.clz32(largest);

/** Unpacks `count` numbers from Parquet's mix of runs and bit-packed groups. */
export function readHybrid(bytes: Buffer, width: number, into: Int32Array, count: number): void {
  if (width > 32) throw new RangeError(`numbers cannot have ${width} bits`);
  const view = viewOf(bytes);
  for (let at = 0, filled = 0; filled < count;) {
    let header = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) header |= ((byte = view.getUint8(at++)) & 127) << shift;
    const length = Math.min(header & 1 ? (header >>> 1) * 8 : header >>> 1, count - filled);
    if (header & 1) {
      if (at + (length * width) / 8 > bytes.length) throw new RangeError('a run ends early');
      unpackBits(view, at, width, into, filled, filled + length);
      at += (header >>> 1) * width;
    } else {
      const size = (width + 7) >> 3;
      into.fill(size === 0 ? 0 : bytes.readUIntLE(at, size), filled, filled + length);
      at += size;
    }
    filled += length;
  }
}

function unpackBits(view: DataView, start: number, width: number, into: Int32Array, from: number, to: number): void {
  const mask = width === 32 ? -1 : (1 << width) - 1;
  if (width <= 25 && start + (((to - from) * width) >>> 3) + 4 <= view.byteLength) {
    // Each number is within one word, and no word reaches past the end.
    for (let index = from, bit = 0; index < to; index++, bit += width) {
      into[index] = (view.getInt32(start + (bit >>> 3), true) >>> (bit & 7)) & mask;
    }
    return;
  }
  for (let index = from, at = start, held = 0, bits = 0; index < to; index++) {
    let byte = 0;
    for (; bits < width; bits += 8) held |= (byte = view.getUint8(at++)) << bits;
    into[index] = held & mask;
    bits -= width;
    // Past 24 bits the last byte may not have fitted.
    held = width > 24 ? byte >>> (8 - bits) : held >>> width;
  }
}

export function plainSource({ element, fromBytes }: Leaf, bytes: Buffer): ValueSource {
  const view = viewOf(bytes);
  let next = 0;
  const advance = (length: number): number => {
    if (next + length > bytes.length) throw new RangeError('its values end early');
    return (next += length) - length;
  };
  switch (element.type!) {
    case 'BOOLEAN':
      return (into, count) => {
        for (let index = 0; index < count; index++, next++)
          into[index] = (view.getUint8(next >> 3) & (1 << (next & 7))) > 0;
      };
    case 'INT32':
      return (into, count) => {
        for (let index = 0, at = advance(4 * count); index < count; index++, at += 4)
          into[index] = view.getInt32(at, true);
      };
    case 'INT64':
      return (into, count) => readLongs(view, advance(8 * count), into, count);
    case 'INT96':
      return (into, count) => readInt96s(view, advance(12 * count), into, count);
    case 'FLOAT':
      return (into, count) => {
        for (let index = 0, at = advance(4 * count); index < count; index++, at += 4)
          into[index] = view.getFloat32(at, true);
      };
    case 'DOUBLE':
      return (into, count) => {
        for (let index = 0, at = advance(8 * count); index < count; index++, at += 8)
          into[index] = view.getFloat64(at, true);
      };
    case 'BYTE_ARRAY':
      return (into, count) => {
        for (let index = 0; index < count; index++) {
          into[index] = fromBytes!(bytes, advance(view.getUint32(advance(4), true)), next);
        }
      };
    case 'FIXED_LEN_BYTE_ARRAY':
      return (into, count) => {
        for (let index = 0; index < count; index++)
          into[index] = fromBytes!(bytes, advance(element.type_length ?? 0), next);
      };
  }
}

function readLongs(view: DataView, start: number, into: Value[], count: number): void {
  for (let index = 0, at = start; index < count; index++, at += 8) {
    const low = view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    if (high === low >> 31) into[index] = low;
    else into[index] = Math.abs(high) < SAFE_HIGH ? high * 2 ** 32 + (low >>> 0) : toExact(view.getBigInt64(at, true));
  }
}

function readInt96s(view: DataView, start: number, into: Value[], count: number): void {
  for (let index = 0, at = start; index < count; index++, at += 12) {
    const nanos = view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
    const millis = Math.floor(nanos / 1e6);
    const days = view.getInt32(at + 8, true) - JULIAN_EPOCH_DAY;
    into[index] = makeTimestamp(days * MILLIS_PER_DAY + millis, nanos - millis * 1e6);
  }
}

export function lookupSource(dictionary: readonly Value[], indexes: Int32Array): ValueSource {
  let next = 0;
  return (into, count) => {
    for (let index = 0, at = next; index < count; index++, at++) {
      const value = dictionary[indexes[at]];
      if (value === undefined) throw new RangeError('a value is not in its dictionary');
      into[index] = value;
    }
    next += count;
  };
}

/** For a page of `total` values that uses no dictionary. */
export function sourceOf(leaf: Leaf, encoding: Encoding, bytes: Buffer, total: number): ValueSource {
  const { type, type_length: fixedLength = 0 } = leaf.element;
  const reader: DataReader = { view: viewOf(bytes), offset: 0 };
  if (encoding === 'PLAIN' || total === 0) return plainSource(leaf, bytes);
  if (encoding === 'RLE' && type === 'BOOLEAN') {
    const bits = new Int32Array(total);
    readHybrid(bytes.subarray(4), 1, bits, total);
    return lookupSource([false, true], bits);
  }
  if (encoding === 'DELTA_BINARY_PACKED') {
    const numbers = type === 'INT32' ? new Int32Array(total) : new BigInt64Array(total);
    deltaBinaryUnpack(reader, total, numbers);
    return plainSource(leaf, Buffer.from(numbers.buffer));
  }
  if (encoding === 'BYTE_STREAM_SPLIT') {
    const width = WIDTHS[type!] ?? fixedLength;
    if (bytes.length !== width * total) throw new RangeError('its streams have the wrong length');
    return plainSource(leaf, bufferOf(bytes.map((_, at) => bytes[(at % width) * total + Math.floor(at / width)])));
  }
  if (encoding === 'DELTA_BYTE_ARRAY' || encoding === 'DELTA_LENGTH_BYTE_ARRAY') {
    const arrays = new Array<Uint8Array>(total);
    (encoding === 'DELTA_BYTE_ARRAY' ? deltaByteArray : deltaLengthByteArray)(reader, total, arrays);
    let next = 0;
    return (into, count) => {
      for (let index = 0; index < count; index++, next++) {
        into[index] = leaf.fromBytes!(bufferOf(arrays[next]), 0, arrays[next].length);
      }
    };
  }
  throw new BadRecord(`column '${leaf.path.join('.')}' has the encoding ${encoding}, which is not supported.`);
}

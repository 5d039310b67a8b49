// The forms of numbers, times and text that Avro and Parquet have in common.
import { isUtf8 } from 'node:buffer';
import * as sql from '../../sql/types/index.js';
import type { Exact, Timestamp } from '../../sql/types/index.js';
import { utf8Text } from '../byte-text.js';
import type { ByteWriter } from '../byte-writer.js';
import { BadRecord } from '../format.js';

export type TimeUnit = 'millis' | 'micros' | 'nanos';

const NANOS_PER_MILLI = 1_000_000;
/** The widest integer that `Buffer` reads as a number. */
const NUMBER_BYTES = 6;

export const UNITS_PER_MILLI = { millis: 1, micros: 1000, nanos: NANOS_PER_MILLI } as const;
export const UNIT_PRECISIONS = { millis: 3, micros: 6, nanos: 9 } as const;

export function unitOfPrecision(precision: number): TimeUnit {
  return precision <= 3 ? 'millis' : precision <= 6 ? 'micros' : 'nanos';
}

export function timestampOfUnits(units: Exact, unitsPerMilli: number): Timestamp {
  const nanosPerUnit = NANOS_PER_MILLI / unitsPerMilli;
  if (typeof units === 'bigint') {
    const nanos = units * BigInt(nanosPerUnit);
    return nanos % 1_000_000n === 0n ? Number(nanos / 1_000_000n) : nanos;
  }
  const rounded = Math.floor(units / unitsPerMilli);
  // Near 2^53 the division can round up to a whole number.
  const millis = rounded * unitsPerMilli > units ? rounded - 1 : rounded;
  return sql.makeTimestamp(millis, (units - millis * unitsPerMilli) * nanosPerUnit);
}

export function unitsOfTimestamp(value: Timestamp, unitsPerMilli: number): Exact {
  const finer = Math.floor(sql.timestampNanosOfMilli(value) / (NANOS_PER_MILLI / unitsPerMilli));
  const units = sql.addExact(sql.multiplyExact(sql.timestampMillis(value), unitsPerMilli), finer);
  if (typeof units === 'number' || sql.fitsInteger(units, 'BIGINT')) return units;
  throw new BadRecord(`${sql.formatTimestamp(value)} is outside the years 1677 to 2262, which nanoseconds can count.`);
}

/** Two's complement, with the high byte first. */
export function readUnscaled(bytes: Buffer, start: number, end: number): Exact {
  // The bytes that only repeat the sign would send small values the slow way.
  while (end - start > NUMBER_BYTES && bytes[start] === (bytes[start + 1] > 127 ? 255 : 0)) start++;
  if (end - start <= NUMBER_BYTES) return end === start ? 0 : bytes.readIntBE(start, end - start);
  return sql.toExact(BigInt.asIntN(8 * (end - start), BigInt(`0x${bytes.toString('hex', start, end)}`)));
}

export function writeUnscaled(value: Exact, sizeBytes: number, out: ByteWriter): void {
  const bytes = out.reserve(sizeBytes);
  const start = out.length;
  out.length += sizeBytes;
  if (typeof value === 'bigint') {
    const digits = BigInt.asUintN(8 * sizeBytes, value).toString(16);
    return void bytes.write(digits.padStart(2 * sizeBytes, '0'), start, 'hex');
  }
  for (let at = out.length - 1, rest = value; at >= start; at--, rest = Math.floor(rest / 256)) bytes[at] = rest & 255;
}

/** The fewest bytes that hold the value and its sign. */
export function unscaledSize(value: Exact): number {
  return ((value < 0 ? sql.subtractExact(-1, value) : value).toString(2).length >> 3) + 1;
}

export function readText(bytes: Buffer, start: number, end: number): string {
  const text = utf8Text(bytes, start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  throw new BadRecord('a string is not valid UTF-8.');
}

/** A copy, so that a value does not keep its whole block alive. */
export function readBytes(bytes: Buffer, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.subarray(start, end));
}

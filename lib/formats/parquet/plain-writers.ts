import * as sql from '../../sql/types/index.js';
import type { Exact, Timestamp, Value } from '../../sql/types/index.js';
import { unitOfPrecision, UNITS_PER_MILLI, unitsOfTimestamp, writeUnscaled } from '../binary/scalars.js';
import type { ByteWriter } from '../byte-writer.js';
import { clockShiftOf, JULIAN_EPOCH_DAY } from './clock-shift.js';
import type { Leaf } from './shapes.js';

/** Writes values in the PLAIN encoding. */
export type PlainWriter = (values: readonly Value[], out: ByteWriter) => void;

/** From a value to the number that is stored, where the two differ. */
export function storingOf(
  { type, element }: Leaf,
  utcTimeZone: boolean | undefined,
): ((value: never) => Value) | undefined {
  if (!sql.isTimestamp(type)) return undefined;
  const shift = clockShiftOf(element, utcTimeZone, 'toInstant');
  if (element.type === 'INT96') return shift;
  const perMilli = UNITS_PER_MILLI[unitOfPrecision(type.precision)];
  return (value: Timestamp) => unitsOfTimestamp(shift === undefined ? value : shift(value), perMilli);
}

function each<T>(write: (value: T, out: ByteWriter) => unknown): PlainWriter {
  return (values, out) => {
    for (let index = 0; index < values.length; index++) write(values[index] as T, out);
  };
}

export function plainWriterOf({ element }: Leaf): PlainWriter {
  switch (element.type!) {
    case 'BOOLEAN':
      return (values, out) => {
        for (let index = 0; index < values.length; index++) {
          if ((index & 7) === 0) out.byte(0);
          if (values[index]) out.bytes[out.length - 1] |= 1 << (index & 7);
        }
      };
    case 'INT32':
      return each(writeInt32);
    case 'INT64':
      return each(writeInt64);
    case 'INT96':
      return each((value: Timestamp, out) => {
        const millis = sql.timestampMillis(value);
        const days = Math.floor(millis / sql.MILLIS_PER_DAY);
        writeInt64((millis - days * sql.MILLIS_PER_DAY) * 1e6 + sql.timestampNanosOfMilli(value), out);
        writeInt32(days + JULIAN_EPOCH_DAY, out);
      });
    case 'FLOAT':
      return each((value: number, out) => (out.length = out.reserve(4).writeFloatLE(value, out.length)));
    case 'DOUBLE':
      return each((value: number, out) => (out.length = out.reserve(8).writeDoubleLE(value, out.length)));
    case 'FIXED_LEN_BYTE_ARRAY':
      return each((value: Exact, out) => writeUnscaled(value, element.type_length!, out));
    case 'BYTE_ARRAY':
      return each((value: string | Uint8Array, out) => {
        writeInt32(0, out);
        const start = out.length;
        if (typeof value === 'string') out.text(value);
        else out.append(value);
        out.bytes.writeInt32LE(out.length - start, start - 4);
      });
  }
}

export function writeInt32(value: number, out: ByteWriter): void {
  out.length = out.reserve(4).writeInt32LE(value | 0, out.length);
}

function writeInt64(value: Exact, out: ByteWriter): void {
  if (typeof value === 'bigint') return void (out.length = out.reserve(8).writeBigInt64LE(value, out.length));
  writeInt32(value, out);
  writeInt32(Math.floor(value / 2 ** 32), out);
}

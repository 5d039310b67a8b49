// What the values of one physical column mean in SQL.
import type { SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import * as sql from '../../sql/types/index.js';
import { Types, type DataType, type Exact, type Timestamp, type Value } from '../../sql/types/index.js';
import {
  readBytes,
  readText,
  readUnscaled,
  timestampOfUnits,
  UNIT_PRECISIONS,
  UNITS_PER_MILLI,
  type TimeUnit,
} from '../binary/scalars.js';
import { BadRecord } from '../format.js';
import { clockShiftOf } from './clock-shift.js';

export interface LeafType {
  readonly type: DataType;
  /** For the two kinds of byte array. */
  readonly fromBytes?: (bytes: Buffer, start: number, end: number) => Value;
  /** For the other kinds, where the stored number is not yet the value. */
  readonly convert?: (stored: never) => Value;
}

/** `utcTimeZone` is the option of that name. */
export function leafTypeOf(element: SchemaElement, path: string, utcTimeZone: boolean | undefined): LeafType {
  const logical = element.logical_type;
  const annotation = element.converted_type ?? logical?.type ?? '';
  const isBytes = element.type === 'BYTE_ARRAY' || element.type === 'FIXED_LEN_BYTE_ARRAY';
  if (annotation === 'DECIMAL') {
    const { precision = 0, scale = 0 } = logical?.type === 'DECIMAL' ? logical : element;
    if (precision < 1 || precision > sql.MAX_DECIMAL_PRECISION || scale < 0 || scale > precision) {
      throw new BadRecord(`column '${path}' holds DECIMAL(${precision}, ${scale}), which SQL does not have.`);
    }
    return { type: Types.decimal(precision, scale), fromBytes: readUnscaled };
  }
  if (isBytes) return bytesTypeOf(annotation);
  if (element.type === 'INT96' || annotation.startsWith('TIME')) return timeTypeOf(element, annotation, utcTimeZone);
  const isUnsigned = annotation.startsWith('UINT') || (logical?.type === 'INTEGER' && !logical.isSigned);
  switch (element.type) {
    case 'INT32':
      if (annotation === 'NULL') return { type: Types.NULL };
      if (!isUnsigned || /_(8|16)$/.test(annotation)) return { type: annotation === 'DATE' ? Types.DATE : Types.INT };
      return { type: Types.BIGINT, convert: (value: number) => value >>> 0 };
    case 'INT64':
      if (!isUnsigned) return { type: Types.BIGINT };
      return { type: Types.decimal(20), convert: (value: Exact) => (value < 0 ? BigInt(value) + 2n ** 64n : value) };
    case 'BOOLEAN':
    case 'FLOAT':
    case 'DOUBLE':
      return { type: Types[element.type] };
    default:
      throw new BadRecord(`column '${path}' has no type that is known.`);
  }
}

function bytesTypeOf(annotation: string): LeafType {
  if (['UTF8', 'STRING', 'ENUM', 'JSON'].includes(annotation)) return { type: Types.STRING, fromBytes: readText };
  if (annotation === 'FLOAT16') {
    return { type: Types.FLOAT, fromBytes: (bytes, start, end) => parseFloat16(bytes.subarray(start, end))! };
  }
  if (annotation !== 'UUID') return { type: Types.BYTES, fromBytes: readBytes };
  return {
    type: Types.STRING,
    fromBytes: (bytes, start, end) =>
      bytes.toString('hex', start, end).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  };
}

function timeTypeOf(element: SchemaElement, annotation: string, utcTimeZone: boolean | undefined): LeafType {
  const shift = clockShiftOf(element, utcTimeZone, 'toLocal');
  if (element.type === 'INT96') return { type: Types.timestamp(9), convert: shift };
  const logical = element.logical_type && 'unit' in element.logical_type ? element.logical_type : undefined;
  const unit = (logical?.unit ?? annotation.slice(annotation.indexOf('_') + 1)).toLowerCase() as TimeUnit;
  const perMilli = UNITS_PER_MILLI[unit];
  if (!annotation.startsWith('TIMESTAMP')) {
    return { type: Types.time(3), convert: (units: Exact) => Math.floor(Number(units) / perMilli) };
  }
  const convert = (units: Exact): Timestamp => timestampOfUnits(units, perMilli);
  return {
    type: (logical?.isAdjustedToUTC === false ? Types.timestamp : Types.timestampLtz)(UNIT_PRECISIONS[unit]),
    convert: shift === undefined ? convert : (units: Exact) => shift(convert(units)),
  };
}

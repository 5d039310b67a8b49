import { MillraceError } from '../../../actors/contracts/errors.js';
import * as sql from '../types/index.js';
import type { DataType, TimeZone, Timestamp, Value } from '../types/index.js';

const TIME_UNITS = [
  ['DAY', 86_400_000],
  ['HOUR', 3_600_000],
  ['MINUTE', 60_000],
  ['SECOND', 1000],
] as const;

/** Control characters are escaped, so that the text is one line and safe to show. */
export function stringText(text: string): string {
  if (!/\p{Cc}/u.test(text)) return sql.quoteText(text);
  const escape = (character: string): string => `\\${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `U&${sql.quoteText(text.replace(/[\p{Cc}\\]/gu, escape))}`;
}

/** A constant that has this value and this type, in Flink and in Millrace. `zone` is that of the statement. */
export function valueText(value: Value, type: DataType, zone: TimeZone): string {
  const cast = (text: string): string => `CAST(${text} AS ${sql.typeName(type)})`;
  const textOf = (member: Value, memberType: DataType): string => valueText(member, memberType, zone);
  if (value === null) return type.kind === 'NULL' ? 'NULL' : cast('NULL');
  switch (type.kind) {
    case 'BOOLEAN':
      return value ? 'TRUE' : 'FALSE';
    case 'INT':
      return String(value);
    case 'TINYINT':
    case 'SMALLINT':
    case 'BIGINT':
      return type.kind === 'BIGINT' && !sql.fitsInteger(value as sql.Exact, 'INT') ? `${value}` : cast(`${value}`);
    case 'DECIMAL':
      // Flink's literals hold no more digits than a BIGINT.
      return cast(quotedIf(typeof value === 'bigint', sql.formatDecimal(value as sql.Exact, type.scale)));
    case 'FLOAT':
    case 'DOUBLE':
      // As text, since Flink reads a number as a decimal first, which has no NaN and no -0.
      return cast(`'${type.kind === 'FLOAT' ? sql.formatFloat(value as number) : sql.formatDouble(value as number)}'`);
    case 'CHAR':
    case 'VARCHAR':
      return cast(stringText(value as string));
    case 'BINARY':
    case 'VARBINARY':
      return cast(`X'${sql.bufferOf(value as Uint8Array).toString('hex')}'`);
    case 'DATE':
      return `DATE '${sql.formatDate(value as number)}'`;
    case 'TIME':
      return `TIME '${sql.formatTime(value as number, Math.min(type.precision, 3))}'`;
    case 'TIMESTAMP':
      return `TIMESTAMP '${sql.formatTimestamp(value as Timestamp, type.precision)}'`;
    case 'TIMESTAMP_LTZ':
      return cast(instantText(value as Timestamp, zone));
    case 'INTERVAL_DAY_TIME':
    case 'INTERVAL_YEAR_MONTH':
      return intervalText(value as number, type);
    case 'ARRAY':
      return cast(arrayText(value as Value[], type.element, textOf));
    case 'MAP': {
      const entries = (value as Value[]).map((member, index) => textOf(member, index % 2 ? type.value : type.key));
      if (entries.length > 0) return cast(`MAP[${entries.join(', ')}]`);
      return cast(`MAP_FROM_ARRAYS(${arrayText([], type.key, textOf)}, ${arrayText([], type.value, textOf)})`);
    }
    case 'ROW':
      return cast(
        `ROW(${type.fields.map((field, index) => textOf((value as Value[])[index], field.type)).join(', ')})`,
      );
    case 'VARIANT':
      return `PARSE_JSON(${stringText(value as string)})`;
    default:
      throw new MillraceError(`SQL has no way to write a value of type ${sql.typeName(type)}.`);
  }
}

const quotedIf = (isQuoted: boolean, text: string): string => (isQuoted ? sql.quoteText(text) : text);

/** Flink's ARRAY[] needs an element. */
function arrayText(members: Value[], type: DataType, textOf: (member: Value, type: DataType) => string): string {
  if (members.length === 0) return `ARRAY_SLICE(ARRAY[${textOf(null, type)}], 2)`;
  return `ARRAY[${members.map((member) => textOf(member, type)).join(', ')}]`;
}

function instantText(instant: Timestamp, zone: TimeZone): string {
  if (typeof instant === 'number') return `TO_TIMESTAMP_LTZ(${instant}, 3)`;
  // Parts of a millisecond can be written only as a clock time.
  const millis = sql.timestampMillis(instant);
  const text = sql.formatTimestamp(sql.addMillis(instant, zone.offsetAt(millis)));
  if (zone.toInstant(zone.toLocal(millis)) === millis) return `TIMESTAMP '${text}'`;
  throw new MillraceError(`${text} comes twice in ${zone.id}. Set 'table.local-time-zone' to UTC to write it in SQL.`);
}

/** Flink takes two digits of a unit unless it is told of more, and more only for days and years. */
export function intervalText(value: number, type: DataType): string {
  const size = Math.abs(value);
  const written = (text: string | number, units: string): string =>
    `INTERVAL '${value < 0 ? '-' : ''}${text}' ${units}`;
  if (type.kind === 'INTERVAL_YEAR_MONTH') {
    return size < 100 ? written(size, 'MONTH') : written(`${Math.floor(size / 12)}-${size % 12}`, 'YEAR(4) TO MONTH');
  }
  const whole = TIME_UNITS.find(([, millis]) => size % millis === 0 && size / millis < 100);
  if (whole !== undefined) return written(size / whole[1], whole[0]);
  if (size < 100_000) return written(size / 1000, 'SECOND');
  const text = sql.formatDayTimeInterval(size).slice(1);
  return written(text, `DAY(${Math.max(text.indexOf(' '), 2)}) TO SECOND(3)`);
}

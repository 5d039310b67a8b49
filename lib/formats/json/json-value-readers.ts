import { MillraceError } from '../../../actors/contracts/errors.js';
import * as sql from '../../sql/types/index.js';
import type { DataType, Field, TimeZone, Value } from '../../sql/types/index.js';
import { quickParserOf } from '../quick-parsers.js';
import type { Slot } from '../table-format.js';
import { textParserOf } from '../text-parsers.js';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  NULL,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  startsNumber,
  type JsonCursor,
} from './json-cursor.js';
import {
  JsonObjectReader,
  readChecked,
  type JsonMember,
  type JsonReader,
  type ObjectReading,
} from './json-object-reader.js';

export interface JsonReading extends Pick<ObjectReading, 'ignoreErrors' | 'failOnMissing'> {
  readonly zone: TimeZone;
}

/** Reads objects as rows `[INSERT, ...slots]`, with NULL in the slots that are not columns. */
export function jsonRowReader(
  columns: readonly Field[],
  slots: readonly Slot[],
  reading: JsonReading & Pick<ObjectReading, 'marksMissing'>,
): JsonObjectReader<sql.Row> {
  const read = slots.filter((slot) => typeof slot === 'number');
  const members = read.map((column) => ({
    ...memberOf(columns[column], columns[column].name, reading),
    refusesNull: !columns[column].type.nullable,
  }));
  return new JsonObjectReader(members, {
    ...reading,
    arrange: (values) => [
      '0',
      ...slots.map((slot) => (typeof slot === 'number' ? values[read.indexOf(slot)] : 'null')),
    ],
  });
}

export function memberOf({ name, type, isUnread }: Field, label: string, reading: JsonReading): JsonMember {
  return { key: name, label, type, isUnread, read: jsonReaderOf(type, label, reading) };
}

export function jsonReaderOf(type: DataType, label: string, reading: JsonReading): JsonReader<Value> {
  if (sql.isText(type)) return readText;
  if (type.kind === 'VARIANT') return orNull((cursor) => compactJson(cursor));
  if (!sql.isComposite(type)) return scalarReaderOf(type, reading.zone);
  const { ignoreErrors, failOnMissing } = reading;
  if (type.kind === 'ROW') {
    const members = type.fields.map((field) => memberOf(field, `${label}.${field.name}`, reading));
    const reader = new JsonObjectReader<Value[]>(members, { ignoreErrors, failOnMissing });
    return orNull((cursor) => reader.read(cursor));
  }
  const itemType = type.kind === 'MAP' ? type.value : type.kind === 'ARRAY' ? type.element : sql.Types.INT;
  const item = memberOf({ name: '', type: itemType }, `${label}[]`, reading);
  const readItem = (cursor: JsonCursor): Value => readChecked(cursor, item, ignoreErrors) as Value;
  if (type.kind === 'ARRAY') return orNull((cursor) => readArray(cursor, readItem));
  const makeMap = sql.mapMaker(checkKeyType(type));
  return orNull((cursor) => {
    if (cursor.bytes[cursor.at] !== OPEN_OBJECT) return undefined;
    const entries: Value[] = [];
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.next(CLOSE_OBJECT)) {
      entries.push(cursor.key(), readItem(cursor));
    }
    return makeMap(entries);
  });
}

function checkKeyType(type: sql.MapType | sql.CollectionType): DataType {
  const key = type.kind === 'MAP' ? type.key : type.element;
  if (sql.isText(key)) return key;
  throw new MillraceError(`The keys of a JSON object are strings, so it cannot be read as ${sql.typeName(type)}.`);
}

export function orNull<T>(read: JsonReader<T>): JsonReader<T | null> {
  return (cursor) => (cursor.bytes[cursor.at] === NULL ? (cursor.literal() as null) : read(cursor));
}

export function readArray<T>(cursor: JsonCursor, readItem: JsonReader<T>): T[] | undefined {
  if (cursor.bytes[cursor.at] !== OPEN_ARRAY) return undefined;
  const items: T[] = [];
  for (let more = cursor.enter(CLOSE_ARRAY); more; more = cursor.next(CLOSE_ARRAY)) {
    const item = readItem(cursor);
    if (item === undefined) return undefined;
    items.push(item);
  }
  return items;
}

/** Any value is text: a number as it is written, an object or array as compact JSON. */
function readText(cursor: JsonCursor): string | null {
  const byte = cursor.bytes[cursor.at];
  if (byte === QUOTE) return cursor.string();
  if (byte === NULL) return cursor.literal() as null;
  return startsNumber(byte) ? cursor.numberText() : compactJson(cursor);
}

function compactJson(cursor: JsonCursor, isChecked = false): string {
  const start = cursor.at;
  // Skipping first refuses nesting that would overflow the stack here.
  if (!isChecked) cursor.skip();
  const byte = cursor.bytes[(cursor.at = start)];
  if (byte === OPEN_ARRAY) return `[${readArray(cursor, () => compactJson(cursor, true))!.join(',')}]`;
  if (byte === OPEN_OBJECT) {
    const members = new Map<string, string>();
    for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.next(CLOSE_OBJECT)) {
      members.set(cursor.key(), compactJson(cursor, true));
    }
    return `{${Array.from(members, ([key, value]) => `${JSON.stringify(key)}:${value}`).join(',')}}`;
  }
  if (!startsNumber(byte)) return JSON.stringify(cursor.scalar());
  const text = cursor.numberText();
  if (!/[.eE]/.test(text)) return text === '-0' ? '0' : text;
  return Number.isFinite(Number(text)) ? sql.formatDouble(Number(text)) : text;
}

function scalarReaderOf(type: DataType, zone: TimeZone): JsonReader<Value> {
  const parse = textParserOf(type, zone)!;
  const readSlowly: JsonReader<Value> = (cursor) => {
    const byte = cursor.bytes[cursor.at];
    if (byte === QUOTE) return parse(cursor.string());
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) return undefined;
    if (!startsNumber(byte)) {
      const value = cursor.literal();
      return value === null || type.kind === 'BOOLEAN' ? value : undefined;
    }
    const text = cursor.numberText();
    if (sql.isBinary(type)) return undefined;
    const isFraction = (type.kind === 'INT' || type.kind === 'BIGINT') && /[.eE]/.test(text);
    return isFraction ? truncated(text, type.kind) : parse(text);
  };
  const quick = quickParserOf(type);
  if (quick === undefined) return readSlowly;
  const takesNumbers = sql.isNumeric(type);
  return (cursor) => {
    const { bytes, at } = cursor;
    const isQuoted = bytes[at] === QUOTE;
    const value = quick.read(bytes, isQuoted ? at + 1 : at);
    const { end } = quick;
    if (value !== value || !(isQuoted ? bytes[end] === QUOTE : takesNumbers && isWholeToken(bytes, at, end))) {
      return readSlowly(cursor);
    }
    cursor.at = isQuoted ? end + 1 : end;
    return value;
  };
}

/** Whether a JSON number ends at `end`, and has no zero before its other digits. */
function isWholeToken(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[end] === 46 || (bytes[end] | 32) === 101) return false;
  const first = bytes[start] === 45 ? start + 1 : start;
  return bytes[first] !== 48 || end === first + 1 || bytes[first + 1] === 46;
}

/** Flink drops the fraction of a number that it reads as INT or BIGINT. */
function truncated(text: string, kind: sql.IntegerKind): Value | undefined {
  const size = Math.abs(Number(text));
  if (size < 0.5 || size > 1e19) return size < 0.5 ? 0 : undefined;
  const { unscaled, scale } = sql.parseUnscaled(text)!;
  const value = sql.rescale(unscaled, scale, 0, 'down');
  return sql.fitsInteger(value, kind) ? value : undefined;
}

// Readers of the values of a schema, in the SQL types that `sql-types.ts` gives it.
import { mapMaker, Types, type Value } from '../../sql/types/index.js';
import { readBytes, readText, readUnscaled, timestampOfUnits, UNITS_PER_MILLI } from '../binary/scalars.js';
import { misread, type Cursor } from './cursor.js';
import { presentBranches, type AvroRecord, type AvroSchema, type LogicalType } from './schema.js';

export type ValueReader = (cursor: Cursor) => Value;

const stringMap = mapMaker(Types.STRING);

const readString = (cursor: Cursor): string => readText(cursor.bytes, cursor.take(cursor.int()), cursor.at);

/** `records` holds the readers that are being made, so that a recursive schema has an end. */
export function valueReaderOf(schema: AvroSchema, records = new Map<AvroRecord, ValueReader>()): ValueReader {
  switch (schema.kind) {
    case 'null':
      return () => null;
    case 'boolean':
      return (cursor) => {
        const byte = cursor.bytes[cursor.take(1)];
        if (byte > 1) throw misread(`${byte} is no boolean`);
        return byte === 1;
      };
    case 'int':
      return (cursor) => cursor.int();
    case 'long':
      return longReaderOf(schema.logical);
    case 'float':
      return (cursor) => cursor.bytes.readFloatLE(cursor.take(4));
    case 'double':
      return (cursor) => cursor.bytes.readDoubleLE(cursor.take(8));
    case 'string':
      return readString;
    case 'bytes':
    case 'fixed': {
      const read = schema.logical === undefined ? readBytes : readUnscaled;
      const size = schema.kind === 'fixed' ? schema.size : undefined;
      return (cursor) => read(cursor.bytes, cursor.take(size ?? cursor.int()), cursor.at);
    }
    case 'enum':
      return (cursor) => schema.symbols[cursor.choice(schema.symbols.length)];
    case 'array':
    case 'map':
      return collectionReader(valueReaderOf(schema.items, records), schema.kind === 'map');
    case 'union':
      return unionReader(schema.branches, records);
    case 'record': {
      if (records.has(schema)) return records.get(schema)!;
      records.set(schema, (cursor) => readers.map((read) => read(cursor)));
      const readers: ValueReader[] = schema.fields.map((field) => valueReaderOf(field.schema, records));
      return records.get(schema)!;
    }
  }
}

/** Passes a value that is not wanted, without making the strings that most of the time goes to. */
export function skipperOf(schema: AvroSchema): (cursor: Cursor) => unknown {
  if (schema.kind === 'string' || schema.kind === 'bytes') return (cursor) => cursor.take(cursor.int());
  if (schema.kind !== 'union') return valueReaderOf(schema);
  const skippers = schema.branches.map(skipperOf);
  return (cursor) => skippers[cursor.choice(skippers.length)](cursor);
}

function longReaderOf(logical: LogicalType | undefined): ValueReader {
  if (logical === undefined || !('unit' in logical)) return (cursor) => cursor.long();
  const perMilli = UNITS_PER_MILLI[logical.unit];
  if (logical.kind === 'time') return (cursor) => Math.floor(Number(cursor.long()) / perMilli);
  return (cursor) => timestampOfUnits(cursor.long(), perMilli);
}

function collectionReader(readItem: ValueReader, isMap: boolean): ValueReader {
  return (cursor) => {
    const items: Value[] = [];
    for (let count = cursor.blockCount(); count > 0; count = cursor.blockCount()) {
      for (; count > 0; count--) {
        if (isMap) items.push(readString(cursor));
        items.push(readItem(cursor));
      }
    }
    return isMap ? stringMap(items) : items;
  };
}

function unionReader(branches: readonly AvroSchema[], records: Map<AvroRecord, ValueReader>): ValueReader {
  const present = presentBranches(branches);
  const readers = branches.map((branch): ValueReader => {
    const read = valueReaderOf(branch, records);
    if (present.length === 1 || branch.kind === 'null') return read;
    return (cursor) => present.map((candidate) => (candidate === branch ? read(cursor) : null));
  });
  return (cursor) => readers[cursor.choice(readers.length)](cursor);
}

// Writers of the values of a schema, from the SQL types that `sql-types.ts` gives it.
import type { Exact, Timestamp, Value } from '../../sql/types/index.js';
import { UNITS_PER_MILLI, unitsOfTimestamp, unscaledSize, writeUnscaled } from '../binary/scalars.js';
import type { ByteWriter } from '../byte-writer.js';
import { BadRecord, excerpt } from '../format.js';
import { writeBytes, writeLong, writeString } from './cursor.js';
import { presentBranches, type AvroSchema, type LogicalType } from './schema.js';

export type ValueWriter = (value: Value, out: ByteWriter) => void;

/** `path` names the column in errors. */
export function valueWriterOf(schema: AvroSchema, path: string): ValueWriter {
  return typedWriterOf(schema, path) as ValueWriter;
}

function typedWriterOf(schema: AvroSchema, path: string): (value: never, out: ByteWriter) => void {
  const refuse = (problem: string): never => {
    throw new BadRecord(`column '${path}' holds ${problem}.`);
  };
  switch (schema.kind) {
    case 'null':
      return () => {};
    case 'boolean':
      return (value: boolean, out) => out.byte(value ? 1 : 0);
    case 'int':
      return writeLong;
    case 'long':
      return longWriterOf(schema.logical);
    case 'float':
      return (value: number, out) => (out.length = out.reserve(4).writeFloatLE(value, out.length));
    case 'double':
      return (value: number, out) => (out.length = out.reserve(8).writeDoubleLE(value, out.length));
    case 'string':
      return writeString;
    case 'bytes':
      if (schema.logical === undefined) return writeBytes;
      return (value: Exact, out) => {
        const size = unscaledSize(value);
        writeLong(size, out);
        writeUnscaled(value, size, out);
      };
    case 'fixed':
      return (value: Exact | Uint8Array, out) => {
        const isBytes = value instanceof Uint8Array;
        const size = isBytes ? value.length : Math.max(unscaledSize(value), schema.size);
        if (size !== schema.size) refuse(`${size} bytes, and ${schema.name} has ${schema.size}`);
        return isBytes ? out.append(value) : writeUnscaled(value, size, out);
      };
    case 'enum':
      return (value: string, out) => {
        const index = schema.symbols.indexOf(value);
        if (index < 0) refuse(`${excerpt(value)}, which is none of ${schema.symbols.join(', ')}`);
        writeLong(index, out);
      };
    case 'array':
    case 'map': {
      const isMap = schema.kind === 'map';
      const writeItem = valueWriterOf(schema.items, path);
      return (items: Value[], out) => {
        if (items.length > 0) writeLong(isMap ? items.length / 2 : items.length, out);
        for (let at = 0; at < items.length; at++) {
          if (isMap) writeString((items[at++] as string | null) ?? refuse('a map with a NULL key'), out);
          writeItem(items[at], out);
        }
        out.byte(0);
      };
    }
    case 'union':
      return unionWriter(schema.branches, path);
    case 'record': {
      const writers = schema.fields.map((field) => valueWriterOf(field.schema, `${path}.${field.name}`));
      return (row: Value[], out) => {
        for (let index = 0; index < writers.length; index++) writers[index](row[index], out);
      };
    }
  }
}

function longWriterOf(logical: LogicalType | undefined): (value: Exact, out: ByteWriter) => void {
  if (logical === undefined || !('unit' in logical)) return writeLong;
  const perMilli = UNITS_PER_MILLI[logical.unit];
  return (value: Timestamp, out) => writeLong(unitsOfTimestamp(value, perMilli), out);
}

function unionWriter(branches: readonly AvroSchema[], path: string): ValueWriter {
  const nullIndex = branches.findIndex(({ kind }) => kind === 'null');
  const writers = presentBranches(branches).map((branch): ValueWriter => {
    const [index, write] = [branches.indexOf(branch), valueWriterOf(branch, path)];
    return (value, out) => {
      writeLong(index, out);
      write(value, out);
    };
  });
  return (value, out) => {
    if (value === null) return writeLong(nullIndex, out);
    if (writers.length === 1) return writers[0](value, out);
    const members = value as Value[];
    const chosen = members.findIndex((member) => member !== null);
    if (chosen < 0 || chosen !== members.findLastIndex((member) => member !== null)) {
      throw new BadRecord(`column '${path}' is a union, so exactly one of its fields must have a value.`);
    }
    writers[chosen](members[chosen], out);
  };
}

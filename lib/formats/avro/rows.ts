import { MillraceError } from '../../../actors/contracts/errors.js';
import { RowKind, type Field, type Row } from '../../sql/types/index.js';
import { Fitter, type WantedField } from '../binary/fitter.js';
import type { ByteWriter } from '../byte-writer.js';
import { BadRecord } from '../format.js';
import { generate } from '../generate.js';
import type { Slot } from '../table-format.js';
import { misread, writeLong, type Cursor } from './cursor.js';
import { parseSchema, topOf } from './schema.js';
import { sqlFieldOf } from './sql-types.js';
import { skipperOf, valueReaderOf } from './value-readers.js';
import { valueWriterOf } from './value-writers.js';

export type RecordReader<T> = (cursor: Cursor) => T;

/** Makes the reader of records that were written with a schema. */
export type RecordReading<T> = (schemaText: string, warn: (problem: string) => void) => RecordReader<T>;

/** How records are written, and the schema that a reader needs. */
export interface RecordWriting<T> {
  readonly schemaText: string;
  write(value: T, out: ByteWriter): void;
}

export function columnsOfSchema(schemaText: string): WantedField[] {
  return topOf(parseSchema(schemaText)).fields.map((field) => sqlFieldOf(field));
}

/** Finds the columns by name. Fields that no slot asks for are passed over. */
export function rowReading(columns: readonly WantedField[], slots: readonly Slot[]): RecordReading<Row> {
  return (schemaText, warn) => {
    const { fields, branch } = topOf(parseSchema(schemaText));
    const names = fields.map(({ name }) => name);
    const fitter = new Fitter(warn, true);
    fitter.checkOverlap(names, columns);
    const constants: Record<string, unknown> = { misread };
    const constant = (value: unknown): string => {
      const name = `constant${Object.keys(constants).length}`;
      constants[name] = value;
      return name;
    };
    const used = new Set<number>();
    const cells = slots.map((slot) => {
      if (typeof slot !== 'number') return 'null';
      const column = columns[slot];
      const index = fitter.find(names, column);
      if (index < 0) return constant(column.fallback ?? null);
      used.add(index);
      const fit = fitter.fit(sqlFieldOf(fields[index]).type, column.type, column.name);
      return fit === undefined ? `field${index}` : `${constant(fit)}(field${index})`;
    });
    const reads = fields.map(({ schema }, index) =>
      used.has(index)
        ? `const field${index} = ${constant(valueReaderOf(schema))}(cursor);`
        : `${constant(skipperOf(schema))}(cursor);`,
    );
    const check = branch === undefined ? '' : `if (cursor.int() !== ${branch}) throw misread('a record is null');`;
    return generate(`(cursor) => { ${check} ${reads.join(' ')} return [${RowKind.INSERT}, ${cells}]; }`, constants);
  };
}

/** `indexes` says where each column is in a row. Every column must have a field in the schema. */
export function rowWriting(
  schemaText: string,
  columns: readonly Field[],
  indexes: readonly number[],
): RecordWriting<Row> {
  const { fields, branch } = topOf(parseSchema(schemaText));
  const names = columns.map(({ name }) => name);
  const fitter = new Fitter(() => {});
  const unwritten = new Set(names);
  const writers = fields.map((field): RecordWriting<Row>['write'] => {
    const wanted = sqlFieldOf(field);
    const column = fitter.find(names, wanted);
    const write = valueWriterOf(field.schema, field.name);
    if (column < 0) return (_row, out) => write(wanted.fallback ?? null, out);
    unwritten.delete(names[column]);
    const [index, fit] = [indexes[column], fitter.fit(columns[column].type, wanted.type, field.name)];
    return fit === undefined ? (row, out) => write(row[index], out) : (row, out) => write(fit(row[index]), out);
  });
  if (unwritten.size > 0) throw new BadRecord(`the Avro schema has no field for the column '${[...unwritten][0]}'.`);
  return {
    schemaText,
    write(row, out) {
      try {
        if (branch !== undefined) writeLong(branch, out);
        for (let index = 0; index < writers.length; index++) writers[index](row, out);
      } catch (error) {
        throw error instanceof BadRecord ? new MillraceError(`Cannot write a record as Avro: ${error.message}`) : error;
      }
    },
  };
}

/** For faults in a schema that the user gave, which no connector is there to place. */
export function withGivenSchema<T>(owner: string, use: () => T): T {
  try {
    return use();
  } catch (error) {
    throw error instanceof BadRecord ? new MillraceError(`${owner} cannot be used: ${error.message}`) : error;
  }
}

// Between the objects of the DataStream API and the rows that Avro and Parquet are read and written as.
import { MillraceError } from '../../../actors/contracts/errors.js';
import { fromExternalConverter } from '../../sql/expressions/external.js';
import { RowKind, type Row } from '../../sql/types/index.js';
import type { WantedField } from './fitter.js';

/** The places of all the columns in a row of their own. */
export const rowIndexesOf = (columns: readonly unknown[]): number[] => columns.map((_, index) => index + 1);

export function rowMaker(owner: string, columns: readonly WantedField[]): (value: unknown) => Row {
  const converters = columns.map(({ name, type }) => fromExternalConverter(type, `The field '${name}' of ${owner}`));
  return (value) => {
    if (typeof value !== 'object' || value === null) {
      const names = columns.map(({ name }) => name).join(', ');
      throw new MillraceError(`${owner} writes objects with the fields ${names}, not ${String(value)}.`);
    }
    const row: Row = [RowKind.INSERT];
    for (let index = 0; index < columns.length; index++) {
      const { name, fallback } = columns[index];
      const field = (value as Record<string, unknown>)[name];
      row.push(field === undefined && fallback !== undefined ? fallback : converters[index](field));
    }
    return row;
  };
}

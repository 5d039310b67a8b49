// The schema of the files that are written, with Flink's choice of types.
import type { SchemaElement } from 'hyparquet';
import { MillraceError } from '../../../actors/contracts/errors.js';
import * as sql from '../../sql/types/index.js';
import type { DataType, Field } from '../../sql/types/index.js';
import { entryTypesOf } from '../binary/fitter.js';
import { unscaledSize, type TimeUnit } from '../binary/scalars.js';

/** How a timestamp of a type is stored. */
export type TimestampForm = (type: sql.TimestampType) => TimeUnit | 'int96';

type Details = Omit<SchemaElement, 'name'>;

const TEXT: Details = { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } };

const PLAIN_DETAILS: Partial<Record<sql.TypeKind, Details>> = {
  BOOLEAN: { type: 'BOOLEAN' },
  TINYINT: { type: 'INT32', converted_type: 'INT_8' },
  SMALLINT: { type: 'INT32', converted_type: 'INT_16' },
  INT: { type: 'INT32' },
  BIGINT: { type: 'INT64' },
  FLOAT: { type: 'FLOAT' },
  DOUBLE: { type: 'DOUBLE' },
  CHAR: TEXT,
  VARCHAR: TEXT,
  BINARY: { type: 'BYTE_ARRAY' },
  VARBINARY: { type: 'BYTE_ARRAY' },
  DATE: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
  TIME: { type: 'INT32', converted_type: 'TIME_MILLIS' },
};

/** Depth first, as the footer has them. */
export function schemaElementsOf(columns: readonly Field[], timestampForm: TimestampForm): SchemaElement[] {
  function elementsOf(name: string, type: DataType, column: string): SchemaElement[] {
    const own: SchemaElement = { name, repetition_type: type.nullable ? 'OPTIONAL' : 'REQUIRED' };
    if (type.kind === 'ROW' && type.fields.length > 0) {
      const fields = type.fields.flatMap((field) => elementsOf(field.name, field.type, column));
      return [{ ...own, num_children: type.fields.length }, ...fields];
    }
    if (type.kind === 'ARRAY') {
      return [
        { ...own, num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elementsOf('element', type.element, column),
      ];
    }
    if (type.kind === 'MAP' || type.kind === 'MULTISET') {
      const [key, value] = entryTypesOf(type);
      return [
        { ...own, num_children: 1, converted_type: 'MAP', logical_type: { type: 'MAP' } },
        { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
        ...elementsOf('key', sql.notNull(key), column),
        ...elementsOf('value', value, column),
      ];
    }
    const details = sql.isTimestamp(type)
      ? timestampDetails(type, timestampForm(type))
      : type.kind === 'DECIMAL'
        ? decimalDetails(type)
        : PLAIN_DETAILS[type.kind];
    if (details !== undefined) return [{ ...own, ...details }];
    throw new MillraceError(`Parquet has no type for ${sql.typeName(type)}, which is in the column '${column}'.`);
  }
  if (columns.length === 0) throw new MillraceError('A Parquet file needs a column that is not a partition key.');
  return [
    { name: 'schema', num_children: columns.length },
    ...columns.flatMap(({ name, type }) => elementsOf(name, type, name)),
  ];
}

function decimalDetails({ precision, scale }: sql.DecimalType): Details {
  return {
    type: 'FIXED_LEN_BYTE_ARRAY',
    type_length: unscaledSize(sql.subtractExact(sql.powerOfTen(precision), 1)),
    converted_type: 'DECIMAL',
    logical_type: { type: 'DECIMAL', precision, scale },
    precision,
    scale,
  };
}

function timestampDetails({ kind }: sql.TimestampType, form: TimeUnit | 'int96'): Details {
  if (form === 'int96') return { type: 'INT96' };
  const unit = form.toUpperCase() as Uppercase<TimeUnit>;
  return {
    type: 'INT64',
    converted_type: unit === 'NANOS' ? undefined : `TIMESTAMP_${unit}`,
    logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC: kind === 'TIMESTAMP_LTZ' },
  };
}

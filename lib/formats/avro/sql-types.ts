// Between Avro's schemas and SQL's types, as Flink maps them.
import { MillraceError } from '../../../actors/contracts/errors.js';
import * as sql from '../../sql/types/index.js';
import { Types, type DataType, type Field, type Value } from '../../sql/types/index.js';
import { entryTypesOf, type WantedField } from '../binary/fitter.js';
import {
  readUnscaled,
  timestampOfUnits,
  UNIT_PRECISIONS,
  unitOfPrecision,
  UNITS_PER_MILLI,
} from '../binary/scalars.js';
import { BadRecord } from '../format.js';
import { presentBranches, type AvroField, type AvroRecord, type AvroSchema, type LogicalType } from './schema.js';

const PLAIN_TYPES = {
  boolean: Types.BOOLEAN,
  int: Types.INT,
  long: Types.BIGINT,
  float: Types.FLOAT,
  double: Types.DOUBLE,
  string: Types.STRING,
  enum: Types.STRING,
  bytes: Types.BYTES,
  fixed: Types.BYTES,
};

const PLAIN_SCHEMAS: Partial<Record<sql.TypeKind, unknown>> = {
  NULL: 'null',
  BOOLEAN: 'boolean',
  TINYINT: 'int',
  SMALLINT: 'int',
  INT: 'int',
  BIGINT: 'long',
  FLOAT: 'float',
  DOUBLE: 'double',
  CHAR: 'string',
  VARCHAR: 'string',
  BINARY: 'bytes',
  VARBINARY: 'bytes',
  DATE: { type: 'int', logicalType: 'date' },
  TIME: { type: 'int', logicalType: 'time-millis' },
};

/** A registry sees the same schema from Flink and from Millrace, so that either can take over the other's subject. */
const RECORD_NAME = 'org.apache.flink.avro.generated.record';

export function sqlFieldOf(field: AvroField, within: readonly AvroRecord[] = []): WantedField {
  const type = sqlTypeOf(field.schema, within);
  return { name: field.name, type, aliases: field.aliases, fallback: defaultOf(field.schema, field.default) };
}

function sqlTypeOf(schema: AvroSchema, within: readonly AvroRecord[]): DataType {
  switch (schema.kind) {
    case 'null':
      return Types.NULL;
    case 'array':
      return sql.notNull(Types.array(sqlTypeOf(schema.items, within)));
    case 'map':
      return sql.notNull(Types.map(Types.STRING, sqlTypeOf(schema.items, within)));
    case 'record':
      if (within.includes(schema))
        throw new BadRecord(`the record ${schema.name} holds itself, which is not supported.`);
      return sql.notNull(Types.row(schema.fields.map((field) => sqlFieldOf(field, [...within, schema]))));
    case 'union': {
      const members = presentBranches(schema.branches).map((branch) => ({
        name: 'name' in branch ? branch.name : branch.kind,
        type: sql.nullable(sqlTypeOf(branch, within)),
      }));
      const type = members.length > 1 ? Types.row(members) : (members[0]?.type ?? Types.NULL);
      return sql.withNullability(type, members.length < schema.branches.length);
    }
    default:
      return sql.notNull(
        'logical' in schema && schema.logical ? logicalSqlType(schema.logical) : PLAIN_TYPES[schema.kind],
      );
  }
}

function logicalSqlType(logical: LogicalType): DataType {
  if (logical.kind === 'date') return Types.DATE;
  if (logical.kind === 'decimal') return Types.decimal(logical.precision, logical.scale);
  if (logical.kind === 'time') return Types.time(3);
  return (logical.kind === 'timestamp' ? Types.timestampLtz : Types.timestamp)(UNIT_PRECISIONS[logical.unit]);
}

/** A field's default, which a schema gives as JSON. One of the wrong type counts as none. */
function defaultOf(schema: AvroSchema, json: unknown): Value | undefined {
  const whole = (values: (Value | undefined)[]): Value[] | undefined =>
    values.includes(undefined) ? undefined : (values as Value[]);
  const object = typeof json === 'object' && json !== null ? (json as Record<string, unknown>) : undefined;
  switch (schema.kind) {
    case 'null':
      return json === null ? null : undefined;
    case 'boolean':
    case 'string':
    case 'enum':
      return typeof json === (schema.kind === 'boolean' ? 'boolean' : 'string') ? (json as Value) : undefined;
    case 'float':
    case 'double':
      return typeof json !== 'number' ? undefined : schema.kind === 'float' ? Math.fround(json) : json;
    case 'int':
    case 'long': {
      if (typeof json !== 'number' || !Number.isSafeInteger(json)) return undefined;
      if (schema.logical === undefined || !('unit' in schema.logical)) return json;
      const time = timestampOfUnits(json, UNITS_PER_MILLI[schema.logical.unit]);
      return schema.logical.kind === 'time' ? sql.timestampMillis(time) : time;
    }
    case 'bytes':
    case 'fixed': {
      if (typeof json !== 'string') return undefined;
      const bytes = Buffer.from(json, 'latin1');
      return schema.logical === undefined ? new Uint8Array(bytes) : readUnscaled(bytes, 0, bytes.length);
    }
    case 'array':
      return Array.isArray(json) ? whole(json.map((item) => defaultOf(schema.items, item))) : undefined;
    case 'map': {
      const entries =
        object && whole(Object.keys(object).flatMap((key) => [key, defaultOf(schema.items, object[key])]));
      return entries && sql.mapMaker(Types.STRING)(entries);
    }
    case 'record':
      return (
        object &&
        whole(
          schema.fields.map((field) =>
            defaultOf(field.schema, field.name in object ? object[field.name] : field.default),
          ),
        )
      );
    case 'union': {
      const branch = schema.branches.find((candidate) => defaultOf(candidate, json) !== undefined);
      const [value, present] = [branch && defaultOf(branch, json), presentBranches(schema.branches)];
      if (value === undefined || value === null || present.length === 1) return value;
      return present.map((candidate) => (candidate === branch ? value : null));
    }
  }
}

/** The schema of a table's rows, as JSON. With `isLegacy` a TIMESTAMP is stored as if it were an instant. */
export function schemaTextOf(columns: readonly Field[], isLegacy: boolean): string {
  function recordOf(fields: readonly Field[], fullName: string): unknown {
    const dot = fullName.lastIndexOf('.');
    const avroFields = fields.map(({ name, type }) => {
      if (!/^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name)) {
        throw new MillraceError(`Avro cannot name a field '${name}': a name is a letter or _, then digits too.`);
      }
      return { name, type: schemaOf(type, `${fullName}_${name}`, name), default: type.nullable ? null : undefined };
    });
    return { type: 'record', name: fullName.slice(dot + 1), namespace: fullName.slice(0, dot), fields: avroFields };
  }

  function schemaOf(type: DataType, recordName: string, column: string): unknown {
    const schema = PLAIN_SCHEMAS[type.kind] ?? builtSchemaOf(type, recordName, column);
    return type.nullable && schema !== 'null' ? ['null', schema] : schema;
  }

  function builtSchemaOf(type: DataType, recordName: string, column: string): unknown {
    if (type.kind === 'DECIMAL') {
      return { type: 'bytes', logicalType: 'decimal', precision: type.precision, scale: type.scale };
    }
    if (sql.isTimestamp(type)) {
      const kind = type.kind === 'TIMESTAMP' && !isLegacy ? 'local-timestamp' : 'timestamp';
      return { type: 'long', logicalType: `${kind}-${unitOfPrecision(type.precision)}` };
    }
    if (type.kind === 'ROW') return recordOf(type.fields, recordName);
    if (type.kind === 'ARRAY') return { type: 'array', items: schemaOf(type.element, recordName, column) };
    if ((type.kind === 'MAP' || type.kind === 'MULTISET') && sql.isText(entryTypesOf(type)[0])) {
      const value = type.kind === 'MAP' ? type.value : Types.INT;
      return { type: 'map', values: schemaOf(value, recordName, column) };
    }
    const reason = sql.isComposite(type) ? ' The keys of its maps are strings.' : '';
    throw new MillraceError(`Avro has no type for ${sql.typeName(type)}, which '${column}' is.${reason}`);
  }

  return JSON.stringify(recordOf(columns, RECORD_NAME));
}

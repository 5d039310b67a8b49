import { messageOf } from '../../../actors/contracts/errors.js';
import { MAX_DECIMAL_PRECISION } from '../../sql/types/index.js';
import type { TimeUnit } from '../binary/scalars.js';
import { BadRecord } from '../format.js';

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'string', 'bytes'] as const;

export type LogicalType =
  | { readonly kind: 'date' }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'time' | 'timestamp' | 'local-timestamp'; readonly unit: TimeUnit };

export interface AvroField {
  readonly name: string;
  readonly schema: AvroSchema;
  readonly aliases: readonly string[];
  /** As JSON. */
  readonly default: unknown;
}

export interface AvroRecord {
  readonly kind: 'record';
  readonly name: string;
  readonly fields: readonly AvroField[];
}

/** A parsed schema. Names are resolved, so a recursive one is a cycle. */
export type AvroSchema =
  | { readonly kind: (typeof PRIMITIVES)[number]; readonly logical?: LogicalType }
  | { readonly kind: 'fixed'; readonly name: string; readonly size: number; readonly logical?: LogicalType }
  | { readonly kind: 'enum'; readonly name: string; readonly symbols: readonly string[] }
  | { readonly kind: 'array' | 'map'; readonly items: AvroSchema }
  | { readonly kind: 'union'; readonly branches: readonly AvroSchema[] }
  | AvroRecord;

type Attributes = Readonly<Record<string, unknown>>;

export function parseSchema(text: string): AvroSchema {
  try {
    return parse(JSON.parse(text), '', new Map());
  } catch (error) {
    throw new BadRecord(`the Avro schema is not valid: ${messageOf(error)}.`);
  }
}

function parse(json: unknown, namespace: string, named: Map<string, AvroSchema>): AvroSchema {
  if (Array.isArray(json)) return { kind: 'union', branches: json.map((branch) => parse(branch, namespace, named)) };
  const attributes = (typeof json === 'string' ? { type: json } : (json ?? {})) as Attributes;
  const { type } = attributes;
  if (typeof type === 'object' && type !== null) return parse(type, namespace, named);
  if (typeof type !== 'string') throw new Error(`${JSON.stringify(json)} is no type`);
  const primitive = PRIMITIVES.find((kind) => kind === type);
  if (primitive !== undefined) return { kind: primitive, logical: logicalTypeOf(attributes) };
  if (type === 'array') return { kind: type, items: parse(need(attributes, 'items'), namespace, named) };
  if (type === 'map') return { kind: type, items: parse(need(attributes, 'values'), namespace, named) };
  if (['record', 'error', 'enum', 'fixed'].includes(type)) return parseNamed(attributes, namespace, named);
  const known = named.get(`${namespace}.${type}`) ?? named.get(type) ?? named.get(`.${type}`);
  if (known === undefined) throw new Error(`there is no type '${type}'`);
  return known;
}

function parseNamed(attributes: Attributes, outer: string, named: Map<string, AvroSchema>): AvroSchema {
  const written = String(need(attributes, 'name'));
  const fullName = written.includes('.') ? written : `${String(attributes.namespace ?? outer)}.${written}`;
  const dot = fullName.lastIndexOf('.');
  const name = fullName.slice(dot + 1);
  const define = (schema: AvroSchema): AvroSchema => named.set(fullName, schema).get(fullName)!;
  if (attributes.type === 'enum') {
    return define({ kind: 'enum', name, symbols: need<unknown[]>(attributes, 'symbols', Array.isArray).map(String) });
  }
  if (attributes.type === 'fixed') {
    return define({ kind: 'fixed', name, size: need(attributes, 'size', isCount), logical: logicalTypeOf(attributes) });
  }
  const fields: AvroField[] = [];
  const record = define({ kind: 'record', name, fields });
  for (const field of need<Attributes[]>(attributes, 'fields', Array.isArray)) {
    fields.push({
      name: String(need(field, 'name')),
      schema: parse(need(field, 'type'), fullName.slice(0, dot), named),
      aliases: Array.isArray(field.aliases) ? field.aliases.map(String) : [],
      default: field.default,
    });
  }
  return record;
}

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

function need<T>(attributes: Attributes, key: string, isValid = (value: unknown) => value !== undefined): T {
  if (isValid(attributes?.[key])) return attributes[key] as T;
  throw new Error(`${JSON.stringify(attributes?.name ?? attributes)} needs a valid '${key}'`);
}

/** As the specification asks, one that is unknown or misplaced leaves the plain type. */
function logicalTypeOf({ type, logicalType, precision, scale = 0 }: Attributes): LogicalType | undefined {
  if (logicalType === 'date') return type === 'int' ? { kind: 'date' } : undefined;
  if (logicalType === 'decimal') {
    const isValid = isCount(precision) && isCount(scale) && precision >= Math.max(scale, 1);
    const isHeld = isValid && precision <= MAX_DECIMAL_PRECISION && (type === 'bytes' || type === 'fixed');
    return isHeld ? { kind: 'decimal', precision, scale } : undefined;
  }
  const [, kind, unit] = /^(time|timestamp|local-timestamp)-(millis|micros|nanos)$/.exec(String(logicalType)) ?? [];
  const isPlaced = kind !== undefined && type === (logicalType === 'time-millis' ? 'int' : 'long');
  return isPlaced ? ({ kind, unit } as LogicalType) : undefined;
}

/** The branches of a union besides null. With several, its value is a row that has a field for each. */
export function presentBranches(branches: readonly AvroSchema[]): AvroSchema[] {
  return branches.filter(({ kind }) => kind !== 'null');
}

/**
 * The fields at the top, and the union that they are in, if any: Flink's files have one. A schema that is no record
 * is the one field `value`, which has the same bytes.
 */
export function topOf(schema: AvroSchema): { fields: readonly AvroField[]; branch?: number } {
  if (schema.kind === 'record') return schema;
  if (schema.kind === 'union') {
    const [only, other] = presentBranches(schema.branches);
    if (only?.kind === 'record' && !other) return { fields: only.fields, branch: schema.branches.indexOf(only) };
  }
  return { fields: [{ name: 'value', schema, aliases: [], default: undefined }] };
}

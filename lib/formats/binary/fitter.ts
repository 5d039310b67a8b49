import * as sql from '../../sql/types/index.js';
import type { DataType, Exact, Field, Timestamp, Value } from '../../sql/types/index.js';
import { BadRecord } from '../format.js';
import { badValue, missingValue } from '../text-parsers.js';
import { readText } from './scalars.js';

export type Fit = (value: Value) => Value;
type PresentFit = (value: never) => Value;

/** An Avro schema can give a field earlier names, and a value for data that lacks it. */
export interface WantedField extends Field {
  readonly aliases?: readonly string[];
  readonly fallback?: Value;
}

const INTEGER_KINDS = ['TINYINT', 'SMALLINT', 'INT', 'BIGINT'];

const scaleOf = (type: DataType): number => (type.kind === 'DECIMAL' ? type.scale : 0);
const isMap = (type: DataType): type is sql.MapType | sql.CollectionType =>
  type.kind === 'MAP' || type.kind === 'MULTISET';

export function entryTypesOf(type: sql.MapType | sql.CollectionType): [key: DataType, value: DataType] {
  return type.kind === 'MAP' ? [type.key, type.value] : [type.element, sql.notNull(sql.Types.INT)];
}

/** Takes values of the type that the data has to the type that is wanted, by name and with no loss of digits. */
export class Fitter {
  /** `takesPlainTimes` lets integers that carry no unit count days or milliseconds. */
  constructor(
    private readonly warn: (problem: string) => void,
    private readonly takesPlainTimes = false,
  ) {}

  /** The place of a field among `names`, or -1 if the data lacks it and may. Hive folds the case of names. */
  find(names: readonly string[], wanted: WantedField, path = wanted.name): number {
    const index = placeOf(names, wanted);
    if (index >= 0 || wanted.fallback !== undefined) return index;
    const problem = `there is no column '${path}' among ${names.join(', ')}`;
    if (!wanted.type.nullable) throw new BadRecord(`${problem}, and it is declared NOT NULL.`);
    this.warn(`${problem}, so it is NULL.`);
    return -1;
  }

  /** Refuses data that would read as nothing but NULLs. */
  checkOverlap(names: readonly string[], columns: readonly WantedField[]): void {
    if (columns.length === 0 || columns.some((column) => placeOf(names, column) >= 0)) return;
    const wanted = columns.map(({ name }) => name).join(', ');
    throw new BadRecord(`it has the columns ${names.join(', ')}, and none of ${wanted}.`);
  }

  /** `undefined` when the values can stay as they are. */
  fit(from: DataType, to: DataType, path: string): Fit | undefined {
    const fit = from.kind === 'NULL' ? undefined : (this.presentFit(from, to, path) as Fit | undefined);
    if (to.nullable || !from.nullable) return fit && ((value) => (value === null ? null : fit(value)));
    return (value) => {
      if (value === null) throw missingValue(path);
      return fit === undefined ? value : fit(value);
    };
  }

  private presentFit(from: DataType, to: DataType, path: string): PresentFit | undefined {
    if (sql.isExactNumeric(from) && sql.isExactNumeric(to)) return exactFit(from, to, path);
    if (sql.isInteger(from) && to.kind === 'DOUBLE') return Number;
    if (sql.isInteger(from) && to.kind === 'FLOAT') return (value: Exact) => Math.fround(Number(value));
    if (from.kind === 'FLOAT' && to.kind === 'DOUBLE') return undefined;
    if (sql.isText(from) && sql.isText(to)) return undefined;
    if (sql.isBinary(from) && sql.isBinary(to)) return undefined;
    if (sql.isBinary(from) && sql.isText(to))
      return (value: Uint8Array) => readText(sql.bufferOf(value), 0, value.length);
    if (sql.isText(from) && sql.isBinary(to)) return (value: string) => new TextEncoder().encode(value);
    if (sql.isTimestamp(to) && (sql.isTimestamp(from) || (this.takesPlainTimes && from.kind === 'BIGINT'))) {
      if (sql.isTimestamp(from) && from.precision <= to.precision) return undefined;
      if (sql.isTimestamp(from)) return (value: Timestamp) => sql.truncateTimestamp(value, to.precision);
      return (value: Exact) => sql.truncateTimestamp(Number(value), to.precision);
    }
    if (this.takesPlainTimes && from.kind === 'INT' && (to.kind === 'DATE' || to.kind === 'TIME')) return undefined;
    if (from.kind === 'ARRAY' && to.kind === 'ARRAY') {
      const fit = this.fit(from.element, to.element, `${path}.element`);
      return fit && ((value: Value[]) => value.map(fit));
    }
    if (isMap(from) && isMap(to)) return this.mapFit(entryTypesOf(from), entryTypesOf(to), path);
    if (from.kind === 'ROW' && to.kind === 'ROW') return this.rowFit(from.fields, to.fields, path);
    if (from.kind === to.kind) return undefined;
    throw new BadRecord(`column '${path}' holds ${sql.typeName(from)}, which does not fit ${sql.typeName(to)}.`);
  }

  private mapFit(from: readonly DataType[], to: readonly DataType[], path: string): PresentFit | undefined {
    const fits = ['key', 'value'].map((part, index) => this.fit(from[index], to[index], `${path}.${part}`));
    if (fits.every((fit) => fit === undefined)) return undefined;
    const makeMap = sql.mapMaker(to[0]);
    return (entries: Value[]) => makeMap(entries.map((item, index) => (fits[index & 1] ?? same)(item)));
  }

  private rowFit(from: readonly Field[], to: readonly WantedField[], path: string): PresentFit | undefined {
    const names = from.map(({ name }) => name);
    const parts = to.map((field) => {
      const index = this.find(names, field, `${path}.${field.name}`);
      const fit = index < 0 ? undefined : this.fit(from[index].type, field.type, `${path}.${field.name}`);
      return { index, fit, fallback: field.fallback ?? null };
    });
    if (from.length === to.length && parts.every(({ index, fit }, place) => index === place && !fit)) return undefined;
    return (row: Value[]) => parts.map(({ index, fit = same, fallback }) => (index < 0 ? fallback : fit(row[index])));
  }
}

const same: Fit = (value) => value;

function placeOf(names: readonly string[], { name, aliases = [] }: WantedField): number {
  const exact = [name, ...aliases].find((candidate) => names.includes(candidate));
  if (exact !== undefined) return names.indexOf(exact);
  return names.findIndex((candidate) => candidate.toLowerCase() === name.toLowerCase());
}

function exactFit(from: DataType, to: DataType, path: string): PresentFit | undefined {
  const [fromScale, toScale] = [scaleOf(from), scaleOf(to)];
  const isWider =
    from.kind === 'DECIMAL' && to.kind === 'DECIMAL'
      ? fromScale === toScale && from.precision <= to.precision
      : sql.isInteger(from) && INTEGER_KINDS.indexOf(from.kind) <= INTEGER_KINDS.indexOf(to.kind);
  if (isWider) return undefined;
  return (value: Exact) => {
    const scaled = sql.rescale(value, fromScale, toScale);
    const fits = sql.isInteger(to)
      ? sql.fitsInteger(scaled, to.kind)
      : sql.fitPrecision(scaled, (to as sql.DecimalType).precision) !== null;
    if (fits && sql.rescale(scaled, toScale, fromScale) === value) return scaled;
    throw badValue(path, sql.formatDecimal(value, fromScale), to);
  };
}

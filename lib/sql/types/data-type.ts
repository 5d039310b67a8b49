interface Base {
  readonly nullable: boolean;
}

export type IntegerKind = 'TINYINT' | 'SMALLINT' | 'INT' | 'BIGINT';

/** NULL is the type of a bare `NULL`, and SYMBOL that of a keyword operand such as the `HOUR` of `FLOOR(t TO HOUR)`. */
export interface SimpleType extends Base {
  readonly kind: 'BOOLEAN' | IntegerKind | 'FLOAT' | 'DOUBLE' | 'DATE' | 'VARIANT' | 'NULL' | 'SYMBOL';
}
export interface DecimalType extends Base {
  readonly kind: 'DECIMAL';
  readonly precision: number;
  readonly scale: number;
}
/** STRING is VARCHAR, and BYTES is VARBINARY, of `MAX_LENGTH`. */
export interface SizedType extends Base {
  readonly kind: 'CHAR' | 'VARCHAR' | 'BINARY' | 'VARBINARY';
  readonly length: number;
}
export interface TimeType extends Base {
  readonly kind: 'TIME';
  readonly precision: number;
}
export interface TimestampType extends Base {
  readonly kind: 'TIMESTAMP' | 'TIMESTAMP_LTZ';
  readonly precision: number;
}
export interface IntervalType extends Base {
  readonly kind: 'INTERVAL_YEAR_MONTH' | 'INTERVAL_DAY_TIME';
}
export interface CollectionType extends Base {
  readonly kind: 'ARRAY' | 'MULTISET';
  readonly element: DataType;
}
export interface MapType extends Base {
  readonly kind: 'MAP';
  readonly key: DataType;
  readonly value: DataType;
}
export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly description?: string;
  /** Only in the columns that a source is given: the job never looks at it, so a reader may leave it NULL. */
  readonly isUnread?: boolean;
}
export interface RowType extends Base {
  readonly kind: 'ROW';
  readonly fields: readonly Field[];
}

/** A SQL type, as plain data. `value.ts` says how values of each type are held. */
export type DataType =
  SimpleType | DecimalType | SizedType | TimeType | TimestampType | IntervalType | CollectionType | MapType | RowType;
export type TypeKind = DataType['kind'];

export const MAX_LENGTH = 2147483647;
export const MAX_DECIMAL_PRECISION = 38;

export function withNullability<T extends DataType>(type: T, nullable: boolean): T {
  return type.nullable === nullable ? type : { ...type, nullable };
}

export function notNull<T extends DataType>(type: T): T {
  return withNullability(type, false);
}

export function nullable<T extends DataType>(type: T): T {
  return withNullability(type, true);
}

export function isInteger(type: DataType): type is SimpleType & { kind: IntegerKind } {
  return type.kind === 'INT' || type.kind === 'BIGINT' || type.kind === 'SMALLINT' || type.kind === 'TINYINT';
}

export function isApproximate(type: DataType): type is SimpleType & { kind: 'FLOAT' | 'DOUBLE' } {
  return type.kind === 'DOUBLE' || type.kind === 'FLOAT';
}

export function isExactNumeric(type: DataType): boolean {
  return isInteger(type) || type.kind === 'DECIMAL';
}

export function isNumeric(type: DataType): boolean {
  return isExactNumeric(type) || isApproximate(type);
}

export function isText(type: DataType): type is SizedType & { kind: 'CHAR' | 'VARCHAR' } {
  return type.kind === 'VARCHAR' || type.kind === 'CHAR';
}

export function isBinary(type: DataType): type is SizedType & { kind: 'BINARY' | 'VARBINARY' } {
  return type.kind === 'VARBINARY' || type.kind === 'BINARY';
}

export function isTimestamp(type: DataType): type is TimestampType {
  return type.kind === 'TIMESTAMP' || type.kind === 'TIMESTAMP_LTZ';
}

export function isDateTime(type: DataType): boolean {
  return isTimestamp(type) || type.kind === 'DATE' || type.kind === 'TIME';
}

export function isInterval(type: DataType): type is IntervalType {
  return type.kind === 'INTERVAL_DAY_TIME' || type.kind === 'INTERVAL_YEAR_MONTH';
}

export function isComposite(type: DataType): type is CollectionType | MapType | RowType {
  return type.kind === 'ARRAY' || type.kind === 'MULTISET' || type.kind === 'MAP' || type.kind === 'ROW';
}

export {
  aggregateFunction,
  asyncScalarFunction,
  scalarFunction,
  tableFunction,
  type SqlFunction,
} from '../sql/session/functions/declare.js';
export type { BaseTableEnvironment, EnvironmentSettings, TableDescriptor } from './base-environment.js';
export { TableEnvironment, type TableEnvironmentSettings } from './environment.js';
export type { Expression } from './expressions/expression.js';
export {
  $,
  and,
  array,
  call,
  callSql,
  coalesce,
  currentTimestamp,
  dateFormat,
  ifThenElse,
  lit,
  not,
  nullOf,
  or,
  timestampDiff,
  unnest,
} from './expressions/functions.js';
export { TimeIntervalUnit } from './expressions/time.js';
export type { GroupedTable, GroupWindowedTable, OverWindowedTable } from './grouped-table.js';
export type { ColumnInfo, TableResult } from './result.js';
export type { Schema } from './schema.js';
export { sql, type SqlText } from './sql-text.js';
export type { ExplainOptions, InsertOptions, StatementSet } from './statement-set.js';
export { StreamTableEnvironment } from './streams/stream-environment.js';
export type { Table } from './table.js';
export type { Change, Columns, RowInput, RowOf } from './typing/columns.js';
export {
  CURRENT_RANGE,
  CURRENT_ROW,
  Over,
  rowInterval,
  Session,
  Slide,
  Tumble,
  UNBOUNDED_RANGE,
  UNBOUNDED_ROW,
} from './windows.js';

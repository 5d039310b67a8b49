import type { Sink } from '../../actors/contracts/sink.js';
import type { Source } from '../../actors/contracts/source.js';
import type { SubtaskContext } from '../../actors/contracts/subtask-context.js';
import type { TableOptions } from '../formats/table-options.js';
import type { DataType, Field, Row, Value } from '../sql/types/index.js';

/**
 * What `'connector' = '...'` names. Each method reads every option that it supports before it returns, since the
 * others are then refused as unknown. None of them does I/O: they run while planning, in every thread.
 */
export interface TableConnector {
  source?(table: ConnectorTable): TableSource | Promise<TableSource>;
  sink?(table: ConnectorTable): TableSink | Promise<TableSink>;
}

export interface ConnectorTable {
  /** `catalog.database.table`. */
  readonly name: string;
  /** The physical columns. */
  readonly columns: readonly Field[];
  /** Names of columns; empty when there is none. */
  readonly primaryKey: readonly string[];
  readonly partitionKeys: readonly string[];
  readonly options: TableOptions;
  readonly streaming: boolean;
  /** `table.local-time-zone`. */
  readonly timeZone: string;
}

/**
 * `retract` has all four kinds of row, with whole rows in -U and -D. `upsert` has no -U, and needs only the primary
 * key in -D.
 */
export type ChangelogMode = 'insert-only' | 'retract' | 'upsert';

/** The keys of METADATA columns, with the types in which the connector gives or takes them. The planner casts. */
export type MetadataTypes = Readonly<Record<string, DataType>>;

export interface TableSource {
  readonly changelog: ChangelogMode;
  readonly bounded: boolean;
  readonly metadata: MetadataTypes;
  /** `scan.parallelism`, or the like. */
  readonly parallelism?: number;
  scan(request: ScanRequest): Source<Row>;
  /** Absent when the table cannot be the right side of a lookup join. */
  lookup?(request: LookupRequest): TableLookup;
}

/** Rows are `[kind, ...columns, ...metadata]`. */
export interface Projection {
  /** Names of physical columns, each once, in any order. The others are never decoded. */
  readonly columns: readonly string[];
  /** Keys of `TableSource.metadata`. */
  readonly metadata: readonly string[];
}

/** All but the projection is a hint: the source may leave rows out by it, and the planner still applies it. */
export interface ScanRequest extends Projection {
  /** Conditions that all hold for every row that is needed. */
  readonly filters?: readonly ColumnFilter[];
  /** No subtask needs to emit more rows. */
  readonly limit?: number;
  /** Given a row `[kind, ...values of the partition keys]`, says whether that partition is needed. */
  readonly keepsPartition?: (partition: Row) => boolean;
}

/** Values are not NULL, and have the column's own type. */
export type ColumnFilter = { readonly column: string } & (
  | { readonly operator: '=' | '<>' | '<' | '<=' | '>' | '>='; readonly value: Value }
  | { readonly operator: 'in'; readonly values: readonly Value[] }
  | { readonly operator: 'is-null' | 'is-not-null' }
);

export interface LookupRequest extends Projection {
  /** The physical columns that keys hold, in order. They need not be in the projection. */
  readonly keyColumns: readonly string[];
}

export interface TableLookup {
  /** Called once by each subtask. */
  open(context: SubtaskContext): LookupReader | Promise<LookupReader>;
}

export interface LookupReader {
  /**
   * The rows of each key, in the order of the keys. A key has a value of each key column's own type, and no NULL.
   * Calls may overlap. The rows may be shared, so they must not be changed.
   */
  lookup(keys: readonly (readonly Value[])[]): Promise<readonly (readonly Row[])[]>;
  /** For a table in memory: the rows of one key, at once. */
  find?(key: readonly Value[]): readonly Row[];
  close?(): void | Promise<void>;
}

export interface TableSink {
  /**
   * What it takes, besides a stream of inserts. `any` takes whichever the query gives. The planner sends all changes
   * of one primary key to one subtask of an `upsert` sink.
   */
  readonly changelog: ChangelogMode | 'any';
  readonly metadata: MetadataTypes;
  /** `sink.parallelism`. */
  readonly parallelism?: number;
  /** Refuses what it cannot do, such as `overwrite`. */
  write(request: WriteRequest): Sink<Row>;
}

/** Rows are `[kind, ...all physical columns, ...metadata]`, with the columns of a static partition filled in. */
export interface WriteRequest {
  /** Keys of `TableSink.metadata`. */
  readonly metadata: readonly string[];
  readonly overwrite: boolean;
  readonly staticPartition: Readonly<Record<string, string>>;
  /** The columns named in the INSERT statement, if it named any. */
  readonly targetColumns?: readonly string[];
}

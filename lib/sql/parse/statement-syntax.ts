import type { DataType } from '../types/data-type.js';
import type { ExpressionSyntax, Name, Path } from './expression-syntax.js';
import type { Hint, Property, Query } from './query-syntax.js';
import type { Located } from './sql-error.js';

export type Statement = Located &
  (
    | { readonly kind: 'query'; readonly query: Query }
    | InsertStatement
    | StatementSet
    /** BEGIN STATEMENT SET and END are statements of their own: the session gathers the inserts between them. */
    | { readonly kind: 'begin-statement-set' }
    | { readonly kind: 'end' }
    | ExplainStatement
    | CreateTable
    | CreateView
    | CreateDatabase
    | CreateCatalog
    | CreateFunction
    | DropStatement
    | AlterTable
    | AlterView
    | AlterDatabase
    | AlterCatalog
    | AlterFunction
    | ShowStatement
    | ShowCreate
    | DescribeStatement
    | { readonly kind: 'show-current'; readonly object: 'catalog' | 'database' }
    | { readonly kind: 'describe-job'; readonly jobId: string }
    | { readonly kind: 'stop-job'; readonly jobId: string; readonly savepoint: boolean; readonly drain: boolean }
    | { readonly kind: 'use'; readonly object: 'catalog' | 'database'; readonly path: Path }
    /** Without a property, SET lists the settings. */
    | { readonly kind: 'set'; readonly property?: Property }
    | { readonly kind: 'reset'; readonly key?: string }
    | { readonly kind: 'truncate'; readonly path: Path }
    | { readonly kind: 'command'; readonly command: 'help' | 'quit' | 'clear' }
    /** Flink's other statements, known by their first words (`ADD JAR`, `UPDATE`), to be refused by that name. */
    | { readonly kind: 'unsupported'; readonly name: string }
  );

/** A statement as it stands in a script. */
export interface ParsedStatement {
  readonly statement: Statement;
  /** Its text, without the semicolon. */
  readonly text: string;
  readonly parameterCount: number;
}

/** Syntax with the text that it was parsed from, for a catalog to keep and for SHOW CREATE to print. */
export interface Written<T> {
  readonly syntax: T;
  readonly text: string;
}

export interface PartitionValue {
  readonly column: Name;
  /** Absent for a dynamic partition column. */
  readonly value?: ExpressionSyntax;
}

export interface InsertStatement extends Located {
  readonly kind: 'insert';
  readonly path: Path;
  readonly overwrite?: boolean;
  readonly hints?: readonly Hint[];
  readonly partition?: readonly PartitionValue[];
  readonly columns?: readonly Name[];
  readonly query: Query;
}

/** EXECUTE STATEMENT SET BEGIN ... END. */
export interface StatementSet extends Located {
  readonly kind: 'statement-set';
  readonly inserts: readonly InsertStatement[];
}

export interface ExplainStatement {
  readonly kind: 'explain';
  /** Such as CHANGELOG_MODE and ESTIMATED_COST. */
  readonly details: readonly string[];
  /** A query, an insert, a statement set or CREATE TABLE AS. */
  readonly target: Statement;
}

export type ColumnSyntax = { readonly name: Name; readonly comment?: string } & (
  | { readonly kind: 'physical'; readonly type: DataType }
  | { readonly kind: 'metadata'; readonly type: DataType; readonly key?: string; readonly virtual: boolean }
  | { readonly kind: 'computed'; readonly expression: Written<ExpressionSyntax> }
);

export interface WatermarkSyntax {
  readonly column: Name;
  readonly expression: Written<ExpressionSyntax>;
}

export interface PrimaryKeySyntax extends Located {
  readonly name?: string;
  readonly columns: readonly Name[];
}

/** A key written on a column is moved to `primaryKey`. */
export interface SchemaSyntax {
  readonly columns: readonly ColumnSyntax[];
  readonly watermark?: WatermarkSyntax;
  readonly primaryKey?: PrimaryKeySyntax;
}

export interface DistributionSyntax extends Located {
  readonly algorithm?: 'hash' | 'range';
  readonly columns: readonly Name[];
  readonly buckets?: number;
}

export interface LikeOption extends Located {
  readonly strategy: 'including' | 'excluding' | 'overwriting';
  readonly feature:
    'all' | 'constraints' | 'distribution' | 'generated' | 'metadata' | 'options' | 'partitions' | 'watermarks';
}

export interface CreateTable {
  readonly kind: 'create-table';
  readonly path: Path;
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
  /** REPLACE TABLE AS needs the table to exist; CREATE OR REPLACE TABLE AS does not. */
  readonly replace?: 'replace' | 'create-or-replace';
  readonly schema: SchemaSyntax;
  /** CREATE TABLE t (b, a) AS ...: the query's columns in another order. */
  readonly columnOrder?: readonly Name[];
  readonly comment?: string;
  readonly distribution?: DistributionSyntax;
  readonly partitionedBy: readonly Name[];
  readonly options: readonly Property[];
  readonly like?: { readonly path: Path; readonly options: readonly LikeOption[] };
  readonly query?: Query;
}

export interface CreateView {
  readonly kind: 'create-view';
  readonly path: Path;
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
  readonly orReplace: boolean;
  readonly columns?: readonly Name[];
  readonly comment?: string;
  readonly query: Written<Query>;
}

export interface CreateDatabase {
  readonly kind: 'create-database';
  readonly path: Path;
  readonly ifNotExists: boolean;
  readonly comment?: string;
  readonly options: readonly Property[];
}

export interface CreateCatalog {
  readonly kind: 'create-catalog';
  readonly name: Name;
  readonly ifNotExists: boolean;
  readonly comment?: string;
  readonly options: readonly Property[];
}

interface FunctionSyntax {
  readonly path: Path;
  readonly temporary: boolean;
  readonly system: boolean;
  /** The text after AS, such as `./file.ts#export`. */
  readonly implementation: string;
  /** In capitals. */
  readonly language?: string;
}

export interface CreateFunction extends FunctionSyntax {
  readonly kind: 'create-function';
  readonly ifNotExists: boolean;
  /** USING JAR '...'. */
  readonly resources: readonly string[];
  readonly options: readonly Property[];
}

export interface AlterFunction extends FunctionSyntax {
  readonly kind: 'alter-function';
  readonly ifExists: boolean;
}

export interface DropStatement {
  readonly kind: 'drop';
  readonly object: 'table' | 'view' | 'database' | 'catalog' | 'function';
  readonly path: Path;
  readonly temporary: boolean;
  readonly system: boolean;
  readonly ifExists: boolean;
  readonly cascade: boolean;
}

export type OptionsChange =
  | { readonly kind: 'set'; readonly options: readonly Property[] }
  | { readonly kind: 'reset'; readonly keys: readonly Name[] };

export type PlacedColumn = ColumnSyntax & { readonly place?: 'first' | { readonly after: Name } };

export interface PartitionsChange {
  readonly kind: 'add-partitions' | 'drop-partitions';
  /** IF NOT EXISTS, or IF EXISTS. */
  readonly isLenient: boolean;
  readonly partitions: readonly { readonly values: readonly PartitionValue[]; readonly options: readonly Property[] }[];
}

export type TableChange =
  | OptionsChange
  | PartitionsChange
  | { readonly kind: 'rename'; readonly to: Path }
  | { readonly kind: 'rename-column'; readonly from: Name; readonly to: Name }
  | {
      readonly kind: 'add' | 'modify';
      readonly columns: readonly PlacedColumn[];
      readonly watermark?: WatermarkSyntax;
      readonly primaryKey?: PrimaryKeySyntax;
      readonly distribution?: DistributionSyntax;
    }
  | { readonly kind: 'drop-columns'; readonly columns: readonly Name[] }
  | { readonly kind: 'drop-constraint'; readonly name: Name }
  | { readonly kind: 'drop-primary-key' | 'drop-watermark' | 'drop-distribution' };

export interface AlterTable {
  readonly kind: 'alter-table';
  readonly path: Path;
  readonly ifExists: boolean;
  readonly change: TableChange;
}

export interface AlterView {
  readonly kind: 'alter-view';
  readonly path: Path;
  readonly change:
    { readonly kind: 'rename'; readonly to: Path } | { readonly kind: 'as'; readonly query: Written<Query> };
}

export interface AlterDatabase {
  readonly kind: 'alter-database';
  readonly path: Path;
  readonly options: readonly Property[];
}

export interface AlterCatalog {
  readonly kind: 'alter-catalog';
  readonly name: Name;
  readonly change: OptionsChange | { readonly kind: 'comment'; readonly comment: string };
}

export interface ShowStatement {
  readonly kind: 'show';
  readonly objects:
    | 'catalogs'
    | 'databases'
    | 'tables'
    | 'views'
    | 'columns'
    | 'functions'
    | 'user-functions'
    | 'partitions'
    | 'procedures'
    | 'modules'
    | 'full-modules'
    | 'jars'
    | 'jobs';
  /** The catalog, database or table after FROM or IN; for partitions, the table. */
  readonly from?: Path;
  readonly like?: { readonly pattern: string; readonly negated: boolean; readonly ignoreCase: boolean };
  readonly partition?: readonly PartitionValue[];
}

export interface ShowCreate {
  readonly kind: 'show-create';
  readonly object: 'table' | 'view' | 'catalog';
  readonly path: Path;
}

export interface DescribeStatement {
  readonly kind: 'describe';
  /** A view is described as a table. */
  readonly object: 'table' | 'database' | 'catalog' | 'function';
  readonly path: Path;
  readonly extended: boolean;
}

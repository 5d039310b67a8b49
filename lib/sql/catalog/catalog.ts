import type { Namespace } from '../logical/catalog.js';
import type { Name } from '../parse/expression-syntax.js';
import type { Query } from '../parse/query-syntax.js';
import type { DistributionSyntax, SchemaSyntax, Written } from '../parse/statement-syntax.js';

export type Options = Readonly<Record<string, string>>;

interface Listed {
  /** Why one that another program made cannot be used, with no capital. Only its kind then counts. */
  readonly problem?: string;
}

export interface TableDefinition extends Listed {
  readonly kind: 'table';
  readonly schema: SchemaSyntax;
  readonly distribution?: DistributionSyntax;
  readonly partitionKeys: readonly Name[];
  readonly options: Options;
  /** What its connector gets in place of `options`, where the catalog and not the user says where its rows are. */
  readonly connectorOptions?: Options;
  readonly comment?: string;
}

export interface ViewDefinition extends Listed {
  readonly kind: 'view';
  readonly query: Written<Query>;
  /** Where its names are looked up. */
  readonly namespace: Namespace;
  readonly columnNames: readonly string[];
  /** What the query called those columns when the view was made, so that `*` keeps its meaning when a table grows. */
  readonly queryColumnNames: readonly string[];
  readonly comment?: string;
}

export type RelationDefinition = TableDefinition | ViewDefinition;

export interface ModuleExport {
  /** An absolute path. */
  readonly file: string;
  readonly exportName: string;
}

export interface DatabaseDefinition {
  readonly options: Options;
  readonly comment?: string;
}

/** Named definitions of one kind. */
export interface Shelf<T> {
  names(): string[];
  get(name: string): T | undefined;
  /** Changes nothing, and returns false, if the name is taken. */
  add(name: string, definition: T): boolean;
  replace(name: string, definition: T): void;
  /** Where adding and removing would not do. Changes nothing, and returns false, if `to` is taken. */
  rename?(name: string, to: string): boolean;
  remove(name: string): void;
}

/** The partitions of a table, each as the text of its keys' values. */
export interface PartitionShelf {
  all(): string[][];
  has(values: readonly string[]): boolean;
  add(values: readonly string[], options: Options): void;
  remove(values: readonly string[]): void;
}

/** Only stores. What a statement may do, and what it says when it may not, is the session's business. */
export interface Catalog {
  defaultDatabase: string;
  /** Removing a database removes all that is in it. */
  readonly databases: Shelf<DatabaseDefinition>;
  /** Tables and views share their names. The database must exist. */
  relations(database: string): Shelf<RelationDefinition>;
  /** Named in small letters. The database must exist. */
  functions(database: string): Shelf<ModuleExport>;
  /** Of a table that has `connectorOptions`. */
  partitions?(database: string, table: string): PartitionShelf;
}

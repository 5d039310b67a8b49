import type { RelationDefinition, TableDefinition } from '../../catalog/catalog.js';
import { fullName, type FoundRelation } from '../../catalog/catalog-manager.js';
import { findExpressions } from '../../catalog/syntax-nodes.js';
import { optionsOf, withoutOptions } from '../../catalog/table-definition.js';
import { qualify } from '../../logical/catalog.js';
import type { ExpressionSyntax, Name, Path } from '../../parse/expression-syntax.js';
import { SqlError } from '../../parse/sql-error.js';
import type { AlterTable, PartitionsChange, SchemaSyntax, TableChange } from '../../parse/statement-syntax.js';
import { alterPartitions } from './alter-partitions.js';
import { checkTable, columnIndex } from './check-table.js';
import type { StatementContext } from './context.js';
import { alreadyExists } from './create-table.js';

export async function alterTable({ path, ifExists, change }: AlterTable, context: StatementContext): Promise<void> {
  const { catalogs } = context;
  if (ifExists && catalogs.findRelation(catalogs.identify(path)) === undefined) return;
  const found = findToAlter(path, 'table', context);
  if (change.kind === 'rename') return renameRelation(found, change.to, context);
  if ('partitions' in change) return alterPartitions(path, found, change, context);
  const table = await checkTable(found.identifier, changed(found.definition, change), context);
  catalogs.relations(found.identifier, false).replace(found.identifier.name, table);
}

export function findToAlter<K extends RelationDefinition['kind']>(
  path: Path,
  kind: K,
  { catalogs }: StatementContext,
): FoundRelation & { definition: { kind: K } } {
  const found = catalogs.relation(path, kind === 'table' ? 'Table' : 'View');
  const name = fullName(found.identifier);
  const actual = found.definition.kind;
  if (actual !== kind) throw new SqlError(`'${name}' is a ${actual}. Use ALTER ${actual.toUpperCase()}.`, path.at);
  if (found.temporary) throw new SqlError(`'${name}' is a temporary ${kind}, which cannot be altered.`, path.at);
  return found as FoundRelation & { definition: { kind: K } };
}

export function renameRelation({ identifier, definition }: FoundRelation, to: Path, context: StatementContext): void {
  const target = qualify(to.names, identifier);
  if (to.names.length > 3 || target.catalog !== identifier.catalog || target.database !== identifier.database) {
    throw new SqlError(`A ${definition.kind} cannot be renamed into another database.`, to.at);
  }
  const shelf = context.catalogs.relations(identifier, false);
  const isNamed = shelf.rename?.(identifier.name, target.name) ?? shelf.add(target.name, definition);
  if (!isNamed) throw alreadyExists(target, false, to.at);
  if (shelf.rename === undefined) shelf.remove(identifier.name);
}

function changed(
  table: TableDefinition,
  change: Exclude<TableChange, { kind: 'rename' } | PartitionsChange>,
): TableDefinition {
  const { schema } = table;
  const withSchema = (parts: Partial<SchemaSyntax>): TableDefinition => ({ ...table, schema: { ...schema, ...parts } });
  const need = (part: unknown, what: string): void => {
    if (part === undefined) throw new SqlError(`The table has no ${what} to drop.`);
  };
  switch (change.kind) {
    case 'set':
      return { ...table, options: { ...table.options, ...optionsOf(change.options) } };
    case 'reset': {
      const connector = change.keys.find(({ text }) => text === 'connector');
      if (connector !== undefined) throw new SqlError("The option 'connector' cannot be reset.", connector.at);
      return { ...table, options: withoutOptions(table.options, change.keys) };
    }
    case 'add':
    case 'modify':
      return addedOrModified(table, change);
    case 'rename-column':
      return renamedColumn(table, change.from, change.to);
    case 'drop-columns':
      return withoutColumns(table, change.columns);
    case 'drop-constraint':
      if (schema.primaryKey?.name === change.name.text) return withSchema({ primaryKey: undefined });
      throw new SqlError(
        `The table has no constraint '${change.name.text}'.` +
          (schema.primaryKey ? ` Its primary key is named '${schema.primaryKey.name}'.` : ''),
        change.name.at,
      );
    case 'drop-primary-key':
      need(schema.primaryKey, 'primary key');
      return withSchema({ primaryKey: undefined });
    case 'drop-watermark':
      need(schema.watermark, 'watermark');
      return withSchema({ watermark: undefined });
    case 'drop-distribution':
      need(table.distribution, 'distribution');
      return { ...table, distribution: undefined };
  }
}

function addedOrModified(table: TableDefinition, change: TableChange & { kind: 'add' | 'modify' }): TableDefinition {
  const isAdding = change.kind === 'add';
  const choose = <T>(what: string, given: T | undefined, old: T | undefined): T | undefined => {
    if (given === undefined || isAdding === (old === undefined)) return given ?? old;
    throw new SqlError(
      isAdding ? `The table already has a ${what}. Use MODIFY.` : `The table has no ${what}. Use ADD.`,
    );
  };
  const columns = [...table.schema.columns];
  for (const { place, ...column } of change.columns) {
    const { text, at } = column.name;
    if (isAdding && columns.some(({ name }) => name.text === text)) {
      throw new SqlError(`The table already has a column '${text}'.`, at);
    }
    const index = isAdding ? columns.length : columnIndex(columns, column.name);
    const [old] = columns.splice(index, 1);
    const target = place === undefined ? index : place === 'first' ? 0 : columnIndex(columns, place.after) + 1;
    columns.splice(target, 0, { ...column, comment: column.comment ?? old?.comment });
  }
  const watermark = choose('watermark', change.watermark, table.schema.watermark);
  const primaryKey = choose('primary key', change.primaryKey, table.schema.primaryKey);
  const distribution = choose('distribution', change.distribution, table.distribution);
  return { ...table, distribution, schema: { columns, watermark, primaryKey } };
}

function renamedColumn(table: TableDefinition, from: Name, to: Name): TableDefinition {
  const { columns, primaryKey } = table.schema;
  const index = columnIndex(columns, from);
  checkUnused(table, from, 'renamed');
  if (columns.some(({ name }) => name.text === to.text)) {
    throw new SqlError(`The table already has a column '${to.text}'.`, to.at);
  }
  const key = primaryKey && {
    ...primaryKey,
    columns: primaryKey.columns.map((name) => (name.text === from.text ? to : name)),
  };
  const renamed = columns.with(index, { ...columns[index], name: to });
  return { ...table, schema: { ...table.schema, columns: renamed, primaryKey: key } };
}

function withoutColumns(table: TableDefinition, names: readonly Name[]): TableDefinition {
  const dropped = names.map((name) => columnIndex(table.schema.columns, name));
  const columns = table.schema.columns.filter((_, index) => !dropped.includes(index));
  const rest = { ...table, schema: { ...table.schema, columns } };
  for (const name of names) checkUnused(rest, name, 'dropped');
  return rest;
}

function checkUnused(table: TableDefinition, { text, at }: Name, fate: 'renamed' | 'dropped'): void {
  const { columns, watermark, primaryKey } = table.schema;
  const isIn = (names: readonly Name[] = []): boolean => names.some((name) => name.text === text);
  const isReadBy = (expression: ExpressionSyntax): boolean =>
    findExpressions(expression, 'identifier').some(({ names }) => names[0] === text);
  const reader = columns.find((column) => column.kind === 'computed' && isReadBy(column.expression.syntax));
  const user =
    (reader && `the computed column '${reader.name.text}'`) ||
    (watermark && (isIn([watermark.column]) || isReadBy(watermark.expression.syntax)) && 'the watermark') ||
    (isIn(table.partitionKeys) && 'the partitioning') ||
    (isIn(table.distribution?.columns) && 'the distribution') ||
    (fate === 'dropped' && isIn(primaryKey?.columns) && 'the primary key');
  if (user) throw new SqlError(`The column '${text}' cannot be ${fate}, because ${user} uses it.`, at);
}

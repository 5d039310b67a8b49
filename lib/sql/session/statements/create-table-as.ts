import { bindInsert, bindQuery } from '../../bind/binder.js';
import type { RelationDefinition, TableDefinition } from '../../catalog/catalog.js';
import { fullName } from '../../catalog/catalog-manager.js';
import { tableDefinitionOf } from '../../catalog/table-definition.js';
import type { InsertNode, LogicalPlan } from '../../logical/plan.js';
import { SqlError } from '../../parse/sql-error.js';
import type { ColumnSyntax, CreateTable, InsertStatement } from '../../parse/statement-syntax.js';
import type { StatementResult } from '../result.js';
import { checkTable, columnIndex } from './check-table.js';
import type { StatementContext } from './context.js';
import { alreadyExists } from './create-table.js';

/** CREATE TABLE AS and REPLACE TABLE AS. A job that cannot start leaves the catalog as it was. */
export async function createTableAs(
  statement: CreateTable,
  parameters: readonly unknown[],
  context: StatementContext,
  start: (insert: InsertNode) => Promise<StatementResult>,
): Promise<StatementResult> {
  const { table, insert } = await bindTableAs(statement, parameters, context);
  const { identifier } = insert.table;
  const shelf = context.catalogs.relations(identifier, statement.temporary);
  const old = shelf.get(identifier.name);
  if (table === old) return start(insert);
  const intoStored = async (): Promise<InsertNode> =>
    (await bindTableAs({ ...statement, ifNotExists: true, replace: undefined }, parameters, context)).insert;
  if (statement.replace !== undefined) shelf.replace(identifier.name, table);
  else if (!shelf.add(identifier.name, table)) {
    if (!statement.ifNotExists) throw alreadyExists(identifier, statement.temporary, statement.path.at);
    // Another session has just made it, so it is not this one's to remove.
    return start(await intoStored());
  }
  try {
    // Where a Hive table's rows go is known only once it exists.
    return await start(isPlacedByCatalog(shelf.get(identifier.name)) ? await intoStored() : insert);
  } catch (error) {
    if (old === undefined) shelf.remove(identifier.name);
    else shelf.replace(identifier.name, old);
    throw error;
  }
}

function isPlacedByCatalog(definition: RelationDefinition | undefined): boolean {
  return definition?.kind === 'table' && definition.connectorOptions !== undefined;
}

/** The table that the statement makes and the insert that fills it. It changes nothing. */
export async function bindTableAs(
  statement: CreateTable,
  parameters: readonly unknown[],
  context: StatementContext,
): Promise<{ table: TableDefinition; insert: InsertNode }> {
  const { path, temporary, replace, ifNotExists } = statement;
  const identifier = context.catalogs.identify(path);
  const old = context.catalogs.relations(identifier, temporary, path.at).get(identifier.name);
  if (old?.kind === 'view') throw new SqlError(`'${fullName(identifier)}' is a view.`, path.at);
  if (old !== undefined && replace === undefined && !ifNotExists) throw alreadyExists(identifier, temporary, path.at);
  if (replace !== undefined && isPlacedByCatalog(old)) {
    throw new SqlError(
      `The Hive table '${fullName(identifier)}' cannot be replaced. Drop it, or use INSERT OVERWRITE.`,
      path.at,
    );
  }
  if (old === undefined && replace === 'replace') {
    const advice = 'Use CREATE TABLE AS or CREATE OR REPLACE TABLE AS.';
    throw new SqlError(`The table '${fullName(identifier)}' to be replaced does not exist. ${advice}`, path.at);
  }

  const plan = await context.binding.run((environment) => bindQuery(statement.query!, { ...environment, parameters }));
  const own = tableDefinitionOf(statement);
  const table =
    old !== undefined && replace === undefined
      ? old
      : await checkTable(
          identifier,
          { ...own, schema: { ...own.schema, columns: columnsOf(statement, plan) } },
          context,
        );
  const syntax: InsertStatement = {
    kind: 'insert',
    at: path.at,
    path,
    columns: plan.fields.map(({ name }) => ({ text: name, at: path.at })),
    query: { kind: 'plan', plan, at: statement.query!.at },
  };
  const planned = { identifier, definition: table, temporary };
  return { table, insert: await context.binding.run((environment) => bindInsert(syntax, environment), planned) };
}

/** Declared columns that the query lacks come first. The others give the query's columns a new type. */
function columnsOf({ schema, columnOrder }: CreateTable, { fields }: LogicalPlan): ColumnSyntax[] {
  const queried = fields.map(({ name, type }): ColumnSyntax => {
    const declared = schema.columns.find((column) => column.name.text === name);
    if (declared === undefined) return { kind: 'physical', name: { text: name }, type };
    if (declared.kind === 'physical' || (declared.kind === 'metadata' && !declared.virtual)) return declared;
    throw new SqlError(`The query gives a column '${name}', so it cannot be computed or virtual.`, declared.name.at);
  });
  if (columnOrder === undefined) return [...schema.columns.filter((column) => !queried.includes(column)), ...queried];
  const ordered = columnOrder.map((name) => queried[columnIndex(queried, name)]);
  const missing = queried.find((column) => !ordered.includes(column));
  if (missing === undefined) return ordered;
  throw new SqlError(`The list of columns lacks the query's column '${missing.name.text}'.`, columnOrder[0].at);
}

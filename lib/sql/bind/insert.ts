import { didYouMean } from '../../../actors/contracts/suggest.js';
import {
  coerce,
  type Expression,
  foldConstants,
  isAssignable,
  nullLiteral,
  resolveCast,
} from '../expressions/index.js';
import type { ResolvedColumn, ResolvedTable } from '../logical/catalog.js';
import type { InsertNode } from '../logical/plan.js';
import type { Name } from '../parse/expression-syntax.js';
import { SqlError, withPosition } from '../parse/sql-error.js';
import type { InsertStatement, PartitionValue } from '../parse/statement-syntax.js';
import { type DataType, isBinary, isText, typeName, Types } from '../types/index.js';
import type { Context } from './context.js';
import { bindExpression } from './expressions.js';
import { NO_TABLES } from './from.js';
import { withOptionHints } from './hints.js';
import { columnsOf, project } from './nodes.js';
import { bindAnyQuery, checkDistinct } from './queries.js';
import { suggestColumn } from './scope.js';
import { findRelation } from './tables.js';

export function bindInsertInto(statement: InsertStatement, context: Context, target?: ResolvedTable): InsertNode {
  const found = target ?? findRelation(statement.path, context);
  const { name } = found.identifier;
  if (found.kind === 'view')
    throw new SqlError(`'${name}' is a view, so nothing can be inserted into it.`, statement.path.at);
  const table = withOptionHints(found, statement.hints);
  const stored = table.columns.filter(
    (item) => item.kind === 'physical' || (item.kind === 'metadata' && !item.virtual),
  );
  const { values, staticPartition } = bindPartition(statement.partition ?? [], table, context);
  checkDistinct(statement.columns ?? [], 'column');
  const listed = statement.columns?.map((item) => targetColumn(item, table, stored, values));
  const targets = listed ?? stored.filter((item) => !values.has(item.name));

  const query = bindAnyQuery(statement.query, context, true);
  if (query.fields.length !== targets.length) {
    const describe = (fields: readonly { name: string; type: DataType }[]): string =>
      fields.map((field) => `${field.name} ${typeName(field.type)}`).join(', ');
    const counts = `The query has ${query.fields.length} column(s), but ${targets.length} are to be inserted into '${name}'.`;
    throw new SqlError(
      `${counts} Query: (${describe(query.fields)}). Table: (${describe(targets)}).`,
      statement.path.at,
    );
  }
  columnsOf(query).forEach((value, index) => {
    const { name: column, type } = targets[index];
    if (!isAssignable(value.type, type)) {
      const given = `column ${index + 1} of the query ('${query.fields[index].name}') is ${typeName(value.type)}`;
      throw new SqlError(
        `Column '${column}' of '${name}' is ${typeName(type)}, but ${given}. Add a CAST.`,
        statement.path.at,
      );
    }
    values.set(column, assigned(value, type));
  });
  const row = stored.map((item) => {
    if (values.has(item.name) || item.type.nullable) return values.get(item.name) ?? nullLiteral(item.type);
    throw new SqlError(`Column '${item.name}' is NOT NULL, so it must be in the list of columns.`, statement.path.at);
  });
  return {
    kind: 'insert',
    table,
    input: project(
      query,
      row,
      stored.map((item) => item.name),
    ),
    overwrite: statement.overwrite ?? false,
    staticPartition,
    ...(listed && { targetColumns: listed.map((item) => stored.indexOf(item)) }),
    fields: stored.map((item) => ({ name: item.name, type: item.type })),
  };
}

/** Text and bytes keep their length here: `table.exec.sink.type-length-enforcer` decides what becomes of it. */
function assigned(value: Expression, type: DataType): Expression {
  const sameFamily = (isText(value.type) && isText(type)) || (isBinary(value.type) && isBinary(type));
  return sameFamily ? value : coerce(value, type);
}

function targetColumn(
  { text, at }: Name,
  table: ResolvedTable,
  stored: readonly ResolvedColumn[],
  fixed: ReadonlyMap<string, Expression>,
): ResolvedColumn {
  if (fixed.has(text)) throw new SqlError(`Column '${text}' already has a value in PARTITION.`, at);
  const found = stored.find(({ name }) => name === text);
  if (found) return found;
  if (table.columns.some(({ name }) => name === text))
    throw new SqlError(`Column '${text}' is computed or virtual, so it cannot be written.`, at);
  const advice = suggestColumn(
    text,
    stored.map(({ name }) => name),
  );
  throw new SqlError(`Column '${text}' not found in table '${table.identifier.name}'.${advice}`, at);
}

export function bindPartition(
  partition: readonly PartitionValue[],
  table: ResolvedTable,
  context: Context,
): { values: Map<string, Expression>; staticPartition: Record<string, string> } {
  checkDistinct(
    partition.map(({ column }) => column),
    'partition column',
  );
  const values = new Map<string, Expression>();
  const texts: [string, string][] = [];
  const fold = (value: Expression): Expression => foldConstants(value, { timeZone: context.timeZone ?? 'UTC' });
  for (const {
    column: { text: name, at },
    value: syntax,
  } of partition) {
    if (!table.partitionKeys.includes(name)) {
      throw new SqlError(
        `'${name}' is not a partition column of '${table.identifier.name}'.${didYouMean(name, table.partitionKeys)}`,
        at,
      );
    }
    if (!syntax) continue;
    const { type } = table.columns.find((item) => item.name === name)!;
    const written = bindExpression(syntax, { context, relation: NO_TABLES, clause: 'PARTITION' });
    const value = withPosition(syntax.at, () => fold(resolveCast(written, type)));
    const text = fold(resolveCast(value, Types.STRING));
    if (text.kind !== 'literal' || text.value === null) {
      throw new SqlError(
        `The partition '${name}' needs a constant of type ${typeName(type)}, other than NULL.`,
        syntax.at,
      );
    }
    values.set(name, value);
    texts.push([name, text.value as string]);
  }
  return { values, staticPartition: Object.fromEntries(texts) };
}

import type { ResolvedSchema, ResolvedTable } from '../logical/catalog.js';
import type { InsertNode, LogicalPlan } from '../logical/plan.js';
import type { Path } from '../parse/expression-syntax.js';
import type { Query } from '../parse/query-syntax.js';
import { type Position, SqlError, withPosition } from '../parse/sql-error.js';
import type { InsertStatement, PartitionValue, SchemaSyntax } from '../parse/statement-syntax.js';
import { type BindEnvironment, rootContext } from './context.js';
import { bindInsertInto, bindPartition } from './insert.js';
import { bindAnyQuery } from './queries.js';
import { withDistinctNames } from './result-names.js';
import { bindTableSchema } from './schema.js';
import { findRelation } from './tables.js';

export { builtInFunctionNames } from './calls.js';
export type { BindEnvironment } from './context.js';

/** Resolves a query's names and types. The columns of the result have distinct names. */
export function bindQuery(query: Query, environment: BindEnvironment): LogicalPlan {
  return guarded(query.at, () => {
    const plan = withDistinctNames(bindAnyQuery(query, rootContext(environment), true));
    const untyped = plan.fields.find(({ type }) => type.kind === 'NULL');
    if (untyped) throw new SqlError(`Column '${untyped.name}' is a NULL with no type. Write CAST(NULL AS type).`);
    return plan;
  });
}

/** `target` stands for the table that the statement names, when that is not in a catalog yet. */
export function bindInsert(
  statement: InsertStatement,
  environment: BindEnvironment,
  target?: ResolvedTable,
): InsertNode {
  return guarded(statement.at, () => bindInsertInto(statement, rootContext(environment), target));
}

/** The text of each value in a PARTITION clause, by its key, as a folder's name has it. */
export function bindPartitionValues(
  table: Path,
  partition: readonly PartitionValue[],
  environment: BindEnvironment,
): Map<string, string> {
  return guarded(table.at, () => {
    const context = rootContext(environment);
    const { values, staticPartition } = bindPartition(
      partition,
      findRelation(table, context) as ResolvedTable,
      context,
    );
    return new Map(
      Array.from(values, ([key, { type }]) => [
        key,
        type.kind === 'BOOLEAN' ? staticPartition[key].toLowerCase() : staticPartition[key],
      ]),
    );
  });
}

/** Resolves the columns, watermark and primary key of a CREATE TABLE. The result is the same in both runtime modes. */
export function bindSchema(schema: SchemaSyntax, environment: BindEnvironment): ResolvedSchema {
  return guarded(undefined, () => bindTableSchema(schema, rootContext(environment)));
}

/** The parser bounds the depth of one statement, but not that of views on views or of a tree that a program builds. */
function guarded<T>(at: Position | undefined, bind: () => T): T {
  try {
    return withPosition(at, bind);
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    throw new SqlError('The statement, with the views that it reads, is nested too deeply.', at, { cause: error });
  }
}

import type { LogicalPlan } from '../../sql/logical/plan.js';
import type { OrderItem } from '../../sql/parse/expression-syntax.js';
import type { OrderedQuery, Query } from '../../sql/parse/query-syntax.js';
import { columnSyntax } from '../expressions/base.js';
import { ALL_COLUMNS, columnItem, nested, selectFrom, selectItem } from '../trees.js';
import type { Origins } from './origins.js';

/**
 * A table keeps its order through `select` and `where`, but SQL forgets the order of a subquery. If `query` has such an
 * order, this gives the same rows with ORDER BY outermost, by keys that are carried along as further columns.
 */
export function withOrderOutermost(query: Query, origins: Origins): OrderedQuery | undefined {
  const carried = carryingKeys(query, origins);
  if (carried === undefined) return undefined;
  const items = origins.planOf(query)!.fields.map(({ name }) => columnItem(name));
  return { kind: 'ordered', query: selectFrom(nested(carried.query), { items }), orderBy: carried.orderBy };
}

function carryingKeys(query: Query, origins: Origins): { query: Query; orderBy: readonly OrderItem[] } | undefined {
  // A query with a position was written in SQL, and has SQL's meaning.
  if (query.at !== undefined) return undefined;
  if (query.kind === 'ordered' && query.limit === undefined && query.offset === undefined) {
    const keys = query.orderBy.map(({ expression }, index) => selectItem(expression, keyName(index)));
    return {
      query: origins.alike(query, selectFrom(nested(query.query), { items: [...ALL_COLUMNS, ...keys] })),
      orderBy: query.orderBy.map((item, index) => ({ ...item, expression: columnSyntax(keyName(index)) })),
    };
  }
  if (query.kind !== 'select' || query.from?.kind !== 'query' || !keepsOrder(origins.planOf(query))) return undefined;
  const inner = carryingKeys(query.from.query, origins);
  if (inner === undefined) return undefined;
  const hasAll = query.items.some(({ expression }) => expression.kind === 'star');
  const items = [...query.items, ...(hasAll ? [] : inner.orderBy.map((_, index) => columnItem(keyName(index))))];
  return { ...inner, query: origins.alike(query, { ...query, items, from: nested(inner.query) }) };
}

const keyName = (index: number): string => `$order${index + 1}`;

function keepsOrder(plan: LogicalPlan | undefined): boolean {
  return plan?.kind === 'project' || plan?.kind === 'filter' ? keepsOrder(plan.input) : plan?.kind === 'sort';
}

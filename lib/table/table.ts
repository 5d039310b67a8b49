import { MillraceError } from '../../actors/contracts/errors.js';
import { didYouMean } from '../../actors/contracts/suggest.js';
import type { LogicalPlan } from '../sql/logical/plan.js';
import type { Query, SelectItem } from '../sql/parse/query-syntax.js';
import { combined, filtered, joined, lateral, limited } from './combine.js';
import { columnIn, columnSyntax, expressionIn, syntaxIn } from './expressions/base.js';
import {
  grouped,
  overWindowed,
  type GroupedTable,
  type GroupWindowedTable,
  type OverWindowedTable,
} from './grouped-table.js';
import { columnInfoOf, type ColumnInfo, type TableResult } from './result.js';
import { checkDeclared } from './schema.js';
import { StatementSet, type ExplainOptions, type InsertOptions } from './statement-set.js';
import {
  checkDistinctNames,
  columnItem,
  namedItems,
  nameOf,
  nested,
  selectFrom,
  selectItem,
  withReplaced,
} from './trees.js';
import type * as typed from './typing/checks.js';
import type { Columns, Flat, Merged, Padded, RowOf } from './typing/columns.js';
import type { Column, Typed } from './typing/nodes.js';
import { GroupWindow, orderItem, OverWindow } from './windows.js';
import type { Workspace } from './workspace.js';

type Apart<Other extends Columns, C extends Columns> = typed.CheckedApart<Table<Other>, C, Other>;
type Alike<Other extends Columns, C extends Columns> = typed.CheckedAlike<Table<Other>, C, Other>;
type On<Condition extends Typed, A, B> = typed.CheckedCondition<Condition, Merged<A, B>>;

/**
 * A query that has not run yet. Each method gives a new table, and refuses at once what is wrong with it. `C` holds the
 * SQL types of the columns, as far as the compiler knows them.
 *
 * @example
 * orders.where($('amount').isGreater(100)).groupBy($('city')).select($('city'), $('amount').sum().as('total'));
 */
export class Table<
  /** @ts-expect-error A table serves where less is known of it, which its methods' types keep the compiler from seeing. */
  out C extends Columns = Columns,
> {
  /** Never set; it only carries the type. */
  declare readonly '~columns': C;
  /** @internal */
  readonly workspace: Workspace;
  /** @internal The whole syntax tree, down to the tables that it reads. */
  readonly query: Query;
  /** @internal */
  readonly plan: LogicalPlan;

  /** @internal */
  constructor(workspace: Workspace, query: Query, plan?: LogicalPlan) {
    this.workspace = workspace;
    ({ query: this.query, plan: this.plan } = workspace.bind(query, plan));
  }

  get columns(): readonly ColumnInfo[] {
    return columnInfoOf(this.plan.fields);
  }

  /** Keeps these columns, checks that they have these SQL types, and tells the compiler so. For tables from SQL text. */
  withColumns<const Known extends Columns>(columns: Known): Table<Flat<Known>> {
    const names = checkDeclared(columns, this.plan.fields);
    return this.project(names.map(columnItem));
  }

  /** Computes columns from each row or, with aggregates, from all rows. */
  select<const Items extends readonly Typed[]>(...items: typed.Checked<Items, C>): Table<typed.Selected<Items, C>> {
    return this.project(namedItems('select', items, this.columnNames));
  }

  /** Keeps the rows for which the condition is true. */
  where<Condition extends Typed>(condition: typed.CheckedCondition<Condition, C>): Table<C> {
    return this.derive(filtered(this.query, syntaxIn('where', condition)));
  }

  /** The same as `where`. */
  filter<Condition extends Typed>(condition: typed.CheckedCondition<Condition, C>): Table<C> {
    return this.derive(filtered(this.query, syntaxIn('filter', condition)));
  }

  /** Adds columns under new names. */
  addColumns<const Items extends readonly Typed[]>(...items: typed.Checked<Items, C>): Table<typed.Extended<Items, C>> {
    const names = this.columnNames;
    const added = namedItems('addColumns', items, names, names.length);
    checkDistinctNames('addColumns', [...names, ...added.map(nameOf)]);
    return this.project(withReplaced(names, added));
  }

  /** As `addColumns`, but a column with a name that is taken replaces the old one. */
  addOrReplaceColumns<const Items extends readonly Typed[]>(
    ...items: typed.Checked<Items, C>
  ): Table<typed.Extended<Items, C>> {
    const names = this.columnNames;
    return this.project(withReplaced(names, namedItems('addOrReplaceColumns', items, names, names.length)));
  }

  dropColumns<const Items extends readonly Typed<Column<string>>[]>(
    ...columns: typed.Checked<Items, C>
  ): Table<typed.Dropped<Items, C>> {
    const dropped = (columns as readonly unknown[]).map((column) => this.ownColumn('dropColumns', column));
    const kept = this.columnNames.filter((name) => !dropped.includes(name));
    if (kept.length === 0) throw new MillraceError('dropColumns must leave at least one column.');
    return this.project(kept.map(columnItem));
  }

  /** `renameColumns($('old').as('new'))`. */
  renameColumns<const Items extends readonly Typed<Column<string>>[]>(
    ...columns: typed.Checked<Items, C>
  ): Table<typed.Renamed<Items, C>> {
    const renamed = new Map<string, string>();
    for (const column of columns as readonly unknown[]) {
      const [name, { alias }] = [this.ownColumn('renameColumns', column), expressionIn('renameColumns', column)];
      if (alias === undefined || renamed.has(name)) {
        throw new MillraceError(`renameColumns takes one new name for '${name}': $('${name}').as('new_name').`);
      }
      renamed.set(name, alias);
    }
    const items = this.columnNames.map((name) => selectItem(columnSyntax(name), renamed.get(name) ?? name));
    checkDistinctNames('renameColumns', items.map(nameOf));
    return this.project(items);
  }

  distinct(): Table<C> {
    return this.derive(selectFrom(nested(this.query), { distinct: true }));
  }

  /** A key may be computed; name it with `as` to select it. */
  groupBy<const Keys extends readonly Typed[]>(...keys: typed.Checked<Keys, C>): GroupedTable<typed.Extended<Keys, C>> {
    return grouped(this, keys) as never;
  }

  /** Names one window from `Tumble`, `Slide` or `Session` for `groupBy`, or windows from `Over` for `select`. */
  window<Window extends GroupWindow>(
    window: typed.CheckedOne<Window, C>,
  ): GroupWindowedTable<Merged<C, Record<Window['~name'], 'WINDOW'>>>;
  window<const Windows extends readonly OverWindow[]>(
    ...windows: typed.Checked<Windows, C>
  ): OverWindowedTable<C, Windows[number]['~name']>;
  window(...windows: unknown[]): unknown {
    const [first] = windows;
    if (first instanceof GroupWindow && windows.length === 1) {
      const { spec } = first;
      if (this.columnNames.includes(spec.name))
        throw new MillraceError(`The window '${spec.name}' has the name of a column.`);
      return { groupBy: (...keys: unknown[]) => grouped(this, keys, spec) };
    }
    if (windows.length > 0 && windows.every((window) => window instanceof OverWindow))
      return overWindowed(this, windows);
    throw new MillraceError(
      "window takes one window of Tumble, Slide or Session, or windows of Over. Each ends with as('name').",
    );
  }

  /** An inner join. The two sides may have no column name in common. The condition may also follow in `where`. */
  join<Other extends Columns, Condition extends Typed = Typed<'BOOLEAN'>>(
    other: Apart<Other, C>,
    condition?: On<Condition, C, Other>,
  ): Table<Merged<C, Other>> {
    return this.derive(joined('join', condition === undefined ? 'cross' : 'inner', this, other as never, condition));
  }

  leftOuterJoin<Other extends Columns, Condition extends Typed>(
    other: Apart<Other, C>,
    condition: On<Condition, C, Other>,
  ): Table<Merged<C, Padded<Other>>> {
    return this.derive(joined('leftOuterJoin', 'left', this, other as never, condition));
  }

  rightOuterJoin<Other extends Columns, Condition extends Typed>(
    other: Apart<Other, C>,
    condition: On<Condition, C, Other>,
  ): Table<Merged<Padded<C>, Other>> {
    return this.derive(joined('rightOuterJoin', 'right', this, other as never, condition));
  }

  fullOuterJoin<Other extends Columns, Condition extends Typed>(
    other: Apart<Other, C>,
    condition: On<Condition, C, Other>,
  ): Table<Merged<Padded<C>, Padded<Other>>> {
    return this.derive(joined('fullOuterJoin', 'full', this, other as never, condition));
  }

  /** Joins each row to the rows that `call(tableFunction, ...)` or `unnest(...)` makes of it. */
  joinLateral<Item extends Typed, Condition extends Typed = Typed<'BOOLEAN'>>(
    rows: typed.CheckedOne<Item, C>,
    condition?: On<Condition, C, typed.Generated<Item, C>>,
  ): Table<Merged<C, typed.Generated<Item, C>>> {
    return lateral('joinLateral', 'inner', this, rows, condition) as never;
  }

  /** As `joinLateral`, but a row that makes none is kept, with NULLs. */
  leftOuterJoinLateral<Item extends Typed, Condition extends Typed = Typed<'BOOLEAN'>>(
    rows: typed.CheckedOne<Item, C>,
    condition?: On<Condition, C, typed.Generated<Item, C>>,
  ): Table<Merged<C, Padded<typed.Generated<Item, C>>>> {
    return lateral('leftOuterJoinLateral', 'left', this, rows, condition) as never;
  }

  /** The distinct rows of both. Set operations match columns by name. */
  union<Other extends Columns>(other: Alike<Other, C>): Table<typed.United<C, Other>> {
    return this.derive(combined('union', 'union', false, this, other as never));
  }

  unionAll<Other extends Columns>(other: Alike<Other, C>): Table<typed.United<C, Other>> {
    return this.derive(combined('unionAll', 'union', true, this, other as never));
  }

  intersect<Other extends Columns>(other: Alike<Other, C>): Table<typed.United<C, Other>> {
    return this.derive(combined('intersect', 'intersect', false, this, other as never));
  }

  intersectAll<Other extends Columns>(other: Alike<Other, C>): Table<typed.United<C, Other>> {
    return this.derive(combined('intersectAll', 'intersect', true, this, other as never));
  }

  /** SQL's EXCEPT. */
  minus<Other extends Columns>(other: Alike<Other, C>): Table<typed.United<C, Other>> {
    return this.derive(combined('minus', 'except', false, this, other as never));
  }

  minusAll<Other extends Columns>(other: Alike<Other, C>): Table<typed.United<C, Other>> {
    return this.derive(combined('minusAll', 'except', true, this, other as never));
  }

  /** In streaming mode it must start with a time attribute, or be followed by `limit`. */
  orderBy<const Keys extends readonly Typed[]>(...keys: typed.Checked<Keys, C>): Table<C> {
    const orderBy = (keys as readonly unknown[]).map((key) => orderItem('orderBy', key));
    if (orderBy.length === 0) throw new MillraceError('orderBy takes at least one key.');
    return this.derive({ kind: 'ordered', query: selectFrom(nested(this.query)), orderBy });
  }

  /** Skips rows. */
  offset(count: number): Table<C> {
    return this.derive(limited('offset', this.query, 'offset', count));
  }

  limit(count: number): Table<C> {
    return this.derive(limited('limit', this.query, 'limit', count));
  }

  /** The same as `limit`. */
  fetch(count: number): Table<C> {
    return this.derive(limited('fetch', this.query, 'limit', count));
  }

  /** Starts the query. */
  execute(): Promise<TableResult<RowOf<C>>> {
    return this.workspace.query(this.plan);
  }

  /** Runs the query to its end, and gives its final rows. */
  async toArray(): Promise<RowOf<C>[]> {
    return (await this.execute()).toArray();
  }

  /** Runs the query and prints its result. Inside `defineJob`, the job prints each change as a line of JSON. */
  async print(): Promise<void> {
    const { bridge } = this.workspace;
    return bridge === undefined ? (await this.execute()).print() : bridge.print(this.plan);
  }

  /**
   * Writes the rows to a table, matching columns by position. It settles when a job with an end has finished, and when
   * any other has started. Inside `defineJob`, it adds the insert to that job.
   */
  async executeInsert(path: string, options?: InsertOptions): Promise<TableResult<never>> {
    return new StatementSet(this.workspace).addInsert(path, this, options).execute();
  }

  /** The plan as it would run. */
  async explain(options: ExplainOptions = {}): Promise<string> {
    return this.workspace.explain([this.plan], options);
  }

  /** The script that a Flink gateway is sent: the tables and views that the query reads, and then the query. */
  async toSql(): Promise<string> {
    return (await this.workspace.script([this.plan])).text;
  }

  /** @internal */
  get columnNames(): string[] {
    return this.plan.fields.map(({ name }) => name);
  }

  /** @internal The caller's signature says what columns the new table has. */
  derive(query: Query): never {
    return new Table(this.workspace, query) as never;
  }

  /** @internal */
  private project(items: readonly SelectItem[]): never {
    return this.derive(selectFrom(nested(this.query), { items }));
  }

  /** @internal */
  private ownColumn(method: string, given: unknown): string {
    const name = columnIn(method, given);
    if (this.columnNames.includes(name)) return name;
    throw new MillraceError(`${method}: there is no column '${name}'.${didYouMean(name, this.columnNames)}`);
  }
}

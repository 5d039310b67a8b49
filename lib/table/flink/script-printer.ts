import { MillraceError } from '../../../actors/contracts/errors.js';
import { createTableText } from '../../sql/catalog/statement-text.js';
import { qualify, type ResolvedTable, type ResolvedView } from '../../sql/logical/catalog.js';
import type { LogicalPlan, ValuesNode } from '../../sql/logical/plan.js';
import type { ExpressionSyntax } from '../../sql/parse/expression-syntax.js';
import { parseExpression } from '../../sql/parse/parser.js';
import type { FromItem, PlanQuery, Query } from '../../sql/parse/query-syntax.js';
import type { ColumnSyntax, InsertStatement, Written } from '../../sql/parse/statement-syntax.js';
import { valueText } from '../../sql/print/literal-text.js';
import { QueryPrinter } from '../../sql/print/query-printer.js';
import { quoteIdentifier, type TimeZone } from '../../sql/types/index.js';
import { withOrderOutermost } from './kept-order.js';
import type { Names, Origins, Tree } from './origins.js';

interface Scope {
  readonly names?: Names;
  /** The WITH queries that a name can mean. */
  readonly withQueries: readonly string[];
  /** Those that the printed text stands inside, which a table that was made elsewhere must not be taken for. */
  readonly enclosing: readonly string[];
}

/** Prints plans as a script that needs nothing else: it first declares each table and view that they use. */
export class ScriptPrinter extends QueryPrinter {
  private readonly declarations = new Map<string, string>();
  private scope: Scope = { withQueries: [], enclosing: [] };

  constructor(
    private readonly origins: Origins,
    zone: TimeZone,
  ) {
    super(zone);
  }

  /** For one query, or for inserts that make one job. The last statement is the one that runs. */
  statements(roots: readonly LogicalPlan[]): string[] {
    const texts = roots.map((root) => this.root(this.origins.treeOf(root)!));
    const last = texts.length === 1 ? texts[0] : `EXECUTE STATEMENT SET BEGIN\n${texts.join(';\n')};\nEND`;
    return [...this.declarations.values(), last];
  }

  override query(node: Query): string {
    const isBareLimit = node.kind === 'ordered' && node.orderBy.length === 0 && node.at === undefined;
    const input = isBareLimit && node.query.kind === 'select' && node.query.from;
    const ordered = input && input.kind === 'query' && withOrderOutermost(input.query, this.origins);
    if (ordered) return super.query({ ...ordered, offset: node.offset, limit: node.limit });
    return this.inScopeOf(node, () => super.query(node));
  }

  /** Each step of the Table API reads a subquery, which the first need not. */
  protected override from(item: FromItem): string {
    const isStep = item.kind === 'query' && item.at === undefined && item.alias === undefined;
    return (isStep && this.wholeTableName(item.query)) || super.from(item);
  }

  protected relationName(names: readonly string[]): string {
    if (names.length === 1 && this.scope.withQueries.includes(names[0])) return names[0];
    const known = this.scope.names!;
    const relation = known.find(qualify(names, known.namespace))!;
    if (relation.kind === 'table') return this.declare(names.at(-1)!, (name) => this.tableText(name, relation));
    return this.declareView(names.at(-1)!, relation, { ...known, namespace: relation.namespace });
  }

  protected tableName(query: Query): string {
    const { names, withQueries } = this.scope;
    const mayReadWithQuery = withQueries.length > 0 && this.origins.namesIn(query) === undefined;
    return (
      this.wholeTableName(query) ??
      (mayReadWithQuery ? this.subquery(query) : quoteIdentifier(this.declareView('input', { query }, names)))
    );
  }

  protected planQuery(node: PlanQuery): string {
    const plan = node.plan as LogicalPlan;
    const origin = this.origins.treeOf(plan) as Query;
    return origin.kind === 'plan' ? this.givenRows(plan) : this.query(origin);
  }

  protected defineWithQuery(name: string): () => void {
    const { scope } = this;
    this.scope = { ...scope, withQueries: [...scope.withQueries, name], enclosing: [...scope.enclosing, name] };
    return () => void (this.scope = scope);
  }

  private root(tree: Tree): string {
    if (tree.kind === 'insert') return this.inScopeOf(tree, () => this.insert(tree as InsertStatement));
    return this.query((tree.kind === 'select' && withOrderOutermost(tree, this.origins)) || tree);
  }

  private inScopeOf<T>(tree: Tree, print: () => T): T {
    const names = this.origins.namesIn(tree);
    return names === undefined ? print() : this.within({ ...this.scope, names, withQueries: [] }, print);
  }

  private within<T>(scope: Scope, print: () => T, depth = this.depth): T {
    const outer = { scope: this.scope, depth: this.depth };
    [this.scope, this.depth] = [scope, depth];
    const result = print();
    ({ scope: this.scope, depth: this.depth } = outer);
    return result;
  }

  /** If the query is no more than `SELECT * FROM t`. */
  private wholeTableName(query: Query): string | undefined {
    if (query.kind !== 'select') return undefined;
    const { kind: _kind, at: _at, items, from, ...clauses } = query;
    const isAll = items.length === 1 && items[0].expression.kind === 'star' && !Object.values(clauses).some(Boolean);
    if (!isAll || from?.kind !== 'table' || from.alias || from.asOf || from.hints?.length) return undefined;
    return this.inScopeOf(query, () => quoteIdentifier(this.relationName(from.path.names)));
  }

  /** Everything is declared in one database, so a name that is taken gets a number. */
  private declare(wanted: string, textOf: (name: string) => string): string {
    for (let number = 1; ; number++) {
      const name = number === 1 ? wanted : `${wanted}_${number}`;
      const text = textOf(name);
      if (this.scope.enclosing.includes(name) || (this.declarations.get(name) ?? text) !== text) continue;
      this.declarations.set(name, text);
      return name;
    }
  }

  private declareView(wanted: string, view: Pick<ResolvedView, 'query' | 'columnNames'>, names?: Names): string {
    const { query, columnNames } = view;
    const body = this.within({ names, withQueries: [], enclosing: [] }, () => this.query(query), 0);
    const columns = columnNames && query.kind !== 'plan' ? ` (${columnNames.map(quoteIdentifier).join(', ')})` : '';
    return this.declare(wanted, (name) => `CREATE TEMPORARY VIEW ${quoteIdentifier(name)}${columns} AS\n${body}`);
  }

  private tableText(name: string, table: ResolvedTable): string {
    const named = (text: string): { text: string } => ({ text });
    const reprinted = (text: string): Written<ExpressionSyntax> => {
      const syntax = parseExpression(text);
      return { syntax, text: this.expression(syntax) };
    };
    const columns = table.columns.map((column): ColumnSyntax =>
      column.kind === 'computed'
        ? { kind: 'computed', name: named(column.name), expression: reprinted(column.text) }
        : { ...column, name: named(column.name) },
    );
    const { watermark, primaryKey, partitionKeys, options } = table;
    if (options.connector === 'hive') {
      throw new MillraceError(
        `The Hive table '${table.identifier.name}' cannot go to Flink from a program. Send a SQL script that creates its catalog.`,
      );
    }
    const schema = {
      columns,
      watermark: watermark && { column: named(watermark.column), expression: reprinted(watermark.text) },
      primaryKey: primaryKey && { columns: primaryKey.columns.map(named) },
    };
    const definition = { kind: 'table', schema, partitionKeys: partitionKeys.map(named), options } as const;
    return createTableText([name], definition, true).trimEnd();
  }

  /** The plans that have no tree: those of `fromValues` and of streams. */
  private givenRows(plan: LogicalPlan): string {
    let leaf = plan;
    while ('input' in leaf) leaf = leaf.input;
    if (leaf.kind !== 'values') throw new MillraceError('A table from a DataStream cannot be written in SQL.');
    if (plan.kind === 'watermark') {
      const advice = 'Use batch mode, or read the rows from a file.';
      throw new MillraceError(
        `fromValues with a 'watermark' cannot be written in SQL, whose VALUES has none. ${advice}`,
      );
    }
    const names = leaf.fields.map(({ name }) => quoteIdentifier(name));
    const proctime = plan.fields.slice(names.length).map(({ name }) => `PROCTIME() AS ${quoteIdentifier(name)}`);
    const rows = leaf;
    return this.lines(
      `SELECT ${[...names, ...proctime].join(', ')}`,
      `FROM ${this.indented(() => this.valuesOf(rows))} AS \`values\` (${names.join(', ')})`,
      leaf.rows.length === 0 && 'WHERE FALSE',
    );
  }

  /** VALUES needs a row, so a table with none gets one of NULLs. */
  private valuesOf({ fields, rows }: ValuesNode): string {
    const rowText = (cells: ValuesNode['rows'][number]): string =>
      fields
        .map(({ type }, index) => {
          const cell = cells.at(index);
          return valueText(cell?.kind === 'literal' ? cell.value : null, type, this.zone);
        })
        .join(', ');
    return this.values(rows.length === 0 ? [rowText([])] : rows.map(rowText));
  }
}

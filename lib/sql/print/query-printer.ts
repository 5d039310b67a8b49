import type { ExpressionSyntax } from '../parse/expression-syntax.js';
import type * as syntax from '../parse/query-syntax.js';
import type { FromItem, Query } from '../parse/query-syntax.js';
import type { InsertStatement } from '../parse/statement-syntax.js';
import { quoteIdentifier, quoteText } from '../types/index.js';
import { ExpressionPrinter, namesText } from './expression-printer.js';
import { patternText, skipText } from './pattern-text.js';

type Clause = string | false | undefined;

/** Writes queries and inserts as SQL. What the names of tables stand for is left to a subclass. */
export abstract class QueryPrinter extends ExpressionPrinter {
  protected depth = 0;

  /** The name by which the printed text reads or writes what `names` stand for. */
  protected abstract relationName(names: readonly string[]): string;
  protected abstract planQuery(query: syntax.PlanQuery): string;
  /** From now on the name stands for a WITH query. The returned function ends that. */
  protected abstract defineWithQuery(name: string): () => void;

  query(node: Query): string {
    switch (node.kind) {
      case 'select':
        return this.select(node);
      case 'values':
        return this.values(node.rows.map((row) => this.list(row)));
      case 'set': {
        const operator = `${node.operator.toUpperCase()}${node.all ? ' ALL' : ''}`;
        return node.inputs.map((input) => this.subquery(input)).join(`${this.newLine}${operator}${this.newLine}`);
      }
      case 'ordered':
        return this.lines(
          node.query.kind === 'select' || node.query.kind === 'set'
            ? this.query(node.query)
            : this.subquery(node.query),
          node.orderBy.length > 0 && `ORDER BY ${this.order(node.orderBy)}`,
          node.offset && `OFFSET ${this.expression(node.offset)} ROWS`,
          node.limit && `FETCH NEXT ${this.expression(node.limit)} ROWS ONLY`,
        );
      case 'with':
        return this.withQuery(node);
      case 'plan':
        return this.planQuery(node);
    }
  }

  insert({ path, overwrite, hints, partition, columns, query }: InsertStatement): string {
    const values = partition?.map(
      ({ column, value }) => quoteIdentifier(column.text) + (value ? ` = ${this.partitionValue(value)}` : ''),
    );
    const target = [
      `INSERT ${overwrite ? 'OVERWRITE' : 'INTO'} ${quoteIdentifier(this.relationName(path.names))}${hintsText(hints)}`,
      values && `PARTITION (${values.join(', ')})`,
      columns && `(${namesText(columns)})`,
    ];
    return this.lines(target.filter(Boolean).join(' '), this.query(query));
  }

  protected subquery(node: Query): string {
    return this.indented(() => this.query(node));
  }

  protected values(rows: readonly string[]): string {
    return `VALUES${rows.map((row) => `${this.newLine}  (${row})`).join(',')}`;
  }

  protected indented(print: () => string): string {
    this.depth++;
    const text = this.newLine + print();
    this.depth--;
    return `(${text}${this.newLine})`;
  }

  protected lines(...clauses: Clause[]): string {
    return clauses.filter(Boolean).join(this.newLine);
  }

  private get newLine(): string {
    return `\n${'  '.repeat(this.depth)}`;
  }

  /** Flink takes only a literal here. */
  private partitionValue(node: ExpressionSyntax): string {
    const isPlain = node.kind === 'value' && (typeof node.value === 'string' || typeof node.value === 'bigint');
    return isPlain ? quoteText(String(node.value)) : this.expression(node);
  }

  private withQuery({ definitions, body }: syntax.WithQuery): string {
    const undo: (() => void)[] = [];
    const texts = definitions.map(({ name, columns, query }) => {
      const text = `${quoteIdentifier(name.text)}${columns ? ` (${namesText(columns)})` : ''} AS ${this.subquery(query)}`;
      undo.unshift(this.defineWithQuery(name.text));
      return text;
    });
    const text = this.lines(`WITH ${texts.join(', ')}`, body.kind === 'with' ? this.subquery(body) : this.query(body));
    for (const end of undo) end();
    return text;
  }

  private select(node: syntax.SelectQuery): string {
    const items = node.items.map(({ expression, alias }) => {
      const text = this.expression(expression);
      const name = alias && quoteIdentifier(alias.text);
      return name === undefined || name === text ? text : `${text} AS ${name}`;
    });
    const windows = node.windows?.map(({ name, window }) => `${quoteIdentifier(name.text)} AS ${this.window(window)}`);
    const groups = node.groupBy?.map((item) => this.group(item)).join(', ');
    return this.lines(
      `SELECT${hintsText(node.hints)} ${node.distinct ? 'DISTINCT ' : ''}${items.join(', ')}`,
      node.from && `FROM ${this.from(node.from)}`,
      node.where && `WHERE ${this.expression(node.where)}`,
      groups && `GROUP BY ${node.groupByDistinct ? 'DISTINCT ' : ''}${groups}`,
      node.having && `HAVING ${this.expression(node.having)}`,
      !!windows?.length && `WINDOW ${windows.join(', ')}`,
      node.qualify && `QUALIFY ${this.expression(node.qualify)}`,
    );
  }

  private group(item: syntax.GroupItem): string {
    if (item.kind === 'keys')
      return item.expressions.length === 1 ? this.list(item.expressions) : `(${this.list(item.expressions)})`;
    const keyword = item.kind === 'sets' ? 'GROUPING SETS' : item.kind.toUpperCase();
    return `${keyword} (${item.items.map((inner) => this.group(inner)).join(', ')})`;
  }

  protected from(item: FromItem): string {
    const asOf = 'asOf' in item && item.asOf ? ` FOR SYSTEM_TIME AS OF ${this.expression(item.asOf)}` : '';
    switch (item.kind) {
      case 'table': {
        const [name, written] = [this.relationName(item.path.names), item.path.names.at(-1)!];
        const alias = item.alias ?? (name === written ? undefined : { name: { text: written } });
        return quoteIdentifier(name) + hintsText(item.hints) + asOf + aliasText(alias);
      }
      case 'query': {
        const source = asOf ? this.tableName(item.query) : (item.lateral ? 'LATERAL ' : '') + this.subquery(item.query);
        return source + asOf + aliasText(item.alias);
      }
      case 'function':
        return `TABLE(${this.expression(item.call)})${aliasText(item.alias)}`;
      case 'unnest':
        return `UNNEST(${this.list(item.operands)})${item.ordinality ? ' WITH ORDINALITY' : ''}${aliasText(item.alias)}`;
      case 'join':
        return this.join(item);
      case 'sample': {
        const seed = item.seed === undefined ? '' : ` REPEATABLE (${item.seed})`;
        return `${this.operandFrom(item.input)} TABLESAMPLE BERNOULLI (${item.percentage})${seed}`;
      }
      case 'match':
        return `${this.operandFrom(item.input)} MATCH_RECOGNIZE ${this.indented(() => this.match(item))}${aliasText(item.alias)}`;
    }
  }

  private operandFrom(item: FromItem): string {
    return item.kind === 'join' ? `(${this.from(item)})` : this.from(item);
  }

  private join({ joinType, natural, left, right, on, using }: syntax.JoinFrom): string {
    const parts = [
      natural && 'NATURAL',
      `${joinType.toUpperCase()} JOIN`,
      this.operandFrom(right),
      on && `ON ${this.expression(on)}`,
      using && `USING (${namesText(using)})`,
    ];
    return this.lines(this.from(left), parts.filter(Boolean).join(' '));
  }

  private match(item: syntax.MatchFrom): string {
    const measures = item.measures.map(
      ({ expression, alias }) => `${this.expression(expression)} AS ${quoteIdentifier(alias.text)}`,
    );
    const definitions = item.definitions.map(
      ({ variable, condition }) => `${quoteIdentifier(variable.text)} AS ${this.expression(condition)}`,
    );
    return this.lines(
      item.partitionBy.length > 0 && `PARTITION BY ${this.list(item.partitionBy)}`,
      item.orderBy.length > 0 && `ORDER BY ${this.order(item.orderBy)}`,
      measures.length > 0 && `MEASURES ${measures.join(', ')}`,
      `${item.allRows ? 'ALL ROWS' : 'ONE ROW'} PER MATCH`,
      item.skip && skipText(item.skip),
      `PATTERN (${patternText(item.pattern)})${item.within ? ` WITHIN ${this.expression(item.within)}` : ''}`,
      `DEFINE ${definitions.join(', ')}`,
    );
  }
}

function aliasText(alias: syntax.Alias | undefined): string {
  if (alias === undefined) return '';
  return ` AS ${quoteIdentifier(alias.name.text)}${alias.columns ? ` (${namesText(alias.columns)})` : ''}`;
}

function hintsText(hints: readonly syntax.Hint[] = []): string {
  const texts = hints.map(({ name, operands, properties }) => {
    const members = [
      ...operands.map((operand) => (/^\d+$/.test(operand) ? operand : quoteIdentifier(operand))),
      ...properties.map(({ key, value }) => `${quoteText(key)} = ${quoteText(value)}`),
    ];
    return (/^\w+$/.test(name) ? name : quoteIdentifier(name)) + (members.length > 0 ? `(${members.join(', ')})` : '');
  });
  return texts.length === 0 ? '' : ` /*+ ${texts.join(', ')} */`;
}

import { intervalLiteral, literalFromExternal } from '../expressions/index.js';
import type * as syntax from '../parse/expression-syntax.js';
import type { ExpressionSyntax } from '../parse/expression-syntax.js';
import type { Query } from '../parse/query-syntax.js';
import { quoteIdentifier, typeName, type TimeZone } from '../types/index.js';
import { intervalText, stringText, valueText } from './literal-text.js';
import { entryText, isOpenOperator, operatorText, type OperandPrinter } from './operator-text.js';

/** These give the type of an operand, so it matters to them that a program's text is a STRING and not a CHAR(n). */
const KEEPS_TYPE = /^(CASE|COALESCE|IF|IFNULL|NULLIF|GREATEST|LEAST|ARRAY|MAP|ROW)$/;

/** Words that the binder takes for a value where no column has the name. Flink must not see them quoted. */
const BARE_WORD = /^(UNKNOWN|PI|CURRENT_DATABASE|CURRENT_ROW_TIMESTAMP)$/i;

const LITERAL_PREFIXES = {
  binary: 'X',
  date: 'DATE ',
  time: 'TIME ',
  timestamp: 'TIMESTAMP ',
  'timestamp-ltz': 'TIMESTAMP WITH LOCAL TIME ZONE ',
  string: '',
};

const pathText = (names: readonly string[]): string => names.map(quoteIdentifier).join('.');
export const namesText = (names: readonly syntax.Name[]): string =>
  names.map(({ text }) => quoteIdentifier(text)).join(', ');

/** Writes expressions as SQL that Flink and Millrace both read. Names are quoted, and values are literals. */
export abstract class ExpressionPrinter {
  constructor(protected readonly zone: TimeZone) {}

  /** In parentheses. */
  protected abstract subquery(query: Query): string;
  /** A name that stands for the query, where Flink takes nothing else. */
  protected abstract tableName(query: Query): string;

  expression(node: ExpressionSyntax): string {
    switch (node.kind) {
      case 'literal': {
        const { form, text } = node;
        const isBare = form === 'null' || form === 'boolean' || form === 'number';
        return isBare ? text : LITERAL_PREFIXES[form] + stringText(text);
      }
      case 'interval':
        return multipleOf(node, 1);
      case 'value': {
        const { value, type } = literalFromExternal(node.value, node.type);
        return valueText(value, type, this.zone);
      }
      case 'parameter':
        return '?';
      case 'identifier':
        return isBareWord(node) ? node.names[0] : pathText(node.names);
      case 'star':
        return [...node.qualifier.map(quoteIdentifier), '*'].join('.');
      case 'symbol':
        return node.name;
      case 'operator':
        return foldedInterval(node) ?? this.builtIn(node.name, node.operands);
      case 'call':
        return this.call(node);
      case 'case':
        return this.caseOf(node);
      case 'cast':
        return `${node.safe ? 'TRY_CAST' : 'CAST'}(${this.expression(node.operand)} AS ${typeName(node.type)})`;
      case 'field': {
        // `a`.`b` could also be the column b of a table a.
        const operand = this.expression(node.operand);
        const isChain =
          node.operand.kind === 'field' || (node.operand.kind === 'operator' && node.operand.name === 'ITEM');
        return `${isChain ? operand : `(${operand})`}.${quoteIdentifier(node.name)}`;
      }
      case 'subquery':
        return (node.form === 'scalar' ? '' : `${node.form.toUpperCase()} `) + this.subquery(node.query);
      case 'quantified': {
        const { operand, comparison, quantifier, query } = node;
        const test = comparison === '=' && quantifier === 'some' ? 'IN' : `${comparison} ${quantifier.toUpperCase()}`;
        return `${this.enclosed(operand)} ${test} ${this.subquery(query)}`;
      }
      case 'table-argument': {
        const partition = node.partitionBy.length > 0 ? ` PARTITION BY (${this.list(node.partitionBy)})` : '';
        const order = node.orderBy.length > 0 ? ` ORDER BY (${this.order(node.orderBy)})` : '';
        return `TABLE ${this.tableName(node.query)}${partition}${order}`;
      }
      case 'descriptor':
        return `DESCRIPTOR(${namesText(node.columns)})`;
    }
  }

  protected list(nodes: readonly ExpressionSyntax[]): string {
    return nodes.map((node) => this.expression(node)).join(', ');
  }

  protected order(items: readonly syntax.OrderItem[]): string {
    const textOf = ({ expression, descending, nulls }: syntax.OrderItem): string =>
      this.expression(expression) + (descending ? ' DESC' : '') + (nulls ? ` NULLS ${nulls.toUpperCase()}` : '');
    return items.map(textOf).join(', ');
  }

  protected window({ base, partitionBy, orderBy, frame }: syntax.WindowSyntax): string {
    const bound = (side: syntax.FrameBoundSyntax): string =>
      ('distance' in side ? `${this.enclosed(side.distance)} ` : '') + side.kind.replace('-', ' ').toUpperCase();
    const clauses = [
      base && quoteIdentifier(base.text),
      partitionBy.length > 0 && `PARTITION BY ${this.list(partitionBy)}`,
      orderBy.length > 0 && `ORDER BY ${this.order(orderBy)}`,
      frame && `${frame.unit.toUpperCase()} BETWEEN ${bound(frame.start)} AND ${bound(frame.end)}`,
    ];
    return `(${clauses.filter(Boolean).join(' ')})`;
  }

  private enclosed(node: ExpressionSyntax, text = this.expression(node)): string {
    const isOperator = node.kind === 'operator' && isOpenOperator(node.name) && foldedInterval(node) === undefined;
    return isOperator || node.kind === 'quantified' ? `(${text})` : text;
  }

  /** Some functions take only a literal, which a cast is not. */
  private operandPrinter(name: string): OperandPrinter {
    const plain = (node: ExpressionSyntax): string =>
      node.kind === 'value' && node.type === undefined && typeof node.value === 'string' && !KEEPS_TYPE.test(name)
        ? stringText(node.value)
        : this.expression(node);
    return { plain, enclosed: (node) => this.enclosed(node, plain(node)) };
  }

  private builtIn(name: string, operands: readonly ExpressionSyntax[]): string {
    return operatorText(name, operands, this.operandPrinter(name));
  }

  private call(node: syntax.CallSyntax): string {
    const { names, operands, operandNames, distinct, nullTreatment, withinGroup, filter, over } = node;
    const name = names.length === 1 && /^\w+$/.test(names[0]) ? names[0].toUpperCase() : pathText(names);
    // Flink has it only in its Table API.
    if (name === 'SUM0') return `COALESCE(${this.call({ ...node, names: ['SUM'] })}, 0)`;
    const print = this.operandPrinter(name);
    let text: string;
    if (name === 'JSON_OBJECTAGG' || name === 'JSON_ARRAYAGG') {
      const [first, second] = operands.map(print.enclosed);
      const onNull = nullTreatment ? ` ${nullTreatment === 'ignore' ? 'ABSENT' : 'NULL'} ON NULL` : '';
      text = `${name}(${second === undefined ? first : entryText(first, second)}${onNull})`;
    } else if (distinct || operandNames || nullTreatment) {
      const texts = operands.map(
        (operand, index) =>
          (operandNames ? `${quoteIdentifier(operandNames[index].text)} => ` : '') + print.plain(operand),
      );
      const nulls = nullTreatment ? ` ${nullTreatment.toUpperCase()} NULLS` : '';
      text = `${name}(${distinct ? 'DISTINCT ' : ''}${texts.join(', ')}${nulls})`;
    } else text = operatorText(name, operands, print);
    if (withinGroup) text += ` WITHIN GROUP (ORDER BY ${this.order(withinGroup)})`;
    if (filter) text += ` FILTER (WHERE ${this.expression(filter)})`;
    if (over === undefined) return text;
    const isNameAlone = over.base && over.partitionBy.length + over.orderBy.length === 0 && !over.frame;
    return `${text} OVER ${isNameAlone ? quoteIdentifier(over.base.text) : this.window(over)}`;
  }

  private caseOf({ operand, branches, otherwise }: syntax.CaseSyntax): string {
    const parts = [
      operand && this.expression(operand),
      ...branches.map(({ when, then }) => `WHEN ${this.list(when)} THEN ${this.expression(then)}`),
      otherwise && `ELSE ${this.expression(otherwise)}`,
    ];
    return `CASE ${parts.filter(Boolean).join(' ')} END`;
  }
}

/** As it was written, a word in quotes stays in them. */
function isBareWord({ names, at }: syntax.IdentifierSyntax): boolean {
  return names.length === 1 && BARE_WORD.test(names[0]) && at !== undefined && at.source.text[at.offset] !== '`';
}

function multipleOf({ text, qualifier, negative }: syntax.IntervalSyntax, count: number): string {
  const { value, type } = intervalLiteral(text, qualifier, negative);
  return intervalText(count * (value as number), type);
}

/** `lit(500).millis()` is a product, and Flink takes only a literal for the length of a window. */
function foldedInterval({ name, operands: [count, unit] }: syntax.OperatorSyntax): string | undefined {
  const isProduct = name === '*' && count.kind === 'value' && unit.kind === 'interval';
  return isProduct && Number.isSafeInteger(count.value) ? multipleOf(unit, count.value as number) : undefined;
}

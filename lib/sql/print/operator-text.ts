import type { ExpressionSyntax } from '../parse/expression-syntax.js';
import { typeName } from '../types/index.js';

/** Prints an operand. `enclosed` puts in parentheses what an operator beside it could split. */
export interface OperandPrinter {
  plain(operand: ExpressionSyntax): string;
  enclosed(operand: ExpressionSyntax): string;
}

const INFIX = /^([-+*/%<>=|]+|AND|OR|IS (NOT )?DISTINCT FROM)$/;
const PREDICATE = /^(IS |NOT( |$)|IN$|BETWEEN|LIKE$|SIMILAR TO$|OVERLAPS$)/;
const WITHOUT_PARENTHESES = /^(CURRENT_(DATE|TIME|TIMESTAMP)|LOCALTIME|LOCALTIMESTAMP)$/;

/** Whether it is written between, before or after its operands, and not around them. */
export function isOpenOperator(name: string): boolean {
  return INFIX.test(name) || PREDICATE.test(name);
}

/** An operator or a built-in function, by its name in capitals, in the syntax that SQL has for it. */
export function operatorText(name: string, operands: readonly ExpressionSyntax[], print: OperandPrinter): string {
  if (isOpenOperator(name)) return openText(name, operands.map(print.enclosed));
  if (name.startsWith('JSON_')) return `${name}(${jsonOperandsText(name, operands, print)})`;
  if (name === 'ITEM') return `${print.enclosed(operands[0])}[${print.plain(operands[1])}]`;
  if (name === 'POSITION') return `POSITION(${between(operands.map(print.enclosed), 'IN', 'FROM')})`;
  const texts = operands.map(print.plain);
  if (WITHOUT_PARENTHESES.test(name) && texts.length === 0) return name;
  switch (name) {
    case 'ARRAY':
    case 'MAP':
      return `${name}[${texts.join(', ')}]`;
    case 'CASE': {
      const keyword = (index: number): string => (index % 2 ? 'THEN' : index === texts.length - 1 ? 'ELSE' : 'WHEN');
      return `CASE ${texts.map((text, index) => `${keyword(index)} ${text}`).join(' ')} END`;
    }
    case 'EXTRACT':
      return `EXTRACT(${between(texts, 'FROM')})`;
    case 'FLOOR':
    case 'CEIL':
    case 'CEILING':
      return `${name}(${operands[1]?.kind === 'symbol' ? between(texts, 'TO') : texts.join(', ')})`;
    case 'OVERLAY':
      return `OVERLAY(${between(texts, 'PLACING', 'FROM', 'FOR')})`;
    case 'TRIM':
      return `TRIM(${texts.length === 3 ? `${texts[0]} ${texts[1]} FROM ${texts[2]}` : texts.join(', ')})`;
    default:
      return `${name}(${texts.join(', ')})`;
  }
}

function between(texts: readonly string[], ...keywords: string[]): string {
  return texts.map((text, index) => (index === 0 ? text : `${keywords[index - 1]} ${text}`)).join(' ');
}

function openText(name: string, texts: readonly string[]): string {
  if (INFIX.test(name)) return texts.length === 1 ? `${name} ${texts[0]}` : texts.join(` ${name} `);
  if (name === 'NOT') return `NOT ${texts[0]}`;
  if (name === 'IN') return `${texts[0]} IN (${texts.slice(1).join(', ')})`;
  if (name === 'OVERLAPS') return `(${texts[0]}, ${texts[1]}) OVERLAPS (${texts[2]}, ${texts[3]})`;
  if (name.startsWith('IS ')) return `${texts[0]} ${name}`;
  return between(texts, name, name.includes('BETWEEN') ? 'AND' : 'ESCAPE');
}

/** The parser has made each clause a keyword, followed by its value if it has one. */
function jsonOperandsText(name: string, operands: readonly ExpressionSyntax[], print: OperandPrinter): string {
  const [first, ...others] = operands;
  if (name === 'JSON_OBJECT' || name === 'JSON_ARRAY') {
    const hasClause = first?.kind === 'symbol';
    const texts = (hasClause ? others : operands).map(print.enclosed);
    const members =
      name === 'JSON_ARRAY' ? texts : texts.flatMap((key, at) => (at % 2 ? [] : entryText(key, texts[at + 1])));
    return members.join(', ') + (hasClause && members.length > 0 ? ` ${first.name}` : '');
  }
  const clausesStart = operands.findIndex(({ kind }) => kind === 'symbol');
  if (clausesStart < 0) return operands.map(print.plain).join(', ');
  const clauses = operands.map((clause, at) => {
    if (clause.kind !== 'symbol') return '';
    const next = operands[at + 1];
    if (clause.name === 'RETURNING' && next.kind === 'value') return ` RETURNING ${typeName(next.type!)}`;
    return ` ${clause.name.replace(/^DEFAULT/, () => `DEFAULT ${print.plain(next)}`)}`;
  });
  return operands.slice(0, clausesStart).map(print.plain).join(', ') + clauses.join('');
}

export function entryText(key: string, value: string): string {
  return `KEY ${key} VALUE ${value}`;
}

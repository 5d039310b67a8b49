import type { AggregateCode, AggregateUse } from './aggregate-function.js';
import { bagKeyCode, bagKeyReader } from './bags.js';

/** As many as there are bits in a small integer. */
export const MOST_SHARERS = 30;

/**
 * Passes each value to `inner` once. The values seen are in one more cell, with their counts if rows can be retracted.
 * Otherwise calls with the same operands share that cell, and each has a bit: `turn` is the call's place among them. The
 * first owns the cell, and the others are given it after their own.
 */
export function distinct(inner: AggregateCode, { code, bags, retracts, call }: AggregateUse, turn = 0): AggregateCode {
  // Constants, such as LISTAGG's separator, tell no two rows apart.
  const varying = call.operands.flatMap((operand, index) => (index === 0 || operand.kind !== 'literal' ? [index] : []));
  const types = varying.map((index) => call.operands[index].type);
  const keyOf = (operands: readonly string[]): string =>
    bagKeyCode(
      code,
      types,
      varying.map((index) => operands[index]),
    );
  const operandsOf = (value: string): string[] =>
    call.operands.map((operand, index) => {
      if (operand.kind === 'literal') return code.constant(operand.value);
      return varying.length === 1 ? value : `${value}[${varying.indexOf(index)}]`;
    });

  const last = inner.initial.length;
  const own = (cells: readonly string[]): string[] => cells.slice(0, last);
  const bit = 1 << turn;
  const count = (bag: string, added: string, onFirst: string): string => {
    const look = `const seen = ${bags}.get(${bag}, key) ?? 0;`;
    if (retracts) return `${look} ${bag} = ${bags}.set(${bag}, key, seen + ${added}); if (seen === 0) { ${onFirst} }`;
    return `${look} if ((seen & ${bit}) === 0) { ${bag} = ${bags}.set(${bag}, key, seen | ${bit}); ${onFirst} }`;
  };
  return {
    initial: turn === 0 ? [...inner.initial, 'null'] : inner.initial,
    bagCells: turn === 0 ? [...(inner.bagCells ?? []), last] : inner.bagCells,
    combines: inner.commutes,
    takesNull: inner.takesNull,
    add: (cells, operands) =>
      `const key = ${keyOf(operands)}; ${count(cells[last], '1', inner.add(own(cells), operands))}`,
    retract:
      inner.retract &&
      ((cells, operands) => `const key = ${keyOf(operands)}; const seen = ${bags}.get(${cells[last]}, key);
        if (seen > 1) ${cells[last]} = ${bags}.set(${cells[last]}, key, seen - 1);
        else if (seen === 1) { ${bags}.delete(${cells[last]}, key); ${inner.retract!(own(cells), operands)} }`),
    merge: (cells, other) => {
      const addValue = `const value = ${code.invoke(bagKeyReader(types), 'key')}; ${inner.add(own(cells), operandsOf('value'))}`;
      return `const pairs = ${bags}.pairs(${other[last]});
        for (let at = 0; at < pairs.length; at += 2) {
          const key = pairs[at], added = pairs[at + 1];
          if (${retracts || `(added & ${bit}) !== 0`}) { ${count(cells[last], 'added', addValue)} }
        }`;
    },
    result: (cells) => inner.result(own(cells)),
  };
}

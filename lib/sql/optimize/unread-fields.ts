import { operandsOf, type Expression } from '../expressions/expression.js';
import { inputsOf } from '../logical/inputs.js';
import type { ResolvedTable } from '../logical/catalog.js';
import type { LogicalPlan, ScanNode } from '../logical/plan.js';
import type { DataType } from '../types/index.js';

/** A column's number, then the numbers of the fields that lead to a value that is needed whole. */
type Path = readonly number[];

/** Finds which fields of ROW columns a job reads, so that a format can pass over the others. */
export class FieldUses {
  private readonly paths = new Map<LogicalPlan, Map<string, Path>>();

  constructor(roots: readonly LogicalPlan[]) {
    for (const root of roots) this.needAll(root);
  }

  /** The table of `scans`, with the fields that none of them reads marked. */
  markUnread(scans: readonly ScanNode[]): ResolvedTable {
    const { table } = scans[0];
    const used = scans.flatMap((scan) =>
      Array.from(this.paths.get(scan)!.values(), ([column, ...rest]) => ({ name: scan.fields[column].name, rest })),
    );
    const columns = table.columns.map((column) => {
      const paths = used.filter(({ name }) => name === column.name).map(({ rest }) => rest);
      const isKey = table.primaryKey?.columns.includes(column.name);
      return column.kind !== 'physical' || isKey ? column : { ...column, type: marked(column.type, paths) };
    });
    return { ...table, columns };
  }

  private reach(node: LogicalPlan): Map<string, Path> {
    let paths = this.paths.get(node);
    if (paths !== undefined) return paths;
    this.paths.set(node, (paths = new Map()));
    if (node.kind === 'project') {
      this.reach(node.input);
      // Whether or not it is needed, it is computed, and must not fail on a NULL that the data does not hold.
      for (const expression of node.expressions) if (!isAccess(expression)) this.evaluate(node.input, expression, []);
    } else if (node.kind === 'filter') this.evaluate(node.input, node.condition, []);
    else if (node.kind === 'watermark') {
      this.need(node.input, [node.column]);
      if (node.expression !== undefined) this.evaluate(node.input, node.expression, []);
    } else if (node.kind === 'aggregate') {
      this.reach(node.input);
      for (const column of node.keys) this.need(node.input, [column]);
      for (const { operands, filter } of node.calls) {
        for (const expression of filter ? [...operands, filter] : operands) this.evaluate(node.input, expression, []);
      }
    } else for (const input of inputsOf(node)) this.needAll(input);
    return paths;
  }

  private needAll(node: LogicalPlan): void {
    this.reach(node);
    for (const column of node.fields.keys()) this.need(node, [column]);
  }

  private need(node: LogicalPlan, path: Path): void {
    const paths = this.reach(node);
    if (paths.has(path.join())) return;
    paths.set(path.join(), path);
    if (node.kind === 'project') this.evaluate(node.input, node.expressions[path[0]], path.slice(1));
    else if (node.kind === 'filter' || node.kind === 'watermark') this.need(node.input, path);
  }

  /** `within` leads to the part of the expression's value that is needed. */
  private evaluate(input: LogicalPlan, expression: Expression, within: Path): void {
    this.reach(input);
    if (expression.kind === 'column') this.need(input, [expression.index, ...within]);
    else if (expression.kind === 'field') this.evaluate(input, expression.operand, [expression.index, ...within]);
    else for (const operand of operandsOf(expression)) this.evaluate(input, operand, []);
  }
}

function isAccess(expression: Expression): boolean {
  return expression.kind === 'column' || (expression.kind === 'field' && isAccess(expression.operand));
}

function marked(type: DataType, paths: readonly Path[]): DataType {
  if (type.kind !== 'ROW' || paths.some((path) => path.length === 0)) return type;
  const fields = type.fields.map((field, index) => {
    const inner = paths.filter((path) => path[0] === index).map((path) => path.slice(1));
    return inner.length === 0 ? { ...field, isUnread: true } : { ...field, type: marked(field.type, inner) };
  });
  return { ...type, fields };
}

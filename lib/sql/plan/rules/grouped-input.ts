import { checkAggregation, abilitiesOf, type Aggregation } from '../../aggregates/accumulator-code.js';
import { column, digest, literal, nullLiteral, printExpression, type Expression } from '../../expressions/index.js';
import type { AggregateCall, LogicalPlan, PlanField } from '../../logical/plan.js';
import { Combiner, type CombinerSettings } from '../../operators/aggregate/combiner.js';
import type { Grouping } from '../../operators/aggregate/grouping.js';
import { expandOperator } from '../../operators/calc/calc.js';
import { columnsOf, Projection } from '../../optimize/builders.js';
import { TABLE_OPTIONS } from '../../../options/table-options.js';
import { notNull, nullable, Types } from '../../types/index.js';
import { forward, type Columns, type PhysicalNode } from '../physical-node.js';
import type { PlannerContext } from '../planner-context.js';
import { columnRange, namesOf } from '../traits.js';

/** What is to be aggregated. Everything numbers the columns of `input`. */
export interface GroupRequest {
  readonly input: LogicalPlan;
  readonly keys: readonly Expression[];
  /** Places in `keys`. The number of the set is one more key. */
  readonly groupingSets?: readonly Columns[];
  readonly calls: readonly AggregateCall[];
  readonly timeColumn?: number;
}

/** Rows that hold no more than an aggregate needs, ready to be shuffled by `keys`. */
export interface GroupedInput {
  readonly node: PhysicalNode;
  readonly keys: Columns;
  readonly timeColumn: number | undefined;
  readonly grouping: Grouping;
  /** For EXPLAIN. */
  readonly details: string;
  readonly identity: unknown;
}

export function callsIdentity(calls: readonly AggregateCall[]): unknown {
  return calls.map(({ name, userFunction, operands, distinct, filter, nullTreatment }) => [
    userFunction?.id ?? name,
    operands.map((operand) => [digest(operand), { ...operand.type, nullable: undefined }]),
    !!distinct,
    filter && digest(filter),
    nullTreatment,
  ]);
}

export function printCalls(calls: readonly AggregateCall[], fields: readonly PlanField[]): string {
  const print = (expression: Expression): string =>
    printExpression(
      expression,
      fields.map(({ name }) => name),
    );
  const shown = calls.map(({ name, operands, distinct, filter }) => {
    const inside = operands.map(print).join(', ') || (name === 'COUNT' ? '*' : '');
    return `${name}(${distinct ? 'DISTINCT ' : ''}${inside})${filter ? ` FILTER ${print(filter)}` : ''}`;
  });
  return `[${shown.join(', ')}]`;
}

/** Has `projection` compute the operands of the calls, so that they read only columns, from `from` on, and literals. */
export function withColumnOperands(calls: readonly AggregateCall[], projection: Projection, from = 0): AggregateCall[] {
  const place = (operand: Expression): Expression =>
    operand.kind === 'literal' ? operand : projection.add(operand, from);
  return calls.map((call) => ({
    ...call,
    operands: call.operands.map(place),
    filter: call.filter && place(call.filter),
  }));
}

export function groupedInput(request: GroupRequest, context: PlannerContext): GroupedInput {
  const { input, groupingSets } = request;
  const projection = new Projection(input, []);
  let keys = request.keys.map((key, index) => projection.add(key, index).index);
  // Grouping sets blank out keys, which must not blank out an operand.
  const from = groupingSets ? keys.length : 0;
  const time = request.timeColumn === undefined ? undefined : columnsOf(input.fields, [request.timeColumn])[0];
  const timeColumn = time && projection.add(time, from).index;
  const calls = withColumnOperands(request.calls, projection, from);
  let node = context.plan(projection.build());
  if (groupingSets) {
    keys = [...keys, node.fields.length];
    node = expanded(node, request.keys.length, groupingSets, context);
  }
  const grouping = { calls, retracts: node.updating, functions: context.functions, keyCount: keys.length };
  checkAggregation(grouping);
  const details = `${keys.length > 0 ? `groupBy=${namesOf(node.fields, keys)}, ` : ''}select=${printCalls(calls, node.fields)}`;
  return { node, keys, timeColumn, grouping, details, identity: [callsIdentity(calls), timeColumn] };
}

function expanded(
  input: PhysicalNode,
  keyCount: number,
  sets: readonly Columns[],
  context: PlannerContext,
): PhysicalNode {
  const projections = sets.map((set, number) => [
    ...input.fields.map(({ type }, index) =>
      index >= keyCount || set.includes(index) ? column(index, type) : nullLiteral(type),
    ),
    literal(number, Types.INT),
  ]);
  const fields = input.fields.map((field, index) =>
    index < keyCount ? { name: field.name, type: nullable(field.type) } : field,
  );
  return {
    kind: 'operator',
    name: 'Expand',
    details: `sets=[${sets.map((set) => namesOf(input.fields, set)).join(', ')}]`,
    identity: [keyCount, sets],
    fields: [...fields, { name: '$e', type: notNull(Types.INT) }],
    updating: input.updating,
    inputs: [forward(input)],
    create: (operator) => expandOperator(projections, context.codeContext(operator), operator.output),
  };
}

/**
 * Sums of floating-point numbers depend on their order, and DISTINCT gains only where values repeat, so they are combined
 * only if the job has asked for speed.
 */
export function canCombine(aggregation: Aggregation, { config, miniBatch }: PlannerContext): boolean {
  const phases = config.get(TABLE_OPTIONS.aggregatePhases);
  if (phases === 'one' || aggregation.retracts) return false;
  const { commutes, combines } = abilitiesOf(aggregation);
  return commutes === 'exactly' || (combines !== undefined && (phases === 'two' || miniBatch !== undefined));
}

/** Puts a `Combiner` before the shuffle. The time column then holds the end of a slice. */
export function combined(
  input: GroupedInput,
  settings: Pick<CombinerSettings, 'holdMs' | 'slices'> & { readonly window?: unknown },
  context: PlannerContext,
): GroupedInput {
  const { node, keys, grouping, details, identity } = input;
  const slice = settings.slices ? [{ name: '$slice_end', type: Types.BIGINT }] : [];
  const fields = [...keys.map((key) => node.fields[key]), ...slice];
  return {
    ...input,
    keys: columnRange(keys.length),
    timeColumn: settings.slices && keys.length,
    grouping: { ...grouping, partialAt: 1 + fields.length },
    node: {
      kind: 'operator',
      name: settings.slices ? 'LocalWindowAggregate' : 'LocalGroupAggregate',
      details,
      identity: [identity, keys, settings.window],
      // The cells of the accumulator follow, and have no SQL types.
      fields,
      updating: false,
      inputs: [forward(node)],
      create: (operator) =>
        new Combiner(operator, { ...settings, aggregation: grouping, keys, code: context.codeContext(operator) }),
    },
  };
}

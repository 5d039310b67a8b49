import { abilitiesOf, checkAggregation } from '../../aggregates/accumulator-code.js';
import { columnsUsed, digest, type Expression } from '../../expressions/index.js';
import type {
  AggregateCall,
  AggregateNode,
  LogicalPlan,
  PlanField,
  TimeWindow,
  WindowTableNode,
} from '../../logical/plan.js';
import { FixedWindows } from '../../operators/window/fixed-windows.js';
import { sessionAggregate, SessionWindows } from '../../operators/window/session-windows.js';
import { WindowAggregate } from '../../operators/window/window-aggregate.js';
import { WindowClock } from '../../operators/window/window-clock.js';
import { localTimeReader } from '../../operators/window/window-time.js';
import { belowCalcs, canInline, columnsOf, filter, inline } from '../../optimize/builders.js';
import type { Row } from '../../types/index.js';
import { hashed, type PhysicalNode } from '../physical-node.js';
import type { PlannerContext, Rule } from '../planner-context.js';
import { columnRange, coversWindow, projectWindow } from '../traits.js';
import { requestOf } from './aggregate.js';
import { selected } from './calc.js';
import { canCombine, combined, groupedInput, type GroupRequest } from './grouped-input.js';
import { printWindow, windowingOf } from './window-table.js';

/** Past this many slices in each step, as an uneven HOP can have, a row is better copied to each of its windows. */
const MOST_SLICES_IN_A_STEP = 8;

/** GROUP BY TUMBLE(...) and its kin. */
export const planGroupWindow: Rule<'group-window'> = (node, context) => {
  const { input, window, timeColumn, keys, calls, fields } = node;
  if (canShareSlices(window, calls, context)) {
    const request = { input, keys: columnsOf(input.fields, keys), calls, timeColumn };
    // Unlike a table function's, these bounds make no window join or window top-N of what follows.
    return { ...slicedAggregate(request, window, fields, context), window: undefined };
  }
  const bounds = fields.slice(-3);
  const table: LogicalPlan = {
    kind: 'window-table',
    input,
    window,
    timeColumn,
    partitionKeys: [],
    fields: [...input.fields, ...bounds],
  };
  const aggregate = context.plan({
    kind: 'aggregate',
    input: table,
    keys: [...keys, ...columnRange(3, input.fields.length)],
    calls,
    fields: [...fields.slice(0, keys.length), ...bounds, ...fields.slice(keys.length, -3)],
  });
  const order = [
    ...columnRange(keys.length),
    ...columnRange(calls.length, keys.length + 3),
    ...columnRange(3, keys.length),
  ];
  return { ...selected(aggregate, order, fields, context), window: undefined };
};

/** An aggregate by window_start and window_end straight over a table function, whose rows need never be made. */
export const planSlicedAggregate: Rule<'aggregate'> = (node, context) => {
  const table = windowTableOf(node.input.kind === 'project' ? node.input.input : node.input);
  if (table === undefined || !canShareSlices(table.window, node.calls, context)) return undefined;
  const request = overTable(node, table);
  if (request === undefined) return undefined;
  const width = table.input.fields.length;
  /** 0, 1 and 2 for the window's start, end and time. */
  const roles = request.keys.map((key) =>
    key.kind === 'column' && key.index >= width ? key.index - width : undefined,
  );
  const plain = [...roles.keys()].filter((place) => roles[place] === undefined);
  const keys = plain.map((place) => request.keys[place]);
  const operands = request.calls.flatMap((call) => (call.filter ? [...call.operands, call.filter] : call.operands));
  if (!roles.includes(0) || !roles.includes(1) || columnsUsed(...keys, ...operands).some((column) => column >= width))
    return undefined;
  const { groupingSets } = request;
  if (groupingSets?.some((set) => roles.some((role, place) => role !== undefined && !set.includes(place))))
    return undefined;
  if (table.window.kind === 'session') {
    const textOf = (expressions: readonly Expression[]): string => [...new Set(expressions.map(digest))].sort().join();
    if (groupingSets || textOf(keys) !== textOf(columnsOf(table.fields, table.partitionKeys))) return undefined;
  }

  const rest = node.fields.slice(roles.length);
  const fields = [...plain.map((place) => node.fields[place]), ...rest, ...table.fields.slice(width)];
  const sets = groupingSets?.map((set) => set.map((place) => plain.indexOf(place)).filter((place) => place >= 0));
  const sliced = {
    ...request,
    input: table.input,
    keys,
    groupingSets: sets,
    timeColumn: table.timeColumn,
    mergesBackwards: true,
  };
  const order = roles.map((role, place) => (role === undefined ? plain.indexOf(place) : fields.length - 3 + role));
  const aggregate = slicedAggregate(sliced, table.window, fields, context);
  return selected(aggregate, [...order, ...columnRange(rest.length, plain.length)], node.fields, context);
};

/** An aggregate by the bounds of the windows that its rows are in already. */
export const planAttachedAggregate: Rule<'aggregate'> = (node, context) => {
  const { window: properties } = context.plan(node.input);
  if (properties === undefined || !(node.groupingSets ?? [node.keys]).every((set) => coversWindow(properties, set)))
    return undefined;
  // The results of processing-time windows come after the clock has passed them.
  if (properties.time === 'proctime' && belowCalcs(node.input).kind !== 'window-table') return undefined;
  const { node: input, keys, grouping, details, identity } = groupedInput(requestOf(node), context);
  const window = projectWindow(properties, node.keys)!;
  const endColumn =
    keys[window.end.find((place) => node.groupingSets?.every((set) => set.includes(node.keys[place])) ?? true)!];
  const time = { timeColumn: properties.time === 'rowtime' ? endColumn : undefined, zone: properties.zone };
  return {
    kind: 'operator',
    name: 'WindowAggregate',
    details: `${printWindow(properties.window)}, ${details}`,
    identity: [identity, time, endColumn],
    fields: node.fields,
    updating: false,
    uniqueKeys: [columnRange(keys.length)],
    window,
    inputs: [hashed(input, keys)],
    create: (operator) =>
      new WindowAggregate(operator, {
        ...time,
        grouping,
        code: context.codeContext(operator),
        windows: undefined,
        endColumn,
      }),
  };
};

/** As in Flink, rows that WHERE removes take no part in the sessions of an aggregate. */
function windowTableOf(node: LogicalPlan): WindowTableNode | undefined {
  if (node.kind !== 'filter') return node.kind === 'window-table' ? node : undefined;
  const { input: table, condition } = node;
  if (table.kind !== 'window-table' || table.window.kind !== 'session') return undefined;
  const readsBounds = columnsUsed(condition).some((column) => column >= table.input.fields.length);
  return readsBounds ? undefined : { ...table, input: filter(table.input, [condition]) };
}

/** The aggregate in terms of the table function's own columns. */
function overTable(node: AggregateNode, table: WindowTableNode): GroupRequest | undefined {
  const request = requestOf(node);
  const definitions = node.input.kind === 'project' ? node.input.expressions : columnsOf(table.fields);
  const operands = node.calls.flatMap((call) => (call.filter ? [...call.operands, call.filter] : call.operands));
  if (!canInline([...request.keys, ...operands], definitions)) return undefined;
  const resolve = (expression: Expression): Expression => inline(expression, definitions);
  const calls = node.calls.map((call) => ({
    ...call,
    operands: call.operands.map(resolve),
    filter: call.filter && resolve(call.filter),
  }));
  return { ...request, keys: request.keys.map(resolve), calls };
}

function canShareSlices(
  window: TimeWindow,
  calls: readonly AggregateCall[],
  { functions, streaming }: PlannerContext,
): boolean {
  if (window.kind === 'session' || window.kind === 'tumble') return true;
  const { stepMs, sliceMs } = new FixedWindows(window);
  // Slices are merged in the order of time, and these go by the order of arrival.
  const ordered = ['FIRST_VALUE', 'LAST_VALUE', ...(streaming ? [] : ['LISTAGG', 'ARRAY_AGG', 'JSON_ARRAYAGG'])];
  const isOrdered = calls.some(({ name }) => ordered.includes(name));
  const { cannotMerge } = abilitiesOf({ calls, retracts: false, functions });
  return !isOrdered && cannotMerge === undefined && stepMs / sliceMs <= MOST_SLICES_IN_A_STEP;
}

/** Gives the keys, the calls, then the window's start, end and time. */
function slicedAggregate(
  request: GroupRequest & { readonly timeColumn: number; readonly mergesBackwards?: boolean },
  window: TimeWindow,
  fields: readonly PlanField[],
  context: PlannerContext,
): PhysicalNode {
  const windowing = windowingOf(window, request.input.fields[request.timeColumn], context);
  const { zone } = windowing;
  let input = groupedInput(windowing.time === 'rowtime' ? request : { ...request, timeColumn: undefined }, context);
  checkAggregation(input.grouping, window.kind === 'session');
  const windows = window.kind === 'session' ? undefined : new FixedWindows(window);
  const combines = windows !== undefined && windowing.time === 'rowtime' && canCombine(input.grouping, context);
  if (combines) {
    const timeOf = localTimeReader({ timeColumn: input.timeColumn, zone }, Date.now);
    const clock = new WindowClock(zone);
    const slices = {
      endOf: (row: Row): number | undefined => {
        const time = timeOf(row);
        return time === undefined ? undefined : windows.sliceOf(time);
      },
      closingTime: (end: number): number => clock.closingTime(end),
    };
    input = combined(input, { slices, window: windowing }, context);
  }
  const { keys, grouping, timeColumn } = input;
  const [start, end, windowTime] = columnRange(3, fields.length - 3).map((column) => [column]);
  return {
    kind: 'operator',
    name: 'WindowAggregate',
    details: `${printWindow(window)}, ${input.details}`,
    identity: [input.identity, windowing],
    fields,
    updating: false,
    uniqueKeys: (window.kind === 'cumulate' ? [end, windowTime] : [start, end, windowTime])
      .filter((bound) => bound !== windowTime || zone === undefined)
      .map((bound) => [...columnRange(keys.length), ...bound]),
    window: context.streaming ? { ...windowing, start, end, windowTime } : undefined,
    inputs: [hashed(input.node, keys)],
    create(operator) {
      const code = context.codeContext(operator);
      if (window.kind === 'session') {
        return new SessionWindows(
          operator,
          { timeColumn, zone },
          window.gapMs,
          sessionAggregate(operator, grouping, code),
        );
      }
      return new WindowAggregate(operator, {
        timeColumn,
        zone,
        grouping,
        code,
        windows,
        mergesBackwards: request.mergesBackwards,
        endColumn: combines ? timeColumn : undefined,
      });
    },
  };
}

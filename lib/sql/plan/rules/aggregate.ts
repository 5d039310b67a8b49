import type { Key } from '../../../../actors/contracts/keyed-state.js';
import type { AggregateNode } from '../../logical/plan.js';
import { BatchGroupAggregate, GroupAggregate } from '../../operators/aggregate/group-aggregate.js';
import { MiniBatchGroupAggregate } from '../../operators/aggregate/mini-batch-aggregate.js';
import { columnsOf } from '../../optimize/builders.js';
import { hashed } from '../physical-node.js';
import type { Rule } from '../planner-context.js';
import { columnRange } from '../traits.js';
import { canCombine, combined, groupedInput, type GroupRequest } from './grouped-input.js';

/** Of a mini-batch's latency. */
const COMBINER_SHARE = 0.25;

export function requestOf({ input, keys, groupingSets, calls }: AggregateNode): GroupRequest {
  const sets = groupingSets?.map((set) => set.map((column) => keys.indexOf(column)));
  return { input, keys: columnsOf(input.fields, keys), groupingSets: sets, calls };
}

export const planGroupAggregate: Rule<'aggregate'> = (node, context) => {
  const { streaming, miniBatch } = context;
  let input = groupedInput(requestOf(node), context);
  // Without mini-batch, every row must show in the changelog.
  const combines = (!streaming || miniBatch !== undefined) && canCombine(input.grouping, context);
  const holdMs = miniBatch && combines ? Math.floor(miniBatch.latencyMs * COMBINER_SHARE) : 0;
  if (combines) input = combined(input, { holdMs: streaming ? holdMs : undefined }, context);
  const { grouping, keys } = input;
  const ttlMs = context.stateTtlMs(node.stateTtlMs);
  const emptyKeys: Key[] = keys.length === 0 ? [0] : [];
  return {
    kind: 'operator',
    name: streaming ? 'GroupAggregate' : 'HashAggregate',
    details: input.details + (ttlMs === undefined ? '' : `, stateTtl=[${ttlMs} ms]`),
    identity: [input.identity, !ttlMs],
    fields: node.fields,
    updating: streaming,
    uniqueKeys: [columnRange(keys.length)],
    inputs: [hashed(input.node, keys)],
    create(operator) {
      const settings = { grouping, code: context.codeContext(operator), ttlMs };
      if (!streaming) return new BatchGroupAggregate(operator, settings, emptyKeys);
      return miniBatch
        ? new MiniBatchGroupAggregate(operator, settings, {
            size: miniBatch.size,
            latencyMs: miniBatch.latencyMs - holdMs,
          })
        : new GroupAggregate(operator, settings);
    },
  };
};

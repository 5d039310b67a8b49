import { readlinkSync } from 'node:fs';
import type { ConfigReader } from '../../../actors/contracts/config.js';
import type { JobGraph } from '../../../actors/contracts/job-graph.js';
import { collectSink } from '../../connectors/collect.js';
import { inputsOf } from '../logical/inputs.js';
import type { LogicalPlan } from '../logical/plan.js';
import { optimize } from '../optimize/optimize.js';
import { FieldUses } from '../optimize/unread-fields.js';
import { TABLE_OPTIONS } from '../../options/table-options.js';
import type { Row } from '../types/value.js';
import { GraphBuilder } from './build-graph.js';
import { forward, physicalInputsOf, type PhysicalNode } from './physical-node.js';
import type { PlannerContext } from './planner-context.js';
import { Planner } from './planner.js';
import { loadRules } from './rules.js';
import { REGISTERED_CONNECTORS, Tables, type Connectors } from './tables.js';

export interface SqlJob {
  /** Inserts and queries, which are planned together so that they share what they can. */
  readonly roots: readonly LogicalPlan[];
  readonly functions?: PlannerContext['functions'];
  /** CURRENT_TIMESTAMP in batch mode. Give it when the job is planned in several threads, so that they agree. */
  readonly startedAtMs?: number;
  /** In place of those that the tables' options name. */
  readonly connectors?: Connectors;
}

export interface PhysicalPlan {
  /** The optimised roots. */
  readonly logical: readonly LogicalPlan[];
  /** A sink for each insert, and for each query its last step, whose `updating` and `uniqueKeys` describe the result. */
  readonly roots: readonly PhysicalNode[];
  /** Whether every table that it reads has an end. */
  readonly bounded: boolean;
}

/** Refuses whatever cannot run. It reads no data, and generates no code. */
export async function planJob(job: SqlJob, config: ConfigReader): Promise<PhysicalPlan> {
  const { roots, functions, startedAtMs, connectors = REGISTERED_CONNECTORS } = job;
  const logical = optimize(roots);
  const timeZone = config.get(TABLE_OPTIONS.timeZone) ?? systemTimeZone();
  const streaming = config.get(TABLE_OPTIONS.runtimeMode) === 'streaming';
  const nodes = readingsOf(logical);
  const [tables, rules] = await Promise.all([
    Tables.open(nodes, connectors, { streaming, timeZone }, new FieldUses(logical)),
    loadRules(nodes),
  ]);
  const planner = new Planner(config, timeZone, functions ?? noFunctions, tables, rules, startedAtMs ?? Date.now());
  const physical = logical.map((root) => planner.plan(root));
  return { logical, roots: physical, bounded: physical.every(isBounded) };
}

/** The whole job. The `Row`s of a root that is not an insert go to `job.collect()`. */
export async function buildGraph(job: SqlJob & { readonly name: string }, config: ConfigReader): Promise<JobGraph> {
  const parallelism = config.get(TABLE_OPTIONS.defaultParallelism);
  const builder = new GraphBuilder(undefined, parallelism > 0 ? parallelism : undefined);
  for (const root of (await planJob(job, config)).roots) builder.add(root.kind === 'sink' ? root : collect(root));
  return { name: job.name, nodes: builder.nodes, config: {} };
}

/** Every node, once for each of its readers. */
function readingsOf(roots: readonly LogicalPlan[]): LogicalPlan[] {
  const nodes = new Set(roots);
  for (const node of nodes) for (const input of inputsOf(node)) nodes.add(input);
  return [...roots, ...[...nodes].flatMap(inputsOf)];
}

function isBounded(root: PhysicalNode): boolean {
  const nodes = new Set([root]);
  for (const node of nodes) {
    if (node.kind === 'stream-input' || (node.kind === 'source' && !node.bounded)) return false;
    for (const input of physicalInputsOf(node)) nodes.add(input.node);
  }
  return true;
}

function collect(result: PhysicalNode): PhysicalNode {
  const { fields, updating } = result;
  const inputs = [forward(result)];
  return {
    kind: 'sink',
    name: 'Collect',
    details: '',
    identity: 0,
    fields,
    updating,
    inputs,
    sink: collectSink<Row>(),
  };
}

/** Loading `Intl` takes 15 ms, which a machine that runs on UTC is spared. */
export function systemTimeZone(): string {
  const isUtc = /(?:^|\/)UTC$/.test(process.env.TZ ?? linkedZoneFile());
  return isUtc ? 'UTC' : new Intl.DateTimeFormat().resolvedOptions().timeZone;
}

function linkedZoneFile(): string {
  try {
    return readlinkSync('/etc/localtime');
  } catch {
    return '';
  }
}

function noFunctions(id: string): never {
  throw new Error(`The function '${id}' was not loaded.`);
}

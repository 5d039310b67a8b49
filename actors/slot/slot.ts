import { Doorbell } from '../channel/doorbell.js';
import type { Barrier } from '../channel/frame.js';
import { AnyStorage } from '../checkpoint/any-storage.js';
import { Config } from '../config/config.js';
import { RUNTIME_OPTIONS } from '../config/runtime-options.js';
import type { Clock } from '../contracts/clock.js';
import type { JobDefinition } from '../contracts/job-definition.js';
import type { JobGraph } from '../contracts/job-graph.js';
import type { Storage } from '../contracts/storage.js';
import { CacheBudget, defaultCacheBytes } from '../state/cache-budget.js';
import type { WriteGuard } from '../state/write-guard.js';
import { blame } from '../subtask/failure.js';
import type { SampledRecord } from '../subtask/record-sample.js';
import { SourceDriver } from '../subtask/source-driver.js';
import type { AssignedSplit, DiscoveredSplit } from '../subtask/source-operator.js';
import { Subtask } from '../subtask/subtask.js';
import { describeGraph, type GraphDescription } from './graph-description.js';
import { planSubtasks } from './plan-subtasks.js';
import type { BuildRequest, Deployment, SlotControl, SlotMetrics, SupervisorLink } from './protocol.js';
import { Scheduler } from './scheduler.js';

export interface SlotEnvironment {
  loadJob(): Promise<JobDefinition>;
  readonly supervisor: SupervisorLink;
  readonly clock: Clock;
  readonly storage?: Storage;
  readonly writeGuard: WriteGuard;
  /** On a cluster. It does not return if the slot has been given up for lost. */
  readonly checkLease?: () => void;
}

/** Hosts one parallel slice of a job: an actor for each chain of operators. */
export class Slot implements SlotControl {
  private built: { graph: JobGraph; description: GraphDescription } | undefined;
  private subtasks: Subtask[] = [];
  private scheduler: Scheduler | undefined;
  private knownSplits = new Map<string, Set<string>>();
  /** Restoring or opening, which must end before the subtasks can be closed. */
  private preparation: Promise<unknown> = Promise.resolve();

  constructor(private readonly environment: SlotEnvironment) {}

  get isQuiet(): boolean {
    return (this.scheduler?.isAsleep ?? false) && this.subtasks.every((subtask) => subtask.isSettled);
  }

  async build({ config: values, ...request }: BuildRequest): Promise<GraphDescription> {
    try {
      const config = new Config(values);
      const graph = await (await this.environment.loadJob()).build({ ...request, config });
      this.built = { graph, description: describeGraph(graph, config) };
      return this.built.description;
    } catch (error) {
      throw blame('The job cannot be built', error);
    }
  }

  async deploy(deployment: Deployment): Promise<void> {
    const { graph, description } = this.built!;
    const { supervisor, clock, storage, writeGuard, checkLease = () => {} } = this.environment;
    const config = new Config(description.config);
    const doorbell = new Doorbell(deployment.memory!.doorbells, deployment.slot);
    const { wake } = (this.scheduler = new Scheduler(doorbell, checkLease));
    const services = {
      settings: deployment.settings,
      config,
      clock,
      storage: storage ?? new AnyStorage(config, deployment.durable),
      cacheBudget: new CacheBudget(config.get(RUNTIME_OPTIONS.stateCacheBytes) ?? defaultCacheBytes()),
      writeGuard,
      reports: supervisor,
      wake,
      checkLease,
    };
    this.knownSplits = new Map(Array.from(deployment.knownSplits, ([id, splits]) => [id, new Set(splits)]));
    for (const plan of planSubtasks(graph, description, deployment, wake))
      this.subtasks.push(new Subtask(plan, services));
    await this.prepare((subtask) => subtask.restore());
  }

  async start(): Promise<void> {
    // Downstream first, so that room is made before more is sent.
    this.scheduler!.run(this.subtasks.toReversed()).catch(this.environment.supervisor.failed);
    await this.prepare((subtask) => subtask.open());
  }

  discoverSplits(sourceId: string, isRediscovery: boolean): Promise<DiscoveredSplit[]> {
    const [subtask, { source }] = this.sources().find(([{ head }]) => head.node.id === sourceId)!;
    return subtask.head.guardAsync(() => source.discover(this.knownSplits.get(sourceId)!, isRediscovery));
  }

  dealSplits(splits: ReadonlyMap<string, readonly AssignedSplit[]>): Promise<void> {
    return this.orderSources(({ source }, subtask) => {
      source.take(splits.get(subtask.head.node.id) ?? []);
      subtask.passDeal();
    });
  }

  trigger(barrier: Barrier): Promise<void> {
    return this.orderSources((_driver, subtask) => subtask.checkpoint(barrier));
  }

  drain(): Promise<void> {
    return this.orderSources((driver) => driver.drain());
  }

  async checkpointComplete(checkpointId: number): Promise<void> {
    await Promise.all(this.subtasks.map((subtask) => subtask.checkpointComplete(checkpointId)));
  }

  async resumeAfter(checkpointId: number): Promise<void> {
    for (const subtask of this.subtasks) subtask.resumeAfter(checkpointId);
  }

  async metrics(): Promise<SlotMetrics> {
    const reports = this.subtasks.map((subtask) => subtask.report());
    return {
      subtasks: reports.map(({ subtask }) => subtask),
      operators: reports.flatMap(({ operators }) => operators),
    };
  }

  async sample(operatorId: string, count: number, waitMs: number): Promise<SampledRecord[]> {
    const operator = this.subtasks.flatMap(({ chain }) => chain.operators).find(({ node }) => node.id === operatorId);
    return operator?.sample(count, waitMs) ?? [];
  }

  async close(): Promise<void> {
    const subtasks = this.subtasks.splice(0);
    this.scheduler?.stop();
    for (const subtask of subtasks) subtask.interrupt();
    await this.preparation;
    const results = await Promise.allSettled(subtasks.map((subtask) => subtask.close()));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  private async prepare(step: (subtask: Subtask) => Promise<void>): Promise<void> {
    const steps = this.subtasks.map(step);
    this.preparation = Promise.allSettled(steps);
    await Promise.all(steps);
  }

  private sources(): [Subtask, SourceDriver][] {
    return this.subtasks.flatMap((subtask): [Subtask, SourceDriver][] =>
      subtask.driver instanceof SourceDriver ? [[subtask, subtask.driver]] : [],
    );
  }

  private async orderSources(action: (driver: SourceDriver, subtask: Subtask) => void): Promise<void> {
    await Promise.all(this.sources().map(([subtask, driver]) => subtask.order(() => action(driver, subtask))));
  }
}

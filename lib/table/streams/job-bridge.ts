import type { ConfigValues } from '../../../actors/contracts/config.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { GraphNode } from '../../../actors/contracts/job-graph.js';
import { printSink } from '../../connectors/print.js';
import { jsonRowText } from '../../formats/json/json-row-writer.js';
import type { InsertNode, LogicalPlan } from '../../sql/logical/plan.js';
import { GraphBuilder as SqlGraphBuilder, partitioningOf } from '../../sql/plan/build-graph.js';
import { forward, type PhysicalNode } from '../../sql/plan/physical-node.js';
import { planJob } from '../../sql/plan/plan-job.js';
import { JobLauncher } from '../../sql/session/jobs/job-launcher.js';
import { loadCode } from '../../sql/session/jobs/sql-job.js';
import { DONE, type DoneResult } from '../../sql/session/result.js';
import { Session } from '../../sql/session/session.js';
import { TABLE_OPTIONS } from '../../options/table-options.js';
import { ROW_KIND_NAMES, type Row } from '../../sql/types/index.js';
import { DataStream } from '../../stream/data-stream.js';
import { Flow } from '../../stream/graph/flow.js';
import { parallelismOf, type GraphBuilder, type Step } from '../../stream/graph/graph-builder.js';
import type { FlinkScript } from '../flink/flink-script.js';
import { ExportConfig, EXPORTED_TABLES } from '../flink/job-export.js';
import { fromRowsWork } from './conversions.js';

interface Root {
  readonly plan: LogicalPlan;
  /** The step that turns a query's rows into records. An insert has none. */
  readonly reader?: Step;
  readonly takesUpdates?: boolean;
}

/** Inserts join the job that is being defined, and start none of their own. */
class GatheringLauncher extends JobLauncher {
  readonly roots: Root[] = [];
  isClosed = false;

  gather(root: Root): void {
    if (this.isClosed)
      throw new MillraceError("A table was used after the job's builder had returned. Is an await missing?");
    this.roots.push(root);
  }

  override async insert(inserts: readonly InsertNode[]): Promise<DoneResult> {
    for (const plan of inserts) this.gather({ plan });
    return DONE;
  }

  override async query(): Promise<never> {
    throw new MillraceError(
      'Inside defineJob a query cannot run by itself. Use executeInsert, print(), toDataStream or toChangelogStream.',
    );
  }
}

class JobSession extends Session {
  override readonly jobs: GatheringLauncher = new GatheringLauncher(this.settings, this.functions, {});
}

/** Joins tables to the graph of a DataStream job. They are planned together, once the job's builder has returned. */
export class JobBridge {
  readonly session: Session;
  /** Set by the environment, which is made after its bridge. */
  tables!: { checkSettled(): void; script(roots: readonly LogicalPlan[]): Promise<FlinkScript> };
  private readonly launcher: GatheringLauncher;
  private readonly streams: Step[] = [];
  private readonly initialValues: ConfigValues;

  constructor(private readonly graph: GraphBuilder) {
    const { values } = graph.startConfig.with(graph.config);
    const session = new JobSession({ config: values });
    session.dropDefaults(values);
    this.session = session;
    this.launcher = session.jobs;
    this.initialValues = values;
    graph.finishers.push(() => this.finish());
  }

  /** The job is built only to be printed as SQL. */
  get isExported(): boolean {
    return this.graph.startConfig instanceof ExportConfig;
  }

  /** Gives the id by which a plan reads the rows that `step` emits. */
  addStream(step: Step): number {
    return this.streams.push(step) - 1;
  }

  /** Records have the time of the table's event-time column. */
  streamOf<T>(method: string, plan: LogicalPlan, convert: (row: Row) => T, takesUpdates: boolean): DataStream<T> {
    const times = plan.fields.filter(({ timeAttribute }) => timeAttribute === 'rowtime');
    if (times.length > 1 && method !== 'print') {
      throw new MillraceError(
        `${method} needs one event time, but the table has '${times[0].name}' and '${times[1].name}'. Drop or cast one.`,
      );
    }
    const flow = new Flow(this.graph).into({
      kind: 'from-table',
      name: 'From table',
      work: fromRowsWork(convert, plan.fields.indexOf(times[0])),
      hasTimestamps: times.length > 0,
      // With a parallelism of its own, the next operator would rebalance the changes out of their order.
      followsInput: method !== 'toChangelogStream',
    });
    this.launcher.gather({ plan, reader: flow.step, takesUpdates });
    return new DataStream(flow);
  }

  print(plan: LogicalPlan): void {
    if (this.isExported) return this.launcher.gather({ plan });
    const textOf = jsonRowText(plan.fields);
    const lineOf = (row: Row): string => `{"op":"${ROW_KIND_NAMES[row[0] as number]}","row":${textOf(row)}}`;
    const { flow } = this.streamOf('print', plan, lineOf, true);
    flow.into({ kind: 'print', name: 'Print', work: { sink: printSink() }, followsInput: true });
  }

  private async finish(): Promise<void> {
    const { graph, session, launcher } = this;
    try {
      this.tables.checkSettled();
      launcher.isClosed = true;
      const changed = Object.entries(session.settings.config.values).filter(
        ([key, value]) => this.initialValues[key] !== value,
      );
      graph.config = { ...graph.config, ...Object.fromEntries(changed) };
      const config = graph.startConfig.with(graph.config);
      const { runtimeMode, defaultParallelism } = TABLE_OPTIONS;
      if (config.get(runtimeMode) !== session.settings.config.get(runtimeMode)) {
        throw new MillraceError(`Set '${runtimeMode.key}' before the table environment is created.`);
      }
      const roots = launcher.roots.map(({ plan }) => plan);
      if (graph.startConfig instanceof ExportConfig) return this.export(roots, graph.startConfig);
      const functions = await loadCode(launcher.functionsOf(roots, true));
      const planned = await planJob({ roots, functions, startedAtMs: graph.startedAtMs }, config);
      this.attach(planned.roots, config.get(defaultParallelism) > 0 ? config.get(defaultParallelism) : undefined);
    } finally {
      session.functions.dispose();
    }
  }

  private export(roots: readonly LogicalPlan[], target: ExportConfig): void {
    if (roots.length === 0) return;
    this.graph.add({ kind: 'print', name: 'Tables', uid: EXPORTED_TABLES, inlets: [], work: { sink: printSink() } });
    target.print = async () => {
      if (roots.length === 1 || roots.every(({ kind }) => kind === 'insert')) return this.tables.script(roots);
      throw new MillraceError("On Flink, a table's print() must be the only output of its job.");
    };
  }

  /** In order, since a stream that one root reads may come from an earlier root. */
  private attach(planned: readonly PhysicalNode[], defaultParallelism: number | undefined): void {
    const steps = new Map(this.streams.map((step, id) => [`stream ${id}`, step]));
    const placeOf = (id: number) => ({ id: `stream ${id}`, parallelism: parallelismOf(this.streams[id]) });
    const builder = new SqlGraphBuilder(placeOf, defaultParallelism);
    this.launcher.roots.forEach(({ reader, takesUpdates }, index) => {
      const { id, parallelism } = builder.add(planned[index]);
      for (const node of builder.nodes.splice(0)) steps.set(node.id, this.graph.add(stepOf(node, steps)));
      if (reader === undefined) return;
      if (planned[index].updating && !takesUpdates) {
        throw new MillraceError(
          'toDataStream takes a table that only adds rows, but this one updates them. Use toChangelogStream.',
        );
      }
      const isOneToOne = (reader.parallelism ?? (reader.followsInput ? parallelism : undefined)) === parallelism;
      reader.inlets = [{ from: steps.get(id)!, partitioning: partitioningOf(forward(planned[index]), isOneToOne) }];
    });
  }
}

/** The node's id says what it computes. As the step's kind, it goes into the step's id with those of its inputs. */
function stepOf(node: GraphNode, steps: ReadonlyMap<string, Step>): Step {
  const { id, name, parallelism, chaining } = node;
  const common = { kind: `sql ${id}`, name, parallelism, chaining };
  if (node.kind === 'source') return { ...common, inlets: [], work: { source: node.source } };
  const inlets = node.inputs.map((edge) => ({ ...edge, from: steps.get(edge.from)! }));
  if (node.kind === 'sink') return { ...common, inlets, work: { sink: node.sink } };
  const { create, sharesOutput, borrowsInput, defersRecords } = node;
  return { ...common, inlets, work: { create, sharesOutput, borrowsInput, defersRecords } };
}

import { CODE_ROOT } from '../../../../actors/contracts/code-root.js';
import type { Config, ConfigValues } from '../../../../actors/config/config.js';
import { RUNTIME_OPTIONS } from '../../../../actors/config/runtime-options.js';
import type { JobResult } from '../../../../actors/contracts/job.js';
import { startJob, type ExecuteOptions } from '../../../job/execute.js';
import { fullName } from '../../catalog/catalog-manager.js';
import type { UserFunction } from '../../logical/catalog.js';
import type { InsertNode, LogicalPlan } from '../../logical/plan.js';
import { planJob, systemTimeZone } from '../../plan/plan-job.js';
import { TABLE_OPTIONS } from '../../../options/table-options.js';
import type { FunctionLoader } from '../functions/function-loader.js';
import type { DoneResult, InsertResult, JobStarted, QueryResult } from '../result.js';
import type { Settings } from '../settings.js';
import { ownSubfolders, type CheckpointPlacer } from './checkpoint-places.js';
import type { SqlCluster } from './sql-cluster.js';
import sqlJob, { loadCode, type JobFunction, type SqlPayload } from './sql-job.js';

export interface LaunchOptions extends Pick<ExecuteOptions, 'log' | 'stdout' | 'clock' | 'storage' | 'onStart'> {
  /**
   * With `auto`, the default, a job of parallelism 1 that the caller will wait for runs on this thread, which starts
   * sooner. A job that calls a function handed over by a program always does.
   */
  readonly threads?: 'auto' | 'always' | 'never';
  readonly checkpoints?: CheckpointPlacer;
  readonly cluster?: SqlCluster;
}

/** Where a command's jobs run, and who watches them. */
export type JobPlace = Pick<LaunchOptions, 'cluster' | 'onStart'>;

export interface StartedJob extends JobStarted {
  readonly startedAtMs: number;
}

/**
 * Ends a job before its time. One that has an end and cannot resume is canceled, so that it commits no half of a result.
 * Any other commits what it has written.
 */
export function interrupt({ job, bounded, resumable }: JobStarted): Promise<JobResult> {
  if (bounded && !resumable) return job.cancel();
  return job.stop().catch(async (error: unknown) => {
    await job.cancel();
    throw error;
  });
}

const MOST_ENDED_JOBS = 100;
const SQL_JOB = 'lib/sql/session/jobs/sql-job.js';

/** Turns bound plans into running jobs, and remembers them. */
export class JobLauncher {
  readonly started: StartedJob[] = [];
  private readonly ended: StartedJob[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly functions: FunctionLoader,
    private readonly options: LaunchOptions,
  ) {}

  get cluster(): SqlCluster | undefined {
    return this.options.cluster;
  }

  async query(plan: LogicalPlan, text: string): Promise<QueryResult | DoneResult> {
    const { config } = this.settings;
    const started = await this.start('collect', [plan], text, config);
    if ('kind' in started) return started;
    return {
      kind: 'query',
      ...started,
      columns: plan.fields.map(({ name, type }) => ({ name, type })),
      streaming: config.get(TABLE_OPTIONS.runtimeMode) === 'streaming',
    };
  }

  async insert(inserts: readonly InsertNode[], text: string): Promise<InsertResult | DoneResult> {
    const tables = inserts.map(({ table }) => fullName(table.identifier));
    const started = await this.start(`insert-into_${tables.join(',')}`, inserts, text, this.settings.config);
    return 'kind' in started ? started : { kind: 'insert', ...started, tables };
  }

  async explain(roots: readonly LogicalPlan[], changelogMode: boolean): Promise<string> {
    const { explain } = await import('../../plan/explain.js');
    const functions = await loadCode(this.functionsOf(roots, true));
    return explain({ roots, functions }, this.settings.config, { changelogMode });
  }

  /** The users' functions that the plans call. */
  functionsOf(roots: readonly LogicalPlan[], isForThisThread: boolean): JobFunction[] {
    return userFunctionsIn(roots).map((signature) => {
      const { declaration, address } = this.functions.get(signature.id);
      return isForThisThread || address === undefined ? { signature, declaration } : { signature, address };
    });
  }

  private async start(
    name: string,
    roots: readonly LogicalPlan[],
    text: string,
    config: Config,
  ): Promise<JobStarted | DoneResult> {
    const { threads = 'auto', checkpoints = ownSubfolders, cluster, ...output } = this.options;
    const localFunctions = this.functionsOf(roots, true);
    const { bounded, roots: planned } = await planJob({ roots, functions: await loadCode(localFunctions) }, config);

    const { [RUNTIME_OPTIONS.checkpointFolder.key]: folder, ...otherValues } = config.values;
    const place =
      folder === undefined ? undefined : await checkpoints({ folder: String(folder), name, roots, text, config });
    if (place === 'finished') return { kind: 'done', note: `Skipping '${name}', which finished in an earlier run.` };
    const values: ConfigValues = {
      ...otherValues,
      ...(place && { [RUNTIME_OPTIONS.checkpointFolder.key]: place.folder }),
    };

    const functions = this.functionsOf(roots, false);
    const startedAtMs = Date.now();
    const traits = { bounded, resumable: place !== undefined, updating: planned[0].updating };
    if (cluster !== undefined) {
      const isQuery = roots[0].kind !== 'insert';
      // The task managers' zone may be another.
      const zone = { [TABLE_OPTIONS.timeZone.key]: config.get(TABLE_OPTIONS.timeZone) ?? systemTimeZone() };
      const job = await cluster.submitSql({
        payload: { name, roots, functions },
        entry: SQL_JOB,
        config: { ...values, ...zone },
        isQuery,
      });
      const started = { job, ...traits, outlivesSession: !isQuery, noteFinish: place?.onFinished };
      this.remember(
        { ...started, startedAtMs },
        job.result.then(
          () => {},
          () => {},
        ),
      );
      return started;
    }

    const isParallel =
      Math.max(config.get(RUNTIME_OPTIONS.parallelism), config.get(TABLE_OPTIONS.defaultParallelism)) > 1;
    const isInBackground = !bounded && roots[0].kind === 'insert';
    // A user's function may never return, and this thread must still hear Ctrl-C.
    const wantsThreads =
      threads === 'auto' ? isParallel || isInBackground || functions.length > 0 : threads === 'always';
    const usesThreads = wantsThreads && functions.every((used) => 'address' in used);
    const payload: SqlPayload = { name, roots, functions: usesThreads ? functions : localFunctions };
    const job = await startJob(usesThreads ? new URL(SQL_JOB, CODE_ROOT) : sqlJob, {
      ...output,
      config: values,
      payload,
      onFinished: place?.onFinished,
    });
    const started = { job, ...traits, outlivesSession: false };
    this.remember({ ...started, startedAtMs }, job.ended);
    return started;
  }

  /** A program may keep one session for its whole life, so only the latest of the jobs that have ended are kept. */
  private remember(started: StartedJob, ended: Promise<void>): void {
    const forget = (): void => {
      if (this.ended.push(started) > MOST_ENDED_JOBS) this.started.splice(this.started.indexOf(this.ended.shift()!), 1);
    };
    this.started.push(started);
    void ended.then(forget);
  }
}

function userFunctionsIn(roots: readonly LogicalPlan[]): UserFunction[] {
  const found = new Set<UserFunction>();
  const seen = new Set<object>(roots);
  for (const node of seen) {
    if (ArrayBuffer.isView(node)) continue;
    for (const [key, child] of Object.entries(node)) {
      if (typeof child !== 'object' || child === null) continue;
      if (key === 'userFunction') found.add(child as UserFunction);
      else seen.add(child as object);
    }
  }
  return [...found];
}

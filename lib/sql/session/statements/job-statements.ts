import { storagePath } from '../../../../actors/checkpoint/any-storage.js';
import { RUNTIME_OPTIONS } from '../../../../actors/config/runtime-options.js';
import { SqlError } from '../../parse/sql-error.js';
import type { Statement } from '../../parse/statement-syntax.js';
import { Types } from '../../types/index.js';
import { interrupt, type StartedJob } from '../jobs/job-launcher.js';
import type { ListedJob } from '../jobs/sql-cluster.js';
import { DONE, rowsResult, type DoneResult, type RowsResult } from '../result.js';
import type { StatementContext } from './context.js';

/** On a cluster these are all its jobs, and otherwise the session's own. */
export async function showJobs(context: StatementContext, onlyId?: string): Promise<RowsResult> {
  const { cluster, started } = context.jobs;
  const listed = async ({ job, startedAtMs }: StartedJob): Promise<ListedJob> => {
    return { id: job.id, name: job.name, status: (await job.metrics()).status, startedAtMs };
  };
  const all = cluster ? (await cluster.jobs()).reverse() : await Promise.all(started.map(listed));
  const shown = all.filter(({ id }) => onlyId === undefined || id === onlyId);
  if (onlyId !== undefined && shown.length === 0) throw unknownJob(onlyId, context);
  const rows = shown.map(({ id, name, status, startedAtMs }) => [id, name, status, startedAtMs]);
  return rowsResult(['job id', 'job name', 'status', ['start time', Types.timestampLtz(3)]], rows);
}

function unknownJob(jobId: string, { jobs }: StatementContext): SqlError {
  return new SqlError(
    `${jobs.cluster ? 'The cluster has' : 'This session started'} no job '${jobId}'. SHOW JOBS lists them.`,
  );
}

export async function stopJob(
  { jobId, savepoint, drain }: Extract<Statement, { kind: 'stop-job' }>,
  context: StatementContext,
): Promise<RowsResult | DoneResult> {
  const { cluster } = context.jobs;
  const started = context.jobs.started.find(({ job }) => job.id === jobId);
  if (started === undefined && cluster === undefined) throw unknownJob(jobId, context);
  if (!savepoint) {
    await (started ? interrupt(started) : (await cluster!.job(jobId)).stop());
    return DONE;
  }
  const { savepointFolder } = RUNTIME_OPTIONS;
  const named = context.settings.config.get(savepointFolder);
  if (named === undefined && cluster === undefined) {
    throw new SqlError(`A savepoint needs a folder. SET '${savepointFolder.key}' first.`);
  }
  const options = { drain, savepointDir: named && storagePath(named, 'The savepoint folder') };
  const path = cluster
    ? await (await cluster.job(jobId)).stopWithSavepoint(options)
    : (await started!.job.stop(options)).savepoint;
  return rowsResult(['savepoint path'], [[path ?? null]]);
}

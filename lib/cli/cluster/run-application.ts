import type { Application } from '../../../actors/cluster/application.js';
import { Config, type ConfigValues } from '../../../actors/config/config.js';
import { FEWEST_KEY_GROUPS, RUNTIME_OPTIONS as OPTIONS } from '../../../actors/config/runtime-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Job } from '../../../actors/contracts/job.js';
import type { ClientLink } from '../../../actors/contracts/subtask-context.js';
import { ClusterClient } from '../../client/cluster-client.js';
import type { Endpoint } from '../../client/rest-client.js';
import { printCollected } from '../follow-job.js';
import type { ApplicationJob } from './application-job.js';

interface ApplicationRun {
  readonly application: Application;
  readonly job: ApplicationJob;
  readonly config: ConfigValues;
  /** The job manager's own. */
  readonly endpoint: Endpoint;
  readonly log: ClientLink['log'];
}

/** Submits a job manager's own job, and settles as that ends. */
export async function runApplication({ application, job, config, endpoint, log }: ApplicationRun): Promise<void> {
  if (await application.hasFinished()) {
    return log('info', `The job has finished in an earlier run. To run it again, remove ${application.finishedPath}.`);
  }
  log('info', 'Waiting for task managers.');
  // It goes further, if it can, once its snapshot has told how many key groups there are.
  const keyGroups = new Config(config).get(OPTIONS.keyGroups) ?? FEWEST_KEY_GROUPS;
  const parallelism = Math.min(await application.steadySlots(), keyGroups);
  const cluster = new ClusterClient(endpoint, application.jobId);
  const started = await submit(cluster, job, { ...config, [OPTIONS.parallelism.key]: parallelism });
  await printCollected(started);
  await started.result;
}

async function submit(cluster: ClusterClient, job: ApplicationJob, config: ConfigValues): Promise<Job<unknown>> {
  if (job.statements === undefined) return cluster.submitModule(job.file, job.args, config);
  const { Session } = await import('../../sql/session/session.js');
  const session = new Session({ cluster, config, checkpoints: async ({ folder }) => ({ folder }) });
  try {
    for (const statement of job.statements) {
      const result = await session.execute(statement);
      if (result.kind === 'insert') return result.job;
    }
    throw new MillraceError(`${job.file} starts no job: its statement set is empty.`);
  } finally {
    await session.close();
  }
}

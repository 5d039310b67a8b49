import { join } from 'node:path';
import type { Command } from 'commander';
import { storagePath } from '../../../actors/checkpoint/any-storage.js';
import { JobManager } from '../../../actors/cluster/job-manager.js';
import { bindAddress, securityOf } from '../../../actors/cluster/security.js';
import { CLUSTER_OPTIONS as OPTIONS } from '../../../actors/config/cluster-options.js';
import { RUNTIME_OPTIONS } from '../../../actors/config/runtime-options.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Endpoint } from '../../client/rest-client.js';
import { ownManifest } from '../../job/package-places.js';
import { serveHealth } from '../../server/health-server.js';
import { startRestServer } from '../../server/rest-server.js';
import { sqlInChildProcess } from '../../server/sql/sql-child.js';
import { readApplicationJob } from '../cluster/application-job.js';
import { announce, declareDaemonFlags, openLog, type DaemonFlags } from '../cluster/daemon.js';
import { runApplication } from '../cluster/run-application.js';
import { homeFolder } from '../cluster/started-cluster.js';
import { readConfigFlags, withoutJobPlaces } from '../config-flags.js';
import { listenForStop, whenAborted } from '../stop-signals.js';

export function declare(command: Command): void {
  command
    .description("run a cluster's job manager, with its REST API and dashboard")
    .argument('[job]', 'the only job to run, on all the slots that there are')
    .argument('[arguments...]', 'for that job');
  declareDaemonFlags(command).passThroughOptions().action(run);
}

async function run(file: string | undefined, words: string[], flags: DaemonFlags): Promise<void> {
  const stopAsked = listenForStop();
  const { job: jobDefaults, cluster: config } = await readConfigFlags(flags);
  const job = file === undefined ? undefined : await readApplicationJob(file, words, jobDefaults);
  const { restorePath } = RUNTIME_OPTIONS;
  if (job === undefined && restorePath.key in jobDefaults) {
    throw new MillraceError(`'${restorePath.key}' is for one job. Give it to 'run'.`);
  }
  if (job === undefined && config.has(OPTIONS.stabilizationMs)) {
    throw new MillraceError(`'${OPTIONS.stabilizationMs.key}' is for a job manager that is started with a job.`);
  }
  const security = securityOf(config, 'server');
  // Checked before any job resumes.
  bindAddress(config, OPTIONS.restBindAddress, security);
  const log = openLog('jobmanager', flags, config);
  const records = config.get(OPTIONS.recordsFolder) ?? join(homeFolder(), `cluster-${config.get(OPTIONS.restPort)}`);
  const { version: release } = ownManifest();
  const recordsFolder = storagePath(records, `'${OPTIONS.recordsFolder.key}'`);
  let url = '';
  // First, since the lock on the folder may be long in coming.
  await serveHealth(config, bindAddress(config, OPTIONS.jobManagerBindHost, security), () => url !== '');
  const manager = await JobManager.start({
    clusterConfig: config.values,
    jobDefaults,
    recordsFolder,
    isForApplication: job !== undefined,
    release,
    log,
  });

  const endpointAt = (url: string): Endpoint => ({ url, token: security.token, ca: security.tls?.ca, isOwn: true });
  const sql = sqlInChildProcess(() => ({ endpoint: endpointAt(url), config: withoutJobPlaces(jobDefaults) }));
  try {
    ({ url } = await startRestServer({ dispatcher: manager, config, sql, log: log.write }));
    log.write(
      'info',
      `Millrace ${release} job manager: REST and dashboard at ${url}, task managers on port ${manager.port}, jobs in ${recordsFolder}.`,
    );
    announce({ endpoint: endpointAt(url), rpcPort: manager.port });
    if (job !== undefined) {
      const application = manager.application!;
      const running = runApplication({
        application,
        job,
        config: jobDefaults,
        endpoint: endpointAt(url),
        log: log.write,
      });
      // A failure ends the process, so that whatever runs it can see that. After any other end it would be restarted.
      await Promise.race([running, whenAborted(stopAsked)]);
    }
    await whenAborted(stopAsked);
    log.write('info', 'Stopping. Each job takes a last checkpoint, and resumes when the job manager starts again.');
  } finally {
    await Promise.all([sql.close(), manager.close()]);
  }
}

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { waitFor } from '../../support/wait.js';
import { LEDGER_JOB, ledgerOn } from '../storage/ledger.js';
import { useStore } from '../storage/stores.js';
import { deployLocally } from './pods.js';

const SOURCE = readFileSync(LEDGER_JOB, 'utf8');

t.test('a deployed job follows its task managers, and takes new code with its state', async (t) => {
  const place = await useStore('s3');
  const ledger = ledgerOn(place);
  await ledger.feed(100);
  // So every commit below comes of a rescaling or a graceful stop.
  const words = ['-Dexecution.checkpointing.interval=1h', 'job.ts', ...ledger.args];
  const cluster = await deployLocally(t, place, { 'job.ts': SOURCE }, words);
  const job = async () => cluster.get(`/jobs/${(await cluster.get('/jobs')).jobs[0].id}`);
  const untilRunningAt = (parallelism: number) =>
    waitFor(
      `parallelism ${parallelism}`,
      () =>
        job()
          .then(({ vertices }) => vertices[0].parallelism === parallelism && vertices[0].status === 'RUNNING')
          .catch(() => false),
      90_000,
      100,
    );
  /** Waits until the attempt has passed that many records on. */
  const untilRead = (count: number) =>
    waitFor(
      `${count} records`,
      async () => (await job()).vertices.at(-1).metrics['read-records'] === count,
      60_000,
      100,
    );

  const first = cluster.startTaskManager();
  await first.until('livenessProbe');
  t.notOk(await first.probe('readinessProbe'), 'a task manager is not ready without its job manager');
  let jobManager = cluster.startJobManager();
  await Promise.all([first, jobManager].map((pod) => pod.until('readinessProbe')));
  t.equal((await fetch(`${cluster.url}/jobs`)).status, 401);
  await untilRunningAt(1);
  const { jid } = await job();
  t.match(await cluster.command('rescale', jid, '-p', '1'), { code: 1, stderr: /Start or stop task managers/ });
  t.match(await cluster.command('run', 'job.ts'), { code: 1, stderr: /was started for one job/ });

  await untilRead(100);
  const [second, third] = [cluster.startTaskManager(), cluster.startTaskManager()];
  await untilRunningAt(3);
  await ledger.check(t);

  await ledger.feed(100);
  await untilRead(100);
  t.match(await first.end('SIGTERM'), { code: 0 });
  await ledger.check(t);
  await untilRunningAt(2);

  await ledger.feed(100);
  await untilRead(100);
  await second.end('SIGKILL');
  await untilRunningAt(1);
  await untilRead(100);
  t.match(await jobManager.end('SIGTERM'), { code: 0 });
  await ledger.check(t);

  writeFileSync(join(cluster.cwd, 'job.ts'), SOURCE.replace(".uid('places')", "$&.name('Upgraded')"));
  jobManager = cluster.startJobManager();
  await ledger.feed(100);
  await untilRunningAt(1);
  t.match(await job(), { jid, vertices: [{}, { name: /Upgraded/ }] });
  await untilRead(100);
  // As when the deployment is deleted.
  t.match(await Promise.all([third.end('SIGTERM'), jobManager.end('SIGTERM')]), [{ code: 0 }, { code: 0 }]);
  await ledger.check(t);
});

t.test('a deployed script that fails ends its pod, and one that has finished is not run again', async (t) => {
  const place = await useStore('s3');
  const table = (name: string) =>
    `CREATE TABLE ${name} (n INT) WITH ('connector' = 'filesystem', 'path' = '${place.root}/${name}', 'format' = 'csv');`;
  const script = `${table('numbers')} ${table('doubled')} INSERT INTO doubled SELECT 2 * n FROM numbers;`;
  const cluster = await deployLocally(t, place, { 'job.sql': script }, ['job.sql']);
  cluster.startTaskManager();
  await place.put(`${place.root}/numbers/1`, 'one\n');
  t.match(await cluster.startJobManager().ended, { code: 1, stderr: /error: .*numbers\/1/ });

  await place.put(`${place.root}/numbers/1`, '1\n2\n');
  const jobManager = cluster.startJobManager();
  await jobManager.says(/Finished\./);
  t.ok(await jobManager.probe('readinessProbe'), 'it stays up');
  await jobManager.end('SIGKILL');
  await cluster.startJobManager().says(/has finished in an earlier run\. To run it again, remove s3:.*finished\.json/);
  t.strictSame(await cluster.get('/jobs'), { jobs: [] });
  t.strictSame(await place.linesUnder(`${place.root}/doubled`), ['2', '4']);
});

import { readdirSync } from 'node:fs';
import t from 'tap';
import { childrenOf, startCluster } from '../../cluster/cluster.js';
import { scratchFolder } from '../../support/files.js';
import { LEDGER_JOB, ledgerOn } from './ledger.js';
import { STORES, useStore } from './stores.js';

for (const kind of STORES) {
  t.test(`three task managers that share only ${kind} survive kills of each process`, async (t) => {
    const place = await useStore(kind);
    const ledger = ledgerOn(place);
    const records = `${place.root}/cluster`;
    const config = { ...place.config, 'high-availability.storageDir': records };
    const cluster = await startCluster(t, { slots: [], config });
    const startTaskManager = () => cluster.startTaskManager(1, { 'io.tmp.dirs': scratchFolder(t) });
    const taskManagers = await Promise.all([1, 2, 3].map(startTaskManager));
    await ledger.feed(50);
    const interval = '-Dexecution.checkpointing.interval=200ms';
    const jobId = await cluster.submit('-p', '3', interval, LEDGER_JOB, ...ledger.args, '--rolling', '500ms');
    t.notMatch(await place.textOf(`${records}/jobs/${jobId}/record.json`), /millrace-secret/, 'no key is on record');
    t.match(await cluster.local('jobmanager', ...cluster.flags), { code: 1, stderr: /another job manager uses it/ });

    const kills = [
      ...taskManagers.map((taskManager) => () => taskManager.kill().then(startTaskManager)),
      () => cluster.jobManager.kill().then(cluster.startJobManager),
    ];
    kills.unshift(async () => void process.kill(childrenOf(taskManagers[0].child.pid)[0], 'SIGKILL'));
    for (const kill of kills) {
      // Each kill comes when some of a file has been committed, and the rest is under way.
      await ledger.untilCommitted((await ledger.feed(800)) + 1);
      await kill();
    }
    await ledger.feed(50);
    await ledger.untilCommitted();
    t.match(await cluster.get(`/jobs/${jobId}`), { vertices: [{ parallelism: 3 }] });
    t.match(await cluster.get('/overview'), { taskmanagers: 3, 'slots-available': 0 });

    const savepoint = /Path: (.*)/.exec(await cluster.say('stop', jobId))[1];
    await ledger.check(t);
    t.strictSame(await place.uploadsUnder(place.root), [], 'nothing is left unfinished');
    t.strictSame(await place.namesUnder(`${records}/jobs`), [], 'the job is off the record');
    t.strictSame(readdirSync(cluster.folder), [], 'the folder that the processes share is unused');
    t.ok((await place.namesUnder(savepoint)).includes('_metadata'));
    await cluster.say('savepoint', '-d', savepoint);
    t.strictSame(await place.namesUnder(savepoint), []);
  });
}

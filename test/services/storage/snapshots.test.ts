import { randomBytes } from 'node:crypto';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import t from 'tap';
import { AnyStorage } from '../../../actors/checkpoint/any-storage.js';
import { lockFolder } from '../../../actors/checkpoint/lock-folder.js';
import { Config } from '../../../actors/config/config.js';
import { callbackSink, defineJob, execute, fileSink, fileSource, generatorSource, lines } from '../../../lib/index.js';
import { linesOf, millrace, startMillrace } from '../../cli/command.js';
import { asFlags } from '../../cluster/cluster.js';
import { scratchFolder } from '../../support/files.js';
import { LEDGER_JOB, ledgerOn } from './ledger.js';
import { STORES, useStore } from './stores.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

function liveMegabytes() {
  // Buffers are freed in the background, and a second collection waits for that.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

for (const kind of STORES) {
  t.test(`${kind}: a killed command resumes, and savepoints go to the disk and back`, async (t) => {
    const place = await useStore(kind);
    const ledger = ledgerOn(place);
    const start = (parallelism: number, config: object) => {
      const flags = asFlags({ ...place.config, 'execution.checkpointing.interval': '100ms', ...config });
      return startMillrace(t, ['run', '-p', String(parallelism), ...flags, LEDGER_JOB, ...ledger.args]);
    };
    const onStore = { 'execution.checkpointing.dir': `${place.root}/checkpoints` };
    await ledger.feed();
    const killed = start(2, onStore);
    await ledger.untilCommitted(1);
    t.match(await start(1, onStore).ended, { code: 1, stderr: /checkpoints is in use by job 'Ledger'/ });
    await ledger.untilCommitted((await ledger.feed()) + 1);
    killed.child.kill('SIGKILL');
    await killed.ended;

    let origin = {};
    for (const [parallelism, checkpoints, savepoints, beginning] of [
      [1, onStore['execution.checkpointing.dir'], scratchFolder(t), /Resuming 'Ledger' from checkpoint/],
      [2, scratchFolder(t), `${place.root}/savepoints`, /Restoring 'Ledger' from savepoint \d+ \(\//],
      [1, `${place.root}/later`, `${place.root}/savepoints`, /Restoring 'Ledger' from savepoint \d+ \(\w+:/],
    ]) {
      await ledger.feed(100);
      const folders = {
        'execution.checkpointing.dir': checkpoints,
        'execution.checkpointing.savepoint-dir': savepoints,
      };
      const running = start(parallelism, { ...folders, ...origin });
      await running.says(beginning);
      await ledger.untilCommitted();
      running.child.kill('SIGTERM');
      const { code, stderr } = await running.ended;
      t.equal(code, 0, stderr);
      const metadata = (await place.namesUnder(`${place.root}/checkpoints`)).filter((name) => /_metadata$/.test(name));
      t.equal(metadata.length, origin['execution.state-recovery.path'] ? 0 : 1, 'old checkpoints are removed');
      await place.store.removeFolder(`${place.root}/checkpoints`);
      origin = { 'execution.state-recovery.path': /run with -s (.*)/.exec(stderr)[1] };
    }
    await ledger.check(t);
  });

  t.test(`${kind}: SQL keeps partitions inside their table, overwrites them, and clears its checkpoints`, async (t) => {
    const { root, config, namesUnder } = await useStore(kind);
    const script = `
      SET 'execution.runtime-mode' = 'batch';
      CREATE TABLE sales (n INT, city STRING) PARTITIONED BY (city)
        WITH ('connector' = 'filesystem', 'path' = '${root}/sales', 'format' = 'csv');
      INSERT INTO sales VALUES (1, '../../up'), (2, 'a/b?op=DELETE#'), (3, 'Oslo');
      INSERT OVERWRITE sales PARTITION (city = 'Oslo') VALUES (4);
      SELECT * FROM sales ORDER BY n;`;
    const flags = asFlags({ ...config, 'execution.checkpointing.dir': `${root}/checkpoints` });
    const cwd = scratchFolder(t, { 'job.sql': script });
    const { stdout, stderr } = await millrace(t, ['sql', ...flags, '--output', 'csv', '-f', 'job.sql'], { cwd });
    t.strictSame(linesOf(stdout), ['n,city', '1,../../up', '2,a/b?op=DELETE#', '4,Oslo'], stderr);
    t.strictSame((await namesUnder(root)).map((name) => name.replace(/\/part-[^/]*$/, '')).sort(), [
      'sales/city=..%2F..%2Fup',
      'sales/city=Oslo',
      'sales/city=a%2Fb%3Fop%3DDELETE%23',
    ]);
  });

  t.test(`${kind}: a state file of several pieces is copied to the disk and back`, async (t) => {
    const { root, config, uploadsUnder } = await useStore(kind);
    const storage = new AnyStorage(new Config(config));
    const content = randomBytes(11 * 2 ** 20);
    const writer = await storage.create(`${root}/a`);
    for (const part of [content.subarray(0, 1000), content.subarray(1000)]) await writer.write(part);
    await writer.finish();
    const onDisk = `${scratchFolder(t)}/b`;
    await storage.copy(`${root}/a`, onDisk);
    await storage.copy(onDisk, `${root}/c`);
    t.ok((await storage.read(`${root}/c`)).equals(content));
    t.strictSame(await uploadsUnder(root), []);
  });

  t.test(`${kind}: a file of 200 MB is written and read in bounded memory`, async (t) => {
    const { root, config, store } = await useStore(kind);
    t.teardown(() => store.removeFolder(root));
    const count = 200 * 1024;
    const before = liveMegabytes();
    let [seen, peak] = [0, 0];
    const watch = () => void (++seen % 16_384 === 0 && (peak = Math.max(peak, liveMegabytes() - before)));
    const run = async (build) => (await execute(defineJob('Large', build), { parallelism: 1, config })).result;
    const generate = (index: number) => (watch(), String(index).padEnd(1023));
    await run((env) =>
      env
        .fromSource(generatorSource({ generate, count }))
        .sinkTo(fileSink({ path: root, format: lines(), rolling: { size: '1gb' } })),
    );
    t.match(await store.entries(root), [{ sizeBytes: count * 1024 }]);
    let sum = 0;
    const sink = () => callbackSink((line: string) => (watch(), void (sum += Number(line))));
    await run((env) => env.fromSource(fileSource({ path: root, format: lines() })).sinkTo(sink()));
    t.equal(sum, (count * (count - 1)) / 2);
    t.ok(peak > 0 && peak < 80, `${peak.toFixed()} MB at most`);
  });
}

t.test("another host's claim on a folder holds for as long as it beats", async (t) => {
  const { root, config, put } = await useStore('s3');
  const claim = { version: 1, host: 'elsewhere', pidSpace: 'another', pid: 7, jobName: 'First' };
  let beat = 0;
  const write = () => put(`${root}/_lock-3-0123456789abcdef`, JSON.stringify({ ...claim, beat: beat++ }));
  await write();
  let isRefused = false;
  const lock = () => lockFolder(root, 'Second', new Config(config));
  const refusal = t.rejects(lock(), /in use by job 'First' \(process 7 on elsewhere\)/).then(() => (isRefused = true));
  while (!isRefused) await Promise.all([write(), new Promise((resolve) => setTimeout(resolve, 200))]);
  await refusal;

  const taken = await lock();
  await write();
  t.ok(await taken.isHeld(), 'a late heartbeat does not take it back');
  await put(`${root}/_lock-5-0123456789abcdef`, '');
  t.notOk(await taken.isHeld(), 'a successor does');
  await taken.release();
});

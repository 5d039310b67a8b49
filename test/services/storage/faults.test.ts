import t from 'tap';
import { fileSink, fileSource, lines } from '../../../lib/index.js';
import { millrace, startMillrace } from '../../cli/command.js';
import { asFlags } from '../../cluster/cluster.js';
import { pipe } from '../../connectors/harness.js';
import { scratchFolder } from '../../support/files.js';
import { Random } from '../../support/random.js';
import { CREDENTIALS } from '../servers/s3/server.js';
import { freePorts } from '../support/server-process.js';
import { LEDGER_JOB, ledgerOn } from './ledger.js';
import { startProxy } from './proxy.js';
import { STORES, useStore } from './stores.js';

const NO_RETRIES = { 'fs.remote.retry-timeout': '0ms' };

/** The errors of a job that has `path` for its input, its output, its checkpoints and its snapshot in turn. */
async function failuresAt(t, path: string, config: object) {
  const local = scratchFolder(t, { 'in/1': 'a\n' });
  const uses = [
    { input: path },
    { output: path },
    { settings: { 'execution.checkpointing.dir': path } },
    { settings: { 'execution.state-recovery.path': path } },
  ];
  const messages = [];
  for (const { input = `${local}/in`, output = `${local}/out`, settings = {} } of uses) {
    const running = pipe(
      () => fileSource({ path: input, format: lines() }),
      () => fileSink({ path: output, format: lines() }),
      { config: { ...config, ...settings, ...NO_RETRIES } },
    );
    messages.push(await running.then((job) => job.result).then(JSON.stringify, ({ message }) => message));
  }
  return messages;
}

t.test('what is wrong with a store is named, wherever its path is used', async (t) => {
  const [s3, hdfs, [closed]] = await Promise.all([useStore('s3'), useStore('hdfs'), freePorts(1)]);
  const { 's3.access-key': _access, 's3.secret-key': _secret, ...keyless } = s3.config;
  for (const [path, config, cause] of [
    ['s3://no-bucket/a', s3.config, /s3:\/\/no-bucket\/a.*has no bucket 'no-bucket'/],
    [s3.root, { ...s3.config, 's3.access-key': 'nobody' }, /does not know the access key/],
    [s3.root, { ...s3.config, 's3.secret-key': 'hunter2' }, /does not accept the secret key/],
    [s3.root, keyless, /no credentials were found/],
    [s3.root, { ...keyless, 's3.access-key': 'half' }, /Set both 's3.access-key' and 's3.secret-key'/],
    [s3.root, s3.configAt(closed), /S3 at http:\S+ cannot be reached: nothing is listening there/],
    [hdfs.root, hdfs.configAt(closed), /HDFS at http:\S+ cannot be reached: nothing is listening there/],
    [hdfs.root, hdfs.configAt(hdfs.server.ports[1]), /does not speak WebHDFS/],
    ['s3://key:hunter2@bucket/a', s3.config, /must not hold a user or a password/],
    [`${s3.root}/../a`, s3.config, /must not have '\.' or '\.\.'/],
  ]) {
    for (const message of await failuresAt(t, path, config)) {
      t.match(message, cause, message);
      t.notMatch(message, /hunter2/);
    }
  }
});

t.test('the endpoint comes from the environment, and credentials from a profile', async (t) => {
  const place = await useStore('s3');
  const ledger = ledgerOn(place);
  await ledger.feed(10);
  const { accessKeyId, secretAccessKey } = CREDENTIALS;
  const profile = `[work]\naws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\n`;
  const env = {
    AWS_ENDPOINT_URL_S3: place.config['s3.endpoint'],
    AWS_PROFILE: 'work',
    AWS_SHARED_CREDENTIALS_FILE: `${scratchFolder(t, { profile })}/profile`,
  };
  const args = ['run', '-p', '1', '-Ds3.path.style.access=true', LEDGER_JOB, ...ledger.args, '--bounded'];
  const { code, stderr } = await millrace(t, args, { env });
  t.equal(code, 0, stderr);
  await ledger.check(t);
});

async function startBehindProxy(t, kind, config: object, ...args: string[]) {
  const place = await useStore(kind);
  const proxy = await startProxy(t, place.server.port);
  const ledger = ledgerOn(place);
  await ledger.feed();
  const flags = asFlags({
    ...place.configAt(proxy.port),
    'execution.checkpointing.dir': `${place.root}/checkpoints`,
    'execution.checkpointing.interval': '100ms',
    ...config,
  });
  const job = startMillrace(t, ['run', '-p', '2', ...flags, LEDGER_JOB, ...ledger.args, ...args]);
  async function finish() {
    await Promise.race([ledger.untilCommitted(), job.ended.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
    job.child.kill('SIGTERM');
    t.match(await job.ended, { code: 0 });
    await ledger.check(t);
  }
  return { proxy, ledger, job, finish };
}

for (const kind of STORES) {
  t.test(`${kind}: an outage fails checkpoints, and loses nothing`, async (t) => {
    const { proxy, ledger, job, finish } = await startBehindProxy(t, kind, {
      'fs.remote.retry-timeout': '100ms',
      'execution.checkpointing.timeout': '3s',
      'restart-strategy.type': 'fixed-delay',
      'restart-strategy.fixed-delay.attempts': 1000,
      'restart-strategy.fixed-delay.delay': '200ms',
    });
    await ledger.untilCommitted(1);
    // First the checkpoints' metadata alone, whose answer is lost though it has arrived, and then everything.
    proxy.rule = (request) => (/^PUT .*(_metadata|RENAME.*chk-)/.test(request) ? 'answer lost' : undefined);
    await job.says(/Checkpoint \d+ failed: .*the connection was dropped/);
    proxy.rule = () => 503;
    await ledger.feed();
    await job.says(/503[^]*Restarting[^]*503[^]*Restarting/);
    proxy.rule = () => undefined;
    await finish();
  });

  t.test(`${kind}: requests that fail at random are repeated, and the job goes on`, async (t) => {
    const config = { 'restart-strategy.type': 'none' };
    const { proxy, ledger, finish } = await startBehindProxy(t, kind, config, '--rolling', '500ms');
    const random = new Random(3);
    let mishaps = 0;
    proxy.rule = () => {
      if (random.next() > 0.1) return undefined;
      mishaps++;
      return random.pick([500, 503, 'request lost', 'answer lost', 'answer cut']);
    };
    while (mishaps < 30) await ledger.untilCommitted((await ledger.feed(200)) + 1);
    await finish();
  });
}

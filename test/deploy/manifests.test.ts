// The service tests run what these manifests say. The schemas let a misspelt field pass, which the compiler does not.
import { Deployment } from 'kubernetes-models/apps/v1/Deployment';
import { Secret } from 'kubernetes-models/v1/Secret';
import { Service } from 'kubernetes-models/v1/Service';
import t from 'tap';
import { readApplicationJob } from '../../lib/cli/cluster/application-job.js';
import { deploymentOptions } from '../../lib/deploy/deployment-options.js';
import { millrace } from '../cli/command.js';
import { scratchFolder } from '../support/files.js';
import { expandVariables, resourcesIn } from './kubernetes.js';

const FOLDER = { 'execution.checkpointing.dir': 's3://bucket/clicks' };
const FLAGS = ['--name', 'no', '--image', 'example.com/clicks:1', '-Dexecution.checkpointing.dir=s3://bucket/clicks'];

async function deploy(t, words: string[], env = {}) {
  const cwd = scratchFolder(t, { 'src/job.ts': '' });
  const ended = await millrace(t, ['deploy', 'kubernetes', ...FLAGS, ...words], { cwd, env });
  return { ...ended, resources: resourcesIn(ended.stdout) };
}

t.test("the manifests fit Kubernetes' schemas and each other", async (t) => {
  const token = '0123456701234567';
  const flags = [
    '--namespace',
    '007',
    '--replicas',
    '3',
    '-Dtaskmanager.numberOfTaskSlots=4',
    '-s',
    's3://bucket/saved',
  ];
  const { resources, stderr } = await deploy(t, [...flags, './src/job.ts'], { MILLRACE_TOKEN: token });
  t.equal(stderr, '');
  for (const resource of resources) {
    t.doesNotThrow(() => new { Secret, Service, Deployment }[resource.kind](resource).validate());
    t.equal(resource.metadata.namespace, '007');
  }
  const [secret, service, jobManager, taskManagers] = resources;
  t.strictSame(secret.stringData, { token });
  t.notMatch(JSON.stringify([service, jobManager, taskManagers]), token);
  t.strictSame(service.spec.selector, jobManager.spec.template.metadata.labels);
  t.strictNotSame(service.spec.selector, taskManagers.spec.template.metadata.labels);
  for (const { spec } of [jobManager, taskManagers]) {
    t.strictSame(spec.selector.matchLabels, spec.template.metadata.labels);
  }
  t.strictSame([jobManager.spec.replicas, taskManagers.spec.replicas], [1, 3]);
  t.strictSame(taskManagers.spec.template.spec.containers[0].resources, { requests: { cpu: '4', memory: '5376Mi' } });
  t.strictSame(jobManager.spec.template.spec.containers[0].args.slice(-3), [
    '-Dexecution.state-recovery.path=s3://bucket/saved',
    '--',
    'src/job.ts',
  ]);
});

t.test("users' text stays text, and a new token replaces every pod", async (t) => {
  const text = '$(MILLRACE_TOKEN) $$ $& "a": #b\n---\n- {c}';
  const words = [`-Dpipeline.name=${text}`, 'src/job.ts', '--note', text, '--password', 'hunter2'];
  const [first, second] = await Promise.all([deploy(t, words), deploy(t, words)]);
  t.match(first.stderr, /--password is printed in the clear[^]*a new token/);
  const { args } = first.resources[2].spec.template.spec.containers[0];
  t.strictSame(
    args.map((word) => expandVariables(word, { MILLRACE_TOKEN: 'secret' })).filter((word) => word.includes('#b')),
    [`-Dpipeline.name=${text}`, `--note=${text}`],
  );
  for (const index of [2, 3]) {
    t.strictNotSame(...[first, second].map(({ resources }) => resources[index].spec.template.metadata.annotations));
  }
});

t.test('what cannot work in a pod is refused, and nothing is printed', async (t) => {
  const cases = [
    [['--name', 'Clicks', 'src/job.ts'], /'Clicks' is invalid. It must be lower-case/],
    [['--image', 'a b', 'src/job.ts'], /no image's name/],
    [['job.ts'], /Cannot read job.ts: no such file/],
    [[`${scratchFolder(t, { 'job.ts': '' })}/job.ts`], /is outside this folder/],
    [['-Dparallelism.default=2', 'src/job.ts'], /'parallelism.default' cannot be set/],
  ];
  await Promise.all(
    cases.map(async ([words, stderr]) => t.match(await deploy(t, words), { code: 1, stdout: /^$/, stderr })),
  );
  t.throws(() => deploymentOptions('a', {}), /Name a folder for the job's checkpoints/);
  for (const [key, value, message] of [
    ['execution.checkpointing.dir', '/data', /must be on S3 or HDFS/],
    ['execution.checkpointing.savepoint-dir', 'saved', /must be on S3 or HDFS/],
    ['s3.secret-key', 'hunter2', /in the secret 'a-env'/],
    ['rest.bind-address', '::', /the manifests set the addresses/],
    ['security.ssl.enabled', true, /no certificates/],
    ['rest.port', 0, /must differ, and none may be 0/],
    ['rest.port', 8082, /must differ/],
  ]) {
    t.throws(() => deploymentOptions('a', { ...FOLDER, [key]: value }), message, key);
  }
});

t.test('a script must end with its one job', async (t) => {
  const read = (text: string) => readApplicationJob(`${scratchFolder(t, { 'job.sql': text })}/job.sql`, [], {});
  const insert = 'INSERT INTO a TABLE b;';
  for (const job of [
    insert,
    `BEGIN STATEMENT SET; ${insert} ${insert} END;`,
    `EXECUTE STATEMENT SET BEGIN ${insert} END;`,
  ]) {
    await t.resolves(read(`USE d; ${job}`));
    await t.rejects(read(`${job}\n${insert}`), /job.sql:2:1: A deployed script must end with its one job/);
  }
  for (const text of ['SELECT 1;', 'TRUNCATE TABLE a;', "CREATE TABLE a WITH ('connector' = 'print') AS TABLE b;"]) {
    await t.rejects(read(text + insert), /runs at every restart/);
  }
  for (const text of ['USE d;', `BEGIN STATEMENT SET; ${insert}`]) await t.rejects(read(text), /starts no job/);
});

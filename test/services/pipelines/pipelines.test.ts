// Each test runs a sample's generator and job as a user would, and works out the answer from what the topic holds.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Kafka, logLevel } from 'kafkajs';
import t from 'tap';
import { linesOf, millrace, startMillrace } from '../../cli/command.js';
import { PROJECT_ROOT, scratchFolder } from '../../support/files.js';
import { waitFor } from '../../support/wait.js';
import { useElasticsearch } from '../elasticsearch/cluster.js';
import { storageOf, useHive } from '../hive/metastore.js';
import { useDatabase } from '../jdbc/databases.js';
import { useServer } from '../support/servers.js';

const [broker, database, elasticsearch] = await Promise.all([
  useServer('kafka'),
  useDatabase('mariadb'),
  useElasticsearch(),
]);
const RUN = ['run', '-p', '2'];
const address = `127.0.0.1:${broker.port}`;
const kafka = new Kafka({ brokers: [address], logLevel: logLevel.NOTHING, retry: { retries: 10 } });

const readSample = (path: string) => readFileSync(join(PROJECT_ROOT, 'samples', path), 'utf8');

/** The samples' names are fixed, and a kept server may hold them from an earlier run. */
async function makeTopic(topic: string) {
  const admin = kafka.admin();
  if ((await admin.listTopics()).includes(topic)) await admin.deleteTopics({ topics: [topic] });
  const topics = [{ topic, numPartitions: 3 }];
  await waitFor(topic, () => admin.createTopics({ topics, waitForLeaders: false }));
  await waitFor(topic, () => admin.fetchTopicOffsets(topic).catch(() => false));
  await admin.disconnect();
}

async function makeTable(sample: string, table: string) {
  await database.query(`DROP TABLE IF EXISTS ${table}`);
  for (const statement of readSample(`${sample}/mysql.sql`).split(';').slice(0, -1)) await database.query(statement);
}

/** The committed values of a topic, in an array that grows. */
async function follow(t, topic: string) {
  const values: string[] = [];
  const consumer = kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 100 });
  t.teardown(() => consumer.disconnect());
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({
    eachBatch: async ({ batch }) => batch.messages.forEach(({ value }) => values.push(String(value))),
  });
  return values;
}

async function generate(t, sample: string, topic: string, count: number, args: string[] = []) {
  await makeTopic(topic);
  const command = ['run', `samples/${sample}/generator.ts`, '--bootstrap.servers', address, '--rate', '1000000'];
  const { code, stderr } = await millrace(t, [...command, ...args]);
  if (code !== 0) throw new Error(stderr);
  const values = await follow(t, topic);
  await waitFor(`${count} messages`, () => values.length === count);
  return values;
}

/** The jobs have no end, so one is stopped once its output is right, and the output must then still be right. */
async function checkJob(t, args: string[], read: (job: { stdout: string }) => unknown, expected: unknown) {
  const job = startMillrace(t, args);
  for (const deadline = Date.now() + 90_000; job.child.exitCode === null && Date.now() < deadline; await sleep(250)) {
    if (isDeepStrictEqual(await read(job), expected)) break;
  }
  job.child.kill('SIGTERM');
  const { code, stderr } = await job.ended;
  t.equal(code, 0, stderr);
  t.strictSame(await read(job), expected);
}

function tally<T>(items: readonly T[], keyOf: (item: T) => string | number, amountOf = (_item: T) => 1) {
  const totals: Record<string, number> = {};
  for (const item of items) totals[keyOf(item)] = (totals[keyOf(item)] ?? 0) + amountOf(item);
  return totals;
}

t.test('click count, from topic to topic', async (t) => {
  const messages = await generate(t, 'click-count', 'input', 24_000, ['--windows', '4']);
  const clicks = messages.map((message) => JSON.parse(message));
  const counts = tally(clicks, ({ timestamp, page }) => `${timestamp - (timestamp % 15_000)} ${page}`);
  // The last window of the six pages stays open.
  const expected = Object.entries(counts)
    .map((entry) => entry.join(' '))
    .sort()
    .slice(0, -6);
  t.strictSame(
    expected.map((line) => line.split(' ')[2]),
    Array(18).fill('1000'),
  );

  await makeTopic('output');
  const output = await follow(t, 'output');
  const read = () =>
    output
      .map((value) => JSON.parse(value))
      .map(({ windowStart, page, count }) => `${windowStart} ${page} ${count}`)
      .sort();
  const args = ['--bootstrap.servers', address, '--checkpointing', '--event-time'];
  const checkpoints = ['-D', `execution.checkpointing.dir=${scratchFolder(t)}`];
  await checkJob(t, [...RUN, ...checkpoints, 'samples/click-count/job.ts', ...args], read, expected);
});

t.test('the spend report, from CSV in Kafka to MySQL', async (t) => {
  // The last hour is left well short of its end, and has reached every partition.
  const lines = await generate(t, 'spend-report', 'transactions', 2014, ['--transactions', '2014']);
  const transactions = lines.map((line) => line.split(','));
  const hourOf = (time: string) => `${time.slice(0, 13)}:00:00`;
  const openHour = transactions
    .map(([, , time]) => hourOf(time))
    .sort()
    .at(-1);
  const read = async () => {
    const rows = await database.query('SELECT account_id, CAST(log_ts AS CHAR(19)), amount FROM spend_report');
    return Object.fromEntries(rows.map(([account, hour, amount]) => [`${account} ${hour}`, Number(amount)]));
  };
  const login = ['--url', database.url, '--username', database.username, '--password', database.password];
  for (const version of ['tumble', 'floor']) {
    await makeTable('spend-report', 'spend_report');
    const expected = tally(
      transactions.filter(([, , time]) => version === 'floor' || hourOf(time) !== openHour),
      ([account, , time]) => `${account} ${hourOf(time)}`,
      ([, amount]) => Number(amount),
    );
    const args = ['samples/spend-report/job.ts', '--version', version, '--bootstrap.servers', address, ...login];
    await checkJob(t, [...RUN, ...args], read, expected);
  }
});

t.test('the SQL demo, from its first statement to its last, in one session', async (t) => {
  const events = (await generate(t, 'sql-demo', 'user_behavior', 86_420)).map((message) => JSON.parse(message));
  await makeTable('sql-demo', 'category');
  for (const index of ['buy_cnt_per_hour', 'cumulative_uv', 'top_category']) await elasticsearch.call('DELETE', index);

  const hive = await useHive(t);
  const pokes = Array.from({ length: 500 }, (_, index) => (index * 37) % 499).map((foo) => `${foo} val_${foo}`);
  const files = { 'kv1.txt': pokes.map((line) => `${line.replace(' ', '\x01')}\n`).join('') };
  await hive.dropTable('default.pokes');
  await hive.createTable('default.pokes', storageOf({ foo: 'int', bar: 'string' }), { files });

  const parents = Object.fromEntries(await database.query('SELECT * FROM category'));
  const firstDay = events.filter(({ ts }) => ts.startsWith('2017-11-27'));
  const isPurchase = (event) => event.behavior === 'buy';
  const byHour = tally(firstDay.filter(isPurchase), ({ ts }) => (Number(ts.slice(11, 13)) + 1) % 24);
  const byParent = tally(events.filter(isPurchase), (event) => parents[event.category_id]);
  const visitors = {};
  for (let step = 1; step <= 144; step++) {
    const end = new Date(Date.UTC(2017, 10, 27, 0, step * 10)).toISOString();
    const [date_str, time_str] = [end.slice(0, 10), end.slice(11, 16)];
    const before = firstDay.filter(({ ts }) => ts < end.slice(0, 16));
    visitors[`${date_str}_${time_str}`] = {
      date_str,
      time_str,
      uv: new Set(before.map((event) => event.user_id)).size,
    };
  }
  const expected = {
    hours: Array.from({ length: 24 }, (_, hour) => ({ hour_of_day: hour, buy_cnt: byHour[hour] })),
    visitors,
    categories: Object.fromEntries(
      Object.entries(byParent).map(([category_name, buy_cnt]) => [category_name, { category_name, buy_cnt }]),
    ),
    tables: ['user_behavior', 'pokes'],
    columns: ['user_id', 'item_id', 'category_id', 'behavior', 'ts', 'proctime'],
    previewed: 10,
    pokes: pokes.sort(),
  };

  const script = (readSample('sql-demo/demo.sql') + readSample('sql-demo/hive.sql'))
    .replace('/opt/hive-conf', hive.confDir)
    .replace('kafka:9092', address)
    .replaceAll('http://elasticsearch:9200', elasticsearch.url)
    .replace('jdbc:mysql://mysql:3306/flink', database.url)
    .replace("'root'", `'${database.username}'`)
    .replace("'123456'", `'${database.password}'`);
  const printed = (stdout: string, column: string) =>
    linesOf(stdout).flatMap((line) => [JSON.parse(line).row].filter((row) => column in row));
  const read = async ({ stdout }) => ({
    hours: Object.values(await elasticsearch.documents('buy_cnt_per_hour')).sort(
      (a, b) => a.hour_of_day - b.hour_of_day,
    ),
    visitors: await elasticsearch.documents('cumulative_uv'),
    categories: await elasticsearch.documents('top_category'),
    tables: printed(stdout, 'table name').map((row) => row['table name']),
    columns: printed(stdout, 'watermark').map(({ name }) => name),
    previewed: printed(stdout, 'user_id').length,
    pokes: printed(stdout, 'foo')
      .map(({ foo, bar }) => `${foo} ${bar}`)
      .sort(),
  });
  const file = join(scratchFolder(t, { 'demo.sql': script }), 'demo.sql');
  await checkJob(t, ['sql', '-D', 'parallelism.default=2', '--output', 'json', '-f', file], read, expected);
});

import avsc from 'avsc';
import { avro, avroConfluent, kafkaSink, kafkaSource } from 'millrace';
import t from 'tap';
import { Session } from '../../../lib/sql/session/session.js';
import { startRegistry } from '../../formats/registry-mock.js';
import { applyChanges } from '../../support/sql.js';
import { bootstrapServers, collect, createTopic, produce, readTopic, start } from './broker.js';

function tableOf(name, schema, options) {
  const all = {
    connector: 'kafka',
    'properties.bootstrap.servers': bootstrapServers,
    'scan.bounded.mode': 'latest-offset',
    ...options,
  };
  if (all.connector === 'kafka') all['scan.startup.mode'] ??= 'earliest-offset';
  return `CREATE TABLE ${name} (${schema}) WITH (${Object.entries(all).map(([key, value]) => `'${key}' = '${value}'`)})`;
}

/** Gives the rows of the last statement, with its changes applied. */
async function run(...statements) {
  const session = new Session({ threads: 'never' });
  const changes = [];
  for (const statement of statements) {
    const { kind, job } = await session.execute(statement);
    if (kind === 'query') for await (const row of job.collect()) changes.push(row);
    await job?.result;
  }
  return applyChanges(changes);
}

t.test('keys, values and metadata are written and read', async (t) => {
  const topic = await createTopic();
  const schema = `k_id INT, name STRING, ts TIMESTAMP_LTZ(3) METADATA FROM 'timestamp', headers MAP<STRING, BYTES> METADATA,
    \`offset\` BIGINT METADATA VIRTUAL, topic STRING METADATA VIRTUAL, kind STRING METADATA FROM 'timestamp-type' VIRTUAL`;
  const table = tableOf('t', schema, {
    ...{ topic, 'key.format': 'json', 'key.fields': 'k_id', 'key.fields-prefix': 'k_' },
    ...{ 'value.format': 'csv', 'value.fields-include': 'EXCEPT_KEY', 'sink.delivery-guarantee': 'exactly-once' },
  });
  await run(table, `INSERT INTO t VALUES (1, 'a,b', TO_TIMESTAMP_LTZ(5000, 3), MAP['h', x'07'])`);
  t.match(await readTopic(topic), [{ key: '{"id":1}', value: '"a,b"', timestamp: 5000 }]);
  t.same(await run(table, 'SELECT * FROM t'), [[1, 'a,b', 5000, ['h', Uint8Array.of(7)], 0, topic, 'CreateTime']]);
  t.same(await run(table, 'SELECT name FROM t'), [['a,b']]);
});

t.test('a window over a topic, in both modes, with bad messages passed over on request', async (t) => {
  const topic = await createTopic(2);
  const click = (partition, second) => ({ partition, value: `{"ts":"2020-01-01 00:00:${second}"}` });
  await produce(topic, [click(0, '01'), click(0, '31'), '{bad', { partition: 0, value: null }, click(1, '02')]);
  const alignment = { 'scan.watermark.alignment.group': 'clicks', 'scan.watermark.alignment.max-drift': '1s' };
  const table = (options) =>
    tableOf('t', 'ts TIMESTAMP(3), WATERMARK FOR ts AS ts', { topic, format: 'json', ...alignment, ...options });
  const query = `SELECT COUNT(*) FROM TUMBLE(TABLE t, DESCRIPTOR(ts), INTERVAL '10' SECOND) GROUP BY window_start, window_end`;
  await t.rejects(run(table({}), query), /partition 0, offset 2/);
  for (const mode of ['streaming', 'batch']) {
    t.same(await run(`SET 'execution.runtime-mode' = '${mode}'`, table({ 'json.ignore-parse-errors': true }), query), [
      [1],
      [2],
    ]);
  }
  const specific = {
    'scan.startup.mode': 'specific-offsets',
    'scan.startup.specific-offsets': 'partition:0,offset:3;partition:1,offset:0',
  };
  t.same(await run(table(specific), 'SELECT SECOND(ts) FROM t'), [[2]]);
});

for (const buffering of [{}, { 'sink.buffer-flush.max-rows': 100, 'sink.buffer-flush.interval': '1h' }]) {
  t.test(`upsert-kafka, with ${JSON.stringify(buffering)}`, async (t) => {
    const [input, topic] = [await createTopic(3), await createTopic(2)];
    const words = Array.from({ length: 300 }, (_, index) => `w${Math.floor(Math.sqrt(index))}`);
    await produce(
      input,
      words.map((value, index) => ({ partition: index % 3, value })),
    );
    const upsert = {
      connector: 'upsert-kafka',
      'key.format': 'raw',
      'value.format': 'json',
      'value.fields-include': 'EXCEPT_KEY',
    };
    const tables = [
      tableOf('words', 'word STRING', { topic: input, format: 'raw' }),
      tableOf('counts', 'word STRING PRIMARY KEY NOT ENFORCED, n BIGINT', { ...upsert, topic, ...buffering }),
      "SET 'parallelism.default' = '2'",
    ];
    await run(...tables, 'INSERT INTO counts SELECT word, COUNT(*) FROM words GROUP BY word HAVING COUNT(*) < 10');
    const expected = [0, 1, 2, 3, 4].map((root) => [`w${root}`, 2 * root + 1]);
    t.same(await run(...tables, 'SELECT * FROM counts'), expected);
    const messages = await readTopic(topic);
    const last = new Map(messages.map(({ key, value }) => [key, value]));
    t.equal(last.get('w4'), '{"n":9}');
    t.equal(last.get('w5') ?? null, null);
    t.notOk(
      messages.some(({ key, value }) => value === null && last.get(key) !== null),
      'an update is no tombstone',
    );
    if ('sink.buffer-flush.interval' in buffering) t.equal(messages.length, last.size);
  });
}

t.test('a changelog format, and several topics', async (t) => {
  const topics = [await createTopic(), await createTopic()];
  const table = tableOf('t', 'topic STRING METADATA, n BIGINT', { topic: topics.join(';'), format: 'debezium-json' });
  const values = [0, 0, 1].map((index) => `('${topics[index]}')`);
  await run(table, `INSERT INTO t SELECT name, COUNT(*) FROM (VALUES ${values}) AS v (name) GROUP BY name`);
  t.same(await run(table, 'SELECT n, topic FROM t'), [
    [1, topics[1]],
    [2, topics[0]],
  ]);
  await t.rejects(run(table, "INSERT INTO t VALUES ('other', 1)"), /'other', which is not among the topics/);
});

t.test('Avro goes from a stream to a table and back', async (t) => {
  const topic = await createTopic();
  const schema = {
    type: 'record',
    name: 'Click',
    fields: [
      { name: 'page', type: 'string' },
      { name: 'n', type: 'int' },
    ],
  };
  const format = avro({ schema });
  const sink = kafkaSink({ bootstrapServers, topic, format });
  await (
    await start((env) => void env.fromData([{ page: '/a', n: 10 }]).sinkTo(sink))
  ).result;
  const table = tableOf('t', 'page STRING NOT NULL, n INT NOT NULL', { topic, format: 'avro' });
  await run(table, 'INSERT INTO t SELECT page, n + 1 FROM t');
  const expected = [
    { page: '/a', n: 10 },
    { page: '/a', n: 11 },
  ];
  t.strictSame(await collect(kafkaSource({ bootstrapServers, topic, format, stopAt: 'latest' })), expected);
  await t.rejects(run(tableOf('t', 'n INT', { topic, format: 'parquet' }), 'SELECT * FROM t'), /only for files/);
});

t.test("Confluent's Avro has its schemas registered, and fetched as they come up", async (t) => {
  const [topic, { url, subjects, schemas }] = [await createTopic(), await startRegistry(t)];
  const table = tableOf('t', 'id INT, name STRING, PRIMARY KEY (id) NOT ENFORCED', {
    connector: 'upsert-kafka',
    topic,
    'key.format': 'avro-confluent',
    'key.avro-confluent.url': url,
    'value.format': 'avro-confluent',
    'value.avro-confluent.url': url,
  });
  await run(table, "INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'c')");
  t.strictSame([...subjects.keys()], [`${topic}-key`, `${topic}-value`]);
  const newer = {
    type: 'record',
    name: 'User',
    fields: [
      { name: 'age', type: 'int' },
      { name: 'id', type: 'int' },
      { name: 'name', type: 'string' },
    ],
  };
  const prefixed = (id, body) => Buffer.concat([Buffer.of(0, 0, 0, 0, id), body]);
  const value = avsc.Type.forSchema(newer).toBuffer({ age: 40, id: 2, name: 'B' });
  const newerId = schemas.push({ schema: JSON.stringify(newer) }) - 1;
  await produce(topic, [
    { key: prefixed(1, Buffer.of(4)), value: prefixed(newerId, value) },
    { key: prefixed(1, Buffer.of(6)), value: null },
  ]);
  t.strictSame(await run(table, 'SELECT * FROM t'), [
    [1, 'a'],
    [2, 'B'],
  ]);
  const objects = () =>
    collect(kafkaSource({ bootstrapServers, topic, format: avroConfluent({ url }), stopAt: 'latest' }));
  t.strictSame((await objects()).slice(2), [
    { id: 3, name: 'c' },
    { age: 40, id: 2, name: 'B' },
  ]);
  await produce(topic, [{ value: prefixed(99, value) }]);
  await t.rejects(objects(), /offset 5: the schema registry at .* has no schema with the id 99/);
});

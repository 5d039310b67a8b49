import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { millrace } from '../../cli/command.js';
import { BATCH, openSession } from '../../sql/session/support.js';
import { committedLines, PROJECT_ROOT, scratchFolder } from '../../support/files.js';
import { waitFor } from '../../support/wait.js';
import { useStore } from '../storage/stores.js';
import { storageOf, useHive } from './metastore.js';

const hive = await useHive(t);
const catalogText = (name: string) =>
  `CREATE CATALOG ${name} WITH ('type' = 'hive', 'hive-conf-dir' = '${hive.confDir}')`;

/** A session in a new database. */
async function open(t, config = BATCH, db = `db_${randomBytes(4).toString('hex')}`) {
  const warnings = [];
  const opened = openSession(t, config, { log: (level, message) => level === 'warn' && warnings.push(message) });
  await opened.rows(
    `${catalogText('h')}; DROP DATABASE IF EXISTS h.${db} CASCADE; CREATE DATABASE h.${db}; USE h.${db}`,
  );
  const fails = async (cases) => {
    for (const [script, message] of Object.entries(cases)) await t.rejects(opened.rows(script), { message }, script);
  };
  return { ...opened, db, warnings, fails, folder: join(hive.server.folder, 'warehouse', `${db}.db`) };
}

t.test('databases', async (t) => {
  const { rows, values, fails, db } = await open(t);
  await rows(`CREATE DATABASE ${db}_2 COMMENT 'second' WITH ('a' = '1'); ALTER DATABASE ${db}_2 SET ('b' = '2')`);
  t.strictSame(await values(`SHOW DATABASES LIKE '${db}%'`), [db, `${db}_2`]);
  t.strictSame((await rows(`DESCRIBE DATABASE EXTENDED ${db}_2`)).slice(1), [
    ['comment', 'second'],
    ['option:a', '1'],
    ['option:b', '2'],
  ]);
  await rows(`CREATE TABLE ${db}_2.t (a INT) WITH ('connector' = 'hive')`);
  await fails({
    [`CREATE DATABASE ${db}`]: /already exists/,
    'CREATE DATABASE `../up`': /did not create '..\/up': .*not a valid database name/,
    [`DROP DATABASE ${db}_2`]: /is not empty: it holds 't'/,
    [`${catalogText('other').slice(0, -1)}, 'default-database' = 'absent')`]: /has no database 'absent'/,
  });
  t.strictSame(await values(`DROP DATABASE ${db}_2 CASCADE; SHOW DATABASES LIKE '${db}%'`), [db]);
});

t.test("Hive's partitions are read wherever they are, and no other folder is", async (t) => {
  const { rows, values, fails, db, warnings } = await open(t);
  const [name, sd] = [`${db}.visits`, storageOf({ n: 'int', tags: 'array<string>' })];
  const files = {
    'day=2024-05-01/site=a%2Fb/000000_0': '1\x01x\x02y\n',
    'day=2024-05-01/site=__HIVE_DEFAULT_PARTITION__/000000_0.gz': gzipSync('2\x01\\N\n'),
    'day=2024-05-09/site=unregistered/000000_0': '9\n',
  };
  const folder = await hive.createTable(name, sd, { keys: { day: 'date', site: 'string' }, files });
  const elsewhere = scratchFolder(t, { rows: '3,z\n' });
  await hive.addPartition(name, ['2024-05-01', 'a/b'], sd);
  await hive.addPartition(name, ['2024-05-01', '__HIVE_DEFAULT_PARTITION__'], sd);
  const commas = storageOf({ n: 'int', tags: 'array<string>' }, { 'field.delim': ',' });
  await hive.addPartition(name, ['2024-05-02', 'c'], { ...commas, location: `file:${elsewhere}` });
  await hive.addPartition(name, ['2024-05-03', 'gone'], sd);
  rmSync(join(folder, 'day=2024-05-03'), { recursive: true });
  t.strictSame(await rows('SELECT * FROM visits ORDER BY n'), [
    [1, ['x', 'y'], 19_844, 'a/b'],
    [2, null, 19_844, null],
    [3, ['z'], 19_845, 'c'],
  ]);
  t.match(warnings, [/site=gone: there is no such file or folder. It counts as empty/]);
  t.strictSame(await values("SHOW PARTITIONS visits PARTITION (site = 'a/b')"), ['day=2024-05-01/site=a/b']);

  await hive.addPartition(name, ['2024-05-04', 'orc'], {
    ...sd,
    inputFormat: 'org.apache.hadoop.hive.ql.io.orc.OrcInputFormat',
  });
  t.strictSame(await values("SELECT n FROM visits WHERE `day` = DATE '2024-05-02'"), [3], 'the others are pruned');
  await fails({
    'SELECT * FROM visits': /partition \(2024-05-04, orc\) of 'visits' cannot be read: .*OrcInputFormat/,
    "INSERT INTO visits VALUES (4, ARRAY['q'], DATE '2024-05-02', 'c')":
      /partition \(2024-05-02, c\) is at .* can only be written to/,
  });
  t.equal(committedLines(folder).includes('4\x01q'), false);
});

for (const format of ['textfile', 'parquet']) {
  t.test(`every type goes into a ${format} table, which Hive can describe`, async (t) => {
    const { rows, db, folder } = await open(t);
    const select = `SELECT TRUE AS a, CAST(-1 AS TINYINT) AS b, 9223372036854775807 AS c, CAST(0.5 AS FLOAT) AS d, 12.50 AS e,
      CAST('é' AS STRING) AS f, X'00FF' AS g, DATE '2024-05-01' AS h, TIMESTAMP '2024-05-01 10:00:00.123456789' AS i,
      MAP['k', ARRAY[1, 2]] AS j, CAST(ROW(1, NULL) AS ROW<x INT, y VARCHAR(5)>) AS k`;
    await rows(`CREATE TABLE t WITH ('connector' = 'hive', 'hive.storage.file-format' = '${format}') AS ${select}`);
    t.strictSame(await rows('SELECT * FROM t'), await rows(select));
    const { table } = await hive.describe(`${db}.t`);
    t.equal(
      table.sd.cols.map(({ type }) => type).join(' '),
      'boolean tinyint bigint float decimal(4,2) string binary date timestamp map<char(1),array<int>> struct<x:int,y:varchar(5)>',
    );
    t.match(table.sd.serdeInfo.serializationLib, format === 'parquet' ? /ParquetHiveSerDe$/ : /LazySimpleSerDe$/);
    t.strictSame((await rows('DESCRIBE t'))[0].slice(0, 3), ['a', 'BOOLEAN', false]);
    if (format === 'parquet') return;
    t.strictSame(committedLines(join(folder, 't')), [
      'true|-1|9223372036854775807|0.5|12.50|é|AP8=|2024-05-01|2024-05-01 10:00:00.123456789|k\x031\x042|1\x02\\N'.replaceAll(
        '|',
        '\x01',
      ),
    ]);
  });
}

t.test('inserts register their partitions, which stay within the table', async (t) => {
  const { rows, values, fails, db, folder } = await open(t, { ...BATCH, 'parallelism.default': 2 });
  await rows(`CREATE TABLE t (n INT, p STRING) PARTITIONED BY (p) WITH ('connector' = 'hive', 'hive.storage.file-format' = 'parquet');
    INSERT INTO t VALUES (1, 'a'), (2, '../../up'), (3, NULL), (4, '100% é')`);
  const { partitions } = await hive.describe(`${db}.t`);
  const folders = ['p=..%2F..%2Fup', 'p=100%25 é', 'p=__HIVE_DEFAULT_PARTITION__', 'p=a'];
  t.strictSame(
    partitions.map(({ values }) => values[0]),
    ['../../up', '100% é', '__HIVE_DEFAULT_PARTITION__', 'a'],
  );
  t.strictSame(
    partitions.map(({ sd }) => sd.location),
    folders.map((name) => `file:${folder}/t/${name}`),
  );
  t.strictSame([readdirSync(folder), readdirSync(join(folder, 't')).sort()], [['t'], folders]);
  await rows(`INSERT OVERWRITE t PARTITION (p = 'a') VALUES (5); INSERT INTO t VALUES (6, '100% é');
    INSERT OVERWRITE t PARTITION (p = 'empty') SELECT n FROM t WHERE n < 0`);
  t.strictSame(await rows('SELECT * FROM t ORDER BY n'), [
    [2, '../../up'],
    [3, null],
    [4, '100% é'],
    [5, 'a'],
    [6, '100% é'],
  ]);

  await rows(`ALTER TABLE t DROP PARTITION (p = '100% é'), PARTITION (p = ''); ALTER TABLE t DROP IF EXISTS PARTITION (p = 'z');
    ALTER TABLE t ADD IF NOT EXISTS PARTITION (p = 'a') PARTITION (p = 'same') WITH ('hive.location-uri' = '${folder}/t/p=a')`);
  t.strictSame(await values('SHOW PARTITIONS t'), ['p=../../up', 'p=a', 'p=empty', 'p=same']);
  t.strictSame(await rows('SELECT * FROM t ORDER BY p'), [
    [2, '../../up'],
    [5, 'a'],
    [5, 'same'],
  ]);
  await fails({
    "ALTER TABLE t ADD PARTITION (p = 'new') PARTITION (p = 'a')": /partition \(a\) of .* already exists/,
    "ALTER TABLE t DROP PARTITION (p = 'new')": /partition \(new\) of .* does not exist/,
    'ALTER TABLE t ADD PARTITION (p)': /needs a value for 'p'/,
  });
});

t.test('a table is looked up in a join', async (t) => {
  const { rows } = await open(t, { 'table.dml-sync': true });
  await rows(`CREATE TABLE names (name STRING, id INT) PARTITIONED BY (id) WITH ('connector' = 'hive');
    INSERT INTO names VALUES ('one', 1), ('two', 2)`);
  const joined = await rows(`SELECT name FROM (SELECT n, PROCTIME() AS seen FROM (VALUES (2), (3)) AS v (n))
    JOIN names FOR SYSTEM_TIME AS OF seen ON n = id`);
  t.strictSame(joined, [['two']]);
});

t.test('a table on HDFS', async (t) => {
  const { config, root, shownUnder } = await useStore('hdfs');
  const { rows, db } = await open(t, { ...BATCH, ...config });
  await rows(`CREATE TABLE t (n INT, p STRING) PARTITIONED BY (p) WITH ('connector' = 'hive',
      'hive.storage.file-format' = 'parquet', 'hive.location-uri' = '${root}/t', 'hive.is-external' = 'false');
    INSERT INTO t VALUES (1, 'a:b'), (2, 'c'); INSERT OVERWRITE t VALUES (3, 'a:b')`);
  t.strictSame(await rows('SELECT * FROM t ORDER BY n'), [
    [2, 'c'],
    [3, 'a:b'],
  ]);
  t.equal((await hive.describe(`${db}.t`)).partitions[0].sd.location, `${root}/t/p=a%3Ab`);
  await rows("ALTER TABLE t DROP PARTITION (p = 'a:b')");
  t.match((await shownUnder(`${root}/t`)).join(), /^p=c.part-[^,]*$/);
});

t.test('altering keeps the rows, and only dropping a managed table deletes them', async (t) => {
  const { rows, fails, db, folder } = await open(t);
  const outside = scratchFolder(t, { rows: 'id\tname\n7\tseven\n' });
  await rows(`CREATE TABLE t (n INT, p INT) COMMENT 'mine' PARTITIONED BY (p) WITH ('connector' = 'hive');
    INSERT INTO t VALUES (1, 1);
    ALTER TABLE t ADD s STRING; ALTER TABLE t SET ('sink.parallelism' = '1'); ALTER TABLE t RENAME TO u;
    INSERT INTO u VALUES (2, 'b', 1); CREATE TABLE twin LIKE u;
    CREATE TABLE e (id INT, name STRING) WITH ('connector' = 'hive', 'hive.location-uri' = '${outside}',
      'hive.serde.info.prop.field.delim' = '\t', 'hive.serde.info.prop.skip.header.line.count' = '1')`);
  t.strictSame(await rows('SELECT * FROM u ORDER BY n'), [
    [1, null, 1],
    [2, 'b', 1],
  ]);
  t.strictSame([await rows('SELECT * FROM twin'), await rows('SELECT * FROM e')], [[], [[7, 'seven']]]);
  const { table, partitions } = await hive.describe(`${db}.u`);
  t.match(
    [table.parameters, partitions[0].sd.cols],
    [{ comment: 'mine', 'sink.parallelism': '1' }, [{ name: 'n' }, { name: 's' }]],
  );
  const create = (schema, options = '') => `CREATE TABLE x ${schema} WITH ('connector' = 'hive'${options})`;
  await fails({
    'ALTER TABLE u DROP n': /columns cannot be dropped/,
    'ALTER TABLE u RENAME TO e': /already exists/,
    "ALTER TABLE u SET ('hive.storage.file-format' = 'parquet')": /'hive.storage.file-format' cannot change/,
    "REPLACE TABLE u WITH ('connector' = 'hive') AS SELECT 1 AS n": /cannot be replaced/,
    "INSERT INTO e VALUES (1, 'a')": /can only be read: its files have headers/,
    "INSERT INTO u VALUES (3, U&'a\\000Ab', 1)": /column 's' holds 'a\\nb', whose line break/,
    [create('(a TIME)')]: /Hive has no type for TIME/,
    [create('(Big INT)')]: /the name 'Big' must be made of small letters/,
    [create('(a INT, b AS a)')]: /cannot have the computed column 'b'/,
    [create('(p INT, a INT) PARTITIONED BY (p)')]: /must be its last columns/,
    [create('(a INT)', ", 'hive.storage.file-format' = 'orc'")]: /must be textfile or parquet/,
    [create('(a INT)', ", 'hive.location-url' = '/x'")]: /Did you mean 'hive.location-uri'/,
    [`${create('', ", 'sink.typo' = '1'")} AS SELECT 1 AS a`]: /no option 'sink.typo'/,
  });
  await rows('DROP TABLE u; DROP TABLE e');
  t.strictSame([readdirSync(folder), readdirSync(outside)], [['twin'], ['rows']]);
});

t.test("an insert withdraws the claim that Hive's statistics are exact, and keeps the rest", async (t) => {
  const { rows, db } = await open(t);
  const sd = { ...storageOf({ n: 'int' }), sortCols: [{ col: 'n', order: 1 }] };
  const parameters = { COLUMN_STATS_ACCURATE: '{"BASIC_STATS":"true"}', numRows: '0', numFiles: '0', totalSize: '0' };
  await hive.createTable(`${db}.plain`, sd, { parameters, retention: 7 });
  await hive.createTable(`${db}.parted`, sd, { keys: { p: 'int' } });
  await hive.addPartition(`${db}.parted`, ['1'], sd, parameters);
  const described = async () => [
    (await hive.describe(`${db}.plain`)).table,
    (await hive.describe(`${db}.parted`)).partitions[0],
  ];
  const claims = async () => (await described()).map(({ parameters }) => 'COLUMN_STATS_ACCURATE' in parameters);
  t.strictSame(await claims(), [true, true]);
  await rows('INSERT INTO plain VALUES (1); INSERT INTO parted VALUES (1, 1)');
  t.strictSame(await claims(), [false, false]);
  t.match(await described(), [{ retention: 7, sd: { sortCols: sd.sortCols } }, { sd: { sortCols: sd.sortCols } }]);
});

t.test('a table that is not supported is listed, named with its cause, and can be dropped', async (t) => {
  const { rows, values, fails, db } = await open(t);
  const sd = storageOf({ n: 'int' });
  const orc = { ...sd, serdeInfo: { serializationLib: 'org.apache.hadoop.hive.ql.io.orc.OrcSerde', parameters: {} } };
  const tables = {
    orc: [orc, {}, /'h.db_\w+.orc' cannot be used: it is stored with OrcSerde/],
    acid: [
      sd,
      { parameters: { transactional: 'true', transactional_properties: 'insert_only' } },
      /'transactional' = "true"/,
    ],
    unions: [storageOf({ u: 'uniontype<int,string>' }), {}, /column 'u' has the type uniontype<int,string>/],
    footed: [sd, { parameters: { 'skip.footer.line.count': '1' } }, /'skip.footer.line.count'/],
    packed: [sd, { files: { '0.snappy': 'x' } }, /compressed with snappy/],
    flinks: [sd, { parameters: { 'flink.schema.0.name': 'n' } }, /Flink's own form/],
    newer: [sd, { parameters: { 'millrace.definition.0': '{"version":2}' } }, /it has version 2/],
    viewed: [sd, { tableType: 'VIRTUAL_VIEW', viewOriginalText: 'select 1' }, /a view that another engine made/],
  };
  for (const [name, [storage, more, message]] of Object.entries(tables)) {
    await hive.createTable(`${db}.${name}`, storage, more);
    await fails({ [`SELECT * FROM ${name}`]: message });
  }
  await hive.createTable(
    `${db}.buckets`,
    { ...sd, numBuckets: 2, bucketCols: ['n'] },
    { files: { '000001_0': '1\n' } },
  );
  t.strictSame(await rows('SELECT * FROM buckets'), [[1]]);
  await fails({ 'INSERT INTO buckets VALUES (2)': /can only be read: it is bucketed/, 'DESCRIBE orc': /OrcSerde/ });
  t.strictSame(await values('SHOW VIEWS'), ['viewed']);
  t.strictSame(await values("DROP TABLE orc; DROP VIEW viewed; SHOW TABLES NOT LIKE '%s'"), [
    'acid',
    'footed',
    'newer',
    'packed',
  ]);
});

t.test("Millrace's own definitions are kept for other sessions", async (t) => {
  const { rows, values, db } = await open(t, BATCH, 'fixture');
  const path = scratchFolder(t, { rows: '{"Id":1,"at":"2024-05-01 00:00:00"}\n' });
  await rows(`CREATE TABLE own (Id INT, \`at\` TIMESTAMP(3), WATERMARK FOR \`at\` AS \`at\`) COMMENT '${'日本語'.repeat(900)}'
    WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'json'); CREATE VIEW ids AS SELECT Id FROM own`);
  const other = openSession(t, BATCH);
  await other.rows(`${catalogText('lake')}; USE lake.${db}`);
  const [before] = await values('SHOW CREATE TABLE own');
  t.strictSame(await other.values('SHOW CREATE TABLE own'), [before.replace('`h`', '`lake`')]);
  await rows("ALTER TABLE own RENAME TO moved; REPLACE TABLE moved WITH ('connector' = 'blackhole') AS SELECT 1 AS a");
  t.match(await other.values('SHOW CREATE TABLE moved'), [/blackhole/]);
  await rows('ALTER VIEW ids AS SELECT 2 AS two; DROP TABLE moved');
  t.strictSame([await other.values('SELECT * FROM ids'), readdirSync(path)], [[2], ['rows']]);

  const fixture = JSON.parse(
    readFileSync(join(PROJECT_ROOT, 'test/services/hive/fixtures/definitions-1.json'), 'utf8'),
  );
  for (const [name, parameters] of Object.entries(fixture))
    await hive.createTable(`${db}.${name}`, storageOf({}), { parameters });
  t.strictSame(await other.values('SELECT s FROM total'), [12]);
});

t.test('a streaming insert registers a partition when the watermark has passed it', async (t) => {
  const { session, rows, values, folder } = await open(t, {
    'execution.checkpointing.interval': '100ms',
    'parallelism.default': 1,
  });
  const path = scratchFolder(t, { rows: '2024-05-01 10:00:00\n2024-05-02 10:00:00\n' });
  await rows(`CREATE TEMPORARY TABLE events (ts TIMESTAMP(3), WATERMARK FOR ts AS ts)
      WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'csv', 'source.monitor-interval' = '1s');
    CREATE TABLE t (ts TIMESTAMP(9), dt STRING) PARTITIONED BY (dt) WITH ('connector' = 'hive',
      'sink.partition-commit.trigger' = 'partition-time', 'sink.partition-commit.delay' = '1d',
      'sink.partition-commit.policy.kind' = 'metastore,success-file')`);
  await session.execute("INSERT INTO t SELECT ts, DATE_FORMAT(ts, 'yyyy-MM-dd') FROM events");
  await waitFor(
    'both files and a mark',
    () => existsSync(join(folder, 't/dt=2024-05-01/_SUCCESS')) && committedLines(join(folder, 't')).length === 2,
  );
  t.strictSame(await values('SHOW PARTITIONS t'), ['dt=2024-05-01']);
});

t.test('a job that fails, between Hive tables, resumes with each row once', async (t) => {
  const { rows, db } = await open(t);
  const lines = (first: number) => Array.from({ length: 5000 }, (_, index) => `${first + index}\n`).join('');
  const [sd, files] = [storageOf({ n: 'int' }), { 'p=0/rows': lines(0), 'p=1/rows': lines(5000) }];
  await hive.createTable(`${db}.input`, sd, { keys: { p: 'int' }, files });
  for (const value of ['0', '1']) await hive.addPartition(`${db}.input`, [value], sd);
  const folder = await hive.createTable(`${db}.copy`, sd, { keys: { p: 'int' } });
  const cwd = scratchFolder(t, {
    // It kills its process once, as soon as a checkpoint has been committed, and is slow until then.
    'pace.ts': `import { existsSync, readdirSync, writeFileSync } from 'node:fs';
      import { scalarFunction } from 'millrace/table';
      export default scalarFunction({ parameters: ['INT'], returns: 'INT', eval(n) {
        if (existsSync('killed')) return n;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
        if (!readdirSync('${folder}', { recursive: true }).some((name) => name.includes('/part-'))) return n;
        writeFileSync('killed', '');
        process.kill(process.pid, 'SIGKILL');
      } });`,
    'job.sql': `${catalogText('h')}; USE h.${db}; CREATE TEMPORARY FUNCTION pace AS './pace.ts' LANGUAGE TYPESCRIPT;
      INSERT INTO copy SELECT pace(n), MOD(n, 3) FROM input`,
  });
  const command = [
    'run',
    '-p',
    '2',
    '-D',
    'execution.checkpointing.dir=checkpoints',
    '-D',
    'execution.checkpointing.interval=200ms',
    'job.sql',
  ];
  const killed = await millrace(t, command, { cwd });
  t.ok(existsSync(join(cwd, 'killed')), killed.stderr);
  t.match(await millrace(t, command, { cwd }), { code: 0, stderr: /resum/i });
  t.strictSame(await rows('SELECT COUNT(*), COUNT(DISTINCT n), COUNT(DISTINCT p) FROM copy'), [[10_000, 10_000, 3]]);
});

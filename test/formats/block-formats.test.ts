// What Avro and Parquet files have in common.
import { deepStrictEqual } from 'node:assert';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { avro, defineJob, execute, fileSink, fileSource, parquet } from 'millrace';
import t from 'tap';
import { readAll } from '../connectors/harness.js';
import { BATCH, openSession } from '../sql/session/support.js';
import { scratchFolder } from '../support/files.js';
import { Random } from '../support/random.js';
import { drain, fileOf, openFile, randomRows, readFile, writeFile } from './block-files.js';

const ALL_TYPES = `a BOOLEAN, b TINYINT, c SMALLINT, d INT NOT NULL, e BIGINT, f FLOAT, g DOUBLE, h STRING, i BYTES, j DATE,
  k TIME(3), l TIMESTAMP(3), m TIMESTAMP_LTZ(6), n DECIMAL(5, 2), o DECIMAL(18, 0), p DECIMAL(38, 10),
  q ARRAY<ARRAY<INT NOT NULL>>, r MAP<STRING, ARRAY<ROW<x BIGINT, y STRING NOT NULL>>>, s MULTISET<STRING>,
  t ROW<u ROW<v BOOLEAN, w MAP<STRING, DECIMAL(9, 9)>> NOT NULL, z ARRAY<TIMESTAMP(6)>>`;
const UTC = { 'parquet.utc-timezone': 'true' };
const VARIANTS = [
  ...['null', 'deflate', 'snappy', 'zstandard'].map((codec) => ({ format: 'avro', 'avro.codec': codec })),
  { format: 'avro', 'avro.timestamp_mapping.legacy': 'false' },
  ...['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'ZSTD', 'BROTLI', 'LZ4_RAW'].map((codec) => ({
    format: 'parquet',
    'parquet.compression': codec,
    ...UTC,
  })),
  { format: 'parquet', 'parquet.write.int64.timestamp': 'true', 'parquet.page.size': '200', 'parquet.batch-size': '7' },
  { format: 'parquet', 'parquet.page.size': '300', 'parquet.dictionary.page.size': '100', ...UTC },
  { format: 'parquet', 'parquet.enable.dictionary': 'false', 'parquet.block.size': '20000', ...UTC },
];

t.test('every type comes back, under every codec and layout', async (t) => {
  for (const [seed, options] of VARIANTS.entries()) {
    const rows = randomRows(new Random(seed), ALL_TYPES, 150);
    const bytes = await writeFile(ALL_TYPES, options, rows, 100);
    deepStrictEqual(await readFile(ALL_TYPES, options, bytes), rows, `seed ${seed}`);
    const some = rows.map((row) => [row[17], null, row[4]]);
    deepStrictEqual(await readFile(ALL_TYPES, options, bytes, [17, null, 4]), some, `seed ${seed}`);
    t.equal((await readFile(ALL_TYPES, options, bytes, [])).length, 150);
  }
});

for (const format of ['avro', 'parquet']) {
  const options = { format };
  const SCHEMA = 'id INT, tags ARRAY<STRING>';
  const rows = Array.from({ length: 60 }, (_, id) => [id, id % 3 === 0 ? null : [`tag ${id}`, 'x']]);
  const bytes = await writeFile(SCHEMA, options, rows, 7);

  t.test(`${format}: ranges give each row once, wherever they meet and wherever they resume`, async (t) => {
    const file = await openFile(SCHEMA, options, fileOf(bytes));
    const counts = new Set();
    for (let edge = 0; edge <= bytes.length; edge += format === 'avro' ? 1 : 13) {
      const first = await drain(file.read(0, edge, undefined));
      deepStrictEqual([...first, ...(await drain(file.read(edge, Infinity, undefined)))], rows, `at ${edge}`);
      counts.add(first.length);
    }
    t.equal(counts.size, 10);
    for (let count = 0; count <= rows.length; count++) {
      const reader = file.read(0, Infinity, undefined);
      const first = await drain(reader, count);
      // A checkpoint can come before a restored reader has done anything.
      const position = file.read(0, Infinity, reader.position()).position();
      deepStrictEqual([...first, ...(await drain(file.read(0, Infinity, position)))], rows, `after ${count}`);
    }
  });

  t.test(`${format}: a file that is cut short or damaged is refused, with the cause`, async (t) => {
    const outcomeOf = (changed) =>
      readFile(SCHEMA, options, changed).catch((error) => {
        if (error.constructor.name !== 'BadRecord' && error.name !== 'MillraceError') throw error;
        return error.message;
      });
    let wholeBlocks = 0;
    for (let length = 1; length < bytes.length; length += format === 'avro' ? 1 : 29) {
      const outcome = await outcomeOf(bytes.subarray(0, length));
      // Avro has no footer, so a file that ends between two blocks is a whole one.
      if (typeof outcome === 'string') deepStrictEqual(/cut short/.test(outcome), true, outcome);
      else wholeBlocks++;
    }
    t.equal(wholeBlocks, format === 'avro' ? 9 : 0);
    const random = new Random(5);
    const dataStart = format === 'avro' ? bytes.indexOf(bytes.subarray(-16)) : 4;
    const dataEnd = format === 'avro' ? bytes.length : bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
    for (let round = 0; round < 400; round++) {
      const changed = Buffer.from(bytes);
      const at = random.int(0, bytes.length - 1);
      changed[at] ^= random.int(1, 255);
      const outcome = await outcomeOf(changed);
      // Checksums cover the data, and not the schema.
      if (typeof outcome !== 'string' && at >= dataStart && at < dataEnd) deepStrictEqual(outcome, rows, `at ${at}`);
    }
    t.match(await outcomeOf(Buffer.from('id,tags\n1,a\n')), /it is not an? (Avro|Parquet) file/);
  });

  t.test(`${format}: columns are found by name, and widened or refused`, async (t) => {
    const written = 'Id INT, price DECIMAL(6, 2), note STRING, place ROW<x FLOAT, y FLOAT>';
    const bytes = await writeFile(written, options, [[300, 1250, null, [1.5, 2]]]);
    const read = (schema) => readFile(schema, options, bytes);
    t.strictSame(await read('place ROW<y DOUBLE, z INT>, price DECIMAL(20, 4), id BIGINT'), [[[2, null], 125000, 300]]);
    t.strictSame(await read('id DECIMAL(4, 1), price DECIMAL(3, 1)'), [[3000, 125]]);
    t.match((await openFile('id INT, extra INT', options, fileOf(bytes))).warnings, [
      /no column 'extra' among Id, price/,
    ]);
    const refusals = {
      'id TINYINT': /column 'id' holds 300, which is not a valid TINYINT/,
      'price BIGINT': /column 'price' holds 12.50, which is not a valid BIGINT/,
      'id STRING': /column 'id' holds INT, which does not fit STRING/,
      'place ROW<x BOOLEAN>': /column 'place.x' holds FLOAT, which does not fit BOOLEAN/,
      'note STRING NOT NULL': /column 'note' has no value/,
      'id INT, extra INT NOT NULL': /no column 'extra' .* declared NOT NULL/,
      'a INT, b INT': /it has the columns Id, price, note, place, and none of a, b/,
    };
    for (const [schema, message] of Object.entries(refusals)) await t.rejects(read(schema), { message }, schema);
    await t.rejects(writeFile('m MAP<STRING, INT>', options, [[[null, 1]]]), { message: /Cannot write .*NULL/ });
    await t.rejects(writeFile('v VARIANT', options, []), { message: /has no type for VARIANT/ });
  });

  t.test(`${format}: a large file is read a part at a time`, async (t) => {
    const plain = {
      format,
      [format === 'avro' ? 'avro.codec' : 'parquet.compression']: format === 'avro' ? 'null' : 'uncompressed',
    };
    const large = Array.from({ length: 1200 }, (_, id) => [id, String(id).padEnd(10_000)]);
    const bytes = await writeFile('id INT, body STRING', plain, large);
    const reads = [];
    const file = await openFile('id INT, body STRING', plain, fileOf(bytes, reads));
    deepStrictEqual(await drain(file.read(0, Infinity, undefined)), large);
    t.ok(Math.max(...reads) <= bytes.length / 5);
  });

  t.test(`${format}: tables write partitions, and name a file that cannot be read`, async (t) => {
    const path = scratchFolder(t);
    const { rows } = openSession(t, BATCH);
    await rows(`CREATE TABLE t (n BIGINT, s STRING, p STRING) PARTITIONED BY (p)
      WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = '${format}');
      INSERT INTO t VALUES (1, 'a', 'x'), (2, NULL, 'x'), (4, 'c', 'y')`);
    t.strictSame(await rows('SELECT p, SUM(n), COUNT(s) FROM t GROUP BY p ORDER BY p'), [
      ['x', 3, 1],
      ['y', 4, 1],
    ]);
    const file = join(path, 'p=y', readdirSync(join(path, 'p=y'))[0]);
    writeFileSync(file, readFileSync(file).subarray(0, -3));
    await t.rejects(rows('SELECT * FROM t'), { message: /Cannot read .*p=y.part-.*cut short/ });
  });
}

t.test('streams write objects and read them back', async (t) => {
  const payments = [
    { id: 2n ** 60n, amount: '12.50', at: new Date(1_714_566_896_789), tags: ['a'] },
    { id: 2n, amount: null, at: new Date(0), tags: [] },
  ];
  const fields = [
    { name: 'id', type: 'long' },
    { name: 'amount', type: ['null', { type: 'bytes', logicalType: 'decimal', precision: 8, scale: 2 }] },
    { name: 'at', type: { type: 'long', logicalType: 'timestamp-millis' } },
    { name: 'tags', type: { type: 'array', items: 'string' } },
  ];
  const columns = { id: 'BIGINT', amount: 'DECIMAL(8, 2)', at: 'TIMESTAMP_LTZ(3)', tags: 'ARRAY<STRING>' };
  const avroOf = (fields) => avro({ schema: { type: 'record', name: 'Payment', fields } });
  for (const [format, own, pruned] of [
    [avroOf(fields), avro(), avroOf([fields[0]])],
    [parquet({ columns }), parquet(), parquet({ columns: { id: 'BIGINT' } })],
  ]) {
    const write = async (values, format) => {
      const path = scratchFolder(t);
      const job = defineJob('Write', (env) => void env.fromData(values).sinkTo(fileSink({ path, format })));
      await (
        await execute(job, { parallelism: 1, log() {} })
      ).result;
      return path;
    };
    const path = await write(payments, format);
    t.strictSame(await readAll(fileSource({ path, format: own })), payments);
    t.strictSame(await readAll(fileSource({ path, format: pruned })), [{ id: 2n ** 60n }, { id: 2n }]);
    await t.rejects(write([{ ...payments[0], id: 'one' }], format), {
      message: /field 'id' .*'one' is not a valid BIGINT/,
    });
    await t.rejects(write(payments, own), { message: /To write, \w+\(\) needs/ });
  }
});

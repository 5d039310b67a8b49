// Java reads each format and writes the other, so a fault that Millrace makes both ways in one cannot hide.
import { deepStrictEqual } from 'node:assert';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startProcess } from '../../cli/command.js';
import { randomRows, readFile, writeFile } from '../../formats/block-files.js';
import { PROJECT_ROOT, scratchFolder } from '../../support/files.js';
import { Random } from '../../support/random.js';

// Both sides must move INT96 timestamps alike.
process.env.TZ = 'Asia/Tokyo';

const SCHEMA = `id INT NOT NULL, a BOOLEAN, b TINYINT, c SMALLINT, e BIGINT, f FLOAT, g DOUBLE, h STRING, i BYTES, j DATE,
  l TIMESTAMP(3), n DECIMAL(5, 2), o DECIMAL(18, 0), p DECIMAL(38, 10), q ARRAY<INT NOT NULL>,
  r MAP<STRING, ARRAY<STRING NOT NULL>>, t ROW<u BIGINT, v STRING>, w ARRAY<ROW<x INT, y STRING> NOT NULL>`;
const LITERALS = {
  schema: 'price DECIMAL(20, 2), born DATE, seen TIMESTAMP(3), opens TIME',
  values: "(-129.50, DATE '1969-12-31', TIMESTAMP '1970-01-02 00:00:00.007', TIME '00:01:00')",
  rows: [[-12950, -1, 86_400_007, 60_000]],
};
const [AVRO, PARQUET] = [{ format: 'avro' }, { format: 'parquet' }];
const INT64 = { ...PARQUET, 'parquet.write.int64.timestamp': 'true', 'parquet.utc-timezone': 'true' };
const SMALL_PAGES = { 'parquet.page.size': '2000', 'parquet.dictionary.page.size': '3000' };

/** What Millrace writes, and what Flink makes of it. */
const TRIPS = [
  [AVRO, PARQUET],
  [
    { ...AVRO, 'avro.codec': 'deflate' },
    { ...INT64, 'parquet.compression': 'GZIP' },
  ],
  [
    { ...AVRO, 'avro.codec': 'zstandard' },
    { ...PARQUET, 'parquet.compression': 'ZSTD' },
  ],
  [PARQUET, AVRO],
  [
    { ...INT64, ...SMALL_PAGES, 'parquet.compression': 'ZSTD' },
    { ...AVRO, 'avro.codec': 'deflate' },
  ],
  [
    { ...PARQUET, 'parquet.compression': 'LZ4_RAW' },
    { ...AVRO, 'avro.codec': 'zstandard' },
  ],
];
const COPIES = ['v1.UNCOMPRESSED.old', 'v1.LZ4.new', 'v2.SNAPPY.new', 'v2.LZ4_RAW.old'];
const TIMESTAMP_COLUMN = 10;

const rows = randomRows(new Random(8), SCHEMA, 3000).map((row, id) => [id, ...row.slice(1)]);
// Flink's writer of INT96 adds a second to a time before 1970 that has a fraction.
for (const row of rows)
  if (row[TIMESTAMP_COLUMN] < 0) row[TIMESTAMP_COLUMN] = Math.floor(row[TIMESTAMP_COLUMN] / 1000) * 1000;
const folder = scratchFolder(t);

function tableOf(name: string, schema: string, options) {
  const all = { connector: 'filesystem', path: join(folder, name), ...options };
  return `CREATE TABLE ${name} (${schema}) WITH (${Object.entries(all).map(([key, value]) => `'${key}' = '${value}'`)})`;
}

function readTable(name: string, schema: string, options) {
  const [file] = readdirSync(join(folder, name)).filter((file) => !/^[._]/.test(file));
  return readFile(schema, options, readFileSync(join(folder, name, file)));
}

const tables = [AVRO, PARQUET].map((options) => tableOf(`${options.format}_literals`, LITERALS.schema, options));
const inserts = [AVRO, PARQUET].map(({ format }) => `INSERT INTO ${format}_literals VALUES ${LITERALS.values}`);
for (const [trip, [ours, theirs]] of TRIPS.entries()) {
  writeFileSync(join(folder, `ours${trip}`), await writeFile(SCHEMA, ours, rows, 2500));
  tables.push(tableOf(`ours${trip}`, SCHEMA, ours), tableOf(`theirs${trip}`, SCHEMA, theirs));
  inserts.push(`INSERT INTO theirs${trip} SELECT * FROM ours${trip}`);
}
writeFileSync(
  join(folder, 'script.sql'),
  [...tables, `EXECUTE STATEMENT SET BEGIN ${inserts.join('; ')}; END`].join(';\n'),
);
const peer = join(PROJECT_ROOT, 'test/services/servers/java-formats/run');
const files = ['script.sql', 'ours0', ...COPIES].map((name) => join(folder, name));
const { code, stderr } = await startProcess(t, peer, files, { env: { TZ: process.env.TZ } }).ended;
if (code !== 0) throw new Error(stderr);

t.test("Flink reads Millrace's files, and Millrace reads Flink's", async (t) => {
  for (const [trip, [ours, theirs]] of TRIPS.entries()) {
    const read = await readTable(`theirs${trip}`, SCHEMA, theirs);
    t.equal(read.length, rows.length, JSON.stringify([ours, theirs]));
    for (const row of read) deepStrictEqual(row, rows[row[0]]);
  }
  for (const options of [AVRO, PARQUET]) {
    t.strictSame(await readTable(`${options.format}_literals`, LITERALS.schema, options), LITERALS.rows);
  }
});

t.test("Millrace reads parquet-java's two versions of pages and of lists", async (t) => {
  for (const name of COPIES) {
    const read = await readFile(SCHEMA, PARQUET, readFileSync(join(folder, name)));
    t.equal(read.length, rows.length, name);
    for (const [id, row] of read.entries()) deepStrictEqual(row, rows[id]);
  }
});

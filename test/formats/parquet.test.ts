// hyparquet's own decoder and encoder, which share no page code with the format's, stand at the other end.
import { deepStrictEqual } from 'node:assert';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { readHybrid } from '../../lib/formats/parquet/encodings.js';
import { Random } from '../support/random.js';
import { drain, fileOf, openFile, readFile, writeFile } from './block-files.js';

const PARQUET = { format: 'parquet' };
const range = (count: number) => [...Array(count).keys()];

t.test('version 2 pages, in each encoding', async (t) => {
  const column = (name, type, encoding, valueOf) => ({
    name,
    type,
    encoding,
    data: range(700).map((index) => (index % 5 === 0 ? null : valueOf(index))),
  });
  const columnData = [
    column('a', 'BOOLEAN', 'RLE', (index) => index % 3 === 0),
    column('b', 'INT32', 'DELTA_BINARY_PACKED', (index) => index * index - 5000),
    column('c', 'INT64', 'DELTA_BINARY_PACKED', (index) => BigInt(index) * -(10n ** 12n)),
    column('d', 'STRING', 'DELTA_BYTE_ARRAY', (index) => `prefix ${index}`),
    column('e', 'STRING', 'DELTA_LENGTH_BYTE_ARRAY', (index) => 'é'.repeat(index % 7)),
    column('f', 'DOUBLE', 'BYTE_STREAM_SPLIT', (index) => index / 7),
    column('g', 'STRING', 'RLE_DICTIONARY', (index) => `kind ${index % 11}`),
    column('h', 'UUID', 'PLAIN', (index) => `00000000-0000-0000-0000-${String(index).padStart(12, '0')}`),
  ];
  const bytes = Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 300, pageSize: 500 }));
  const expected = range(700).map((index) =>
    columnData.map(({ data }) => (typeof data[index] === 'bigint' ? Number(data[index]) : data[index])),
  );
  const schema = 'a BOOLEAN, b INT, c BIGINT, d STRING, e STRING, f DOUBLE, g STRING, h STRING';
  deepStrictEqual(await readFile(schema, PARQUET, bytes), expected);
  t.pass();
});

t.test('unsigned numbers, and decimals in integers', async (t) => {
  const schema = [
    { name: 'root', num_children: 3 },
    { name: 'a', type: 'INT32', converted_type: 'UINT_32', repetition_type: 'REQUIRED' },
    { name: 'b', type: 'INT64', converted_type: 'UINT_64', repetition_type: 'REQUIRED' },
    { name: 'c', type: 'INT64', converted_type: 'DECIMAL', precision: 12, scale: 2, repetition_type: 'REQUIRED' },
  ];
  const columnData = [
    { name: 'a', data: [2 ** 32 - 1] },
    { name: 'b', data: [2n ** 64n - 1n] },
    { name: 'c', data: [-1250n] },
  ];
  const bytes = Buffer.from(parquetWriteBuffer({ schema, columnData }));
  t.strictSame(await readFile('a BIGINT, b DECIMAL(20), c DECIMAL(12, 2)', PARQUET, bytes), [
    [2 ** 32 - 1, 2n ** 64n - 1n, -1250],
  ]);
  await t.rejects(readFile('b BIGINT', PARQUET, bytes), {
    message: /holds 18446744073709551615, which is not a valid BIGINT/,
  });
});

t.test('bit-packed numbers of every width', async (t) => {
  const random = new Random(1);
  for (let width = 1; width <= 32; width++) {
    const numbers = range(16).map(() => random.int(0, 2 ** width - 1));
    const packed = numbers.reduceRight((all, number) => (all << BigInt(width)) | BigInt(number), 0n);
    const bytes = Buffer.from(packed.toString(16).padStart(4 * width, '0'), 'hex').reverse();
    // With bytes after them, they are read a word at a time.
    for (const after of [Buffer.of(), Buffer.alloc(4, 255)]) {
      const read = new Int32Array(16);
      readHybrid(Buffer.concat([Buffer.of(5), bytes, after]), width, read, 16);
      t.strictSame([...new Uint32Array(read.buffer)], numbers, `width ${width}`);
    }
  }
});

t.test('a file has true statistics, and dictionaries only where they pay', async (t) => {
  const rows = range(100).map((index) => [index - 50, ['\uffff', '😀', null][index % 3], index % 2, [index]]);
  const schema = 'id BIGINT, kind STRING, price DECIMAL(9, 2), list ARRAY<INT>';
  const bytes = await writeFile(schema, PARQUET, rows);
  const file = Uint8Array.from(bytes).buffer;
  const chunks = parquetMetadata(file).row_groups[0].columns.map((chunk) => chunk.meta_data);
  t.strictSame(
    chunks.map(({ statistics, dictionary_page_offset: offset }) => [
      statistics.min_value,
      statistics.max_value,
      statistics.null_count,
      offset > 0,
    ]),
    [
      [-50n, 49n, 0n, false],
      ['\uffff', '😀', 33n, true],
      [0, 0.01, 0n, false],
      [0, 99, 0n, false],
    ],
  );
  t.strictSame((await parquetReadObjects({ file }))[1], { id: -49n, kind: '😀', price: 0.01, list: [1] });
});

t.test('columns that are not asked for are not fetched', async (t) => {
  const options = { ...PARQUET, 'parquet.compression': 'uncompressed' };
  const bytes = await writeFile(
    'id INT, body STRING',
    options,
    range(100).map((id) => [id, String(id).padEnd(10_000)]),
  );
  const reads = [];
  const file = await openFile('id INT, body STRING', options, fileOf(bytes, reads), [0]);
  t.equal((await drain(file.read(0, Infinity, undefined))).length, 100);
  t.ok(reads.reduce((sum, length) => sum + length) < bytes.length / 10);
});

t.test("an INT96 is a clock time in the process's zone, unless utc-timezone is set", async (t) => {
  process.env.TZ = 'Asia/Tokyo';
  const utc = { ...PARQUET, 'parquet.utc-timezone': 'true' };
  const stored = async (options) =>
    (await readFile('t TIMESTAMP(3)', utc, await writeFile('t TIMESTAMP(3)', options, [[0]])))[0][0];
  const int64 = { ...PARQUET, 'parquet.write.int64.timestamp': 'true' };
  const shift = -9 * 3_600_000;
  t.strictSame(
    [
      await stored(PARQUET),
      await stored(utc),
      await stored(int64),
      await stored({ ...int64, 'parquet.utc-timezone': 'false' }),
    ],
    [shift, 0, 0, shift],
  );
  t.strictSame(await readFile('t TIMESTAMP(3)', PARQUET, await writeFile('t TIMESTAMP(3)', PARQUET, [[5]])), [[5]]);
});

// Writes and reads Avro and Parquet files in memory, through the table formats.
import { tableFormatOf } from '../../lib/formats/registry.js';
import { TableOptions } from '../../lib/formats/table-options.js';
import { parseDataType } from '../../lib/sql/parse/parser.js';
import * as sql from '../../lib/sql/types/index.js';
import type { Random } from '../support/random.js';

export const columnsOf = (schema: string) => parseDataType(`ROW<${schema}>`).fields;

export const formatOf = (schema: string, options) =>
  tableFormatOf({ columns: columnsOf(schema), options: new TableOptions(options), timeZone: 'UTC' });

/** Rows have no kind. A block ends after each `blockRows`. */
export async function writeFile(schema: string, options, rows, blockRows = Infinity) {
  const { bulk } = await formatOf(schema, options);
  const parts = [];
  const createEncoder = await bulk.writer(columnsOf(schema).map((_, index) => index + 1))();
  const encoder = createEncoder((bytes) => parts.push(Buffer.from(bytes)));
  for (const [index, row] of rows.entries()) {
    encoder.add([0, ...row]);
    if ((index + 1) % blockRows === 0) encoder.flush();
  }
  encoder.finish();
  return Buffer.concat(parts);
}

/** `reads` gathers the length of each read. */
export function fileOf(bytes: Buffer, reads = []) {
  return {
    sizeBytes: bytes.length,
    async readAt(offset, length) {
      if (offset < 0 || offset + length > bytes.length) throw new Error('A read goes past the end of the file.');
      reads.push(length);
      return Buffer.from(bytes.subarray(offset, offset + length));
    },
  };
}

export async function openFile(schema: string, options, file, slots = [...columnsOf(schema).keys()]) {
  const warnings = [];
  const opened = await (await formatOf(schema, options)).bulk.reader(slots)(file, (problem) => warnings.push(problem));
  return { ...opened, warnings };
}

export async function drain(reader, limit = Infinity) {
  const rows = [];
  const out = { collect: (row) => rows.push(row.slice(1)) };
  while (rows.length < limit && (await reader.poll(out, Math.min(limit - rows.length, 1024))) !== 'end');
  return rows;
}

export async function readFile(schema: string, options, bytes: Buffer, slots?) {
  return drain((await openFile(schema, options, fileOf(bytes), slots)).read(0, Infinity, undefined));
}

const EDGES = {
  BOOLEAN: [true, false],
  TINYINT: [0, -128, 127],
  SMALLINT: [1, -32768, 32767],
  INT: [0, -1, 63, 64, -65, 2 ** 27, 2 ** 31 - 1, -(2 ** 31)],
  BIGINT: [
    0,
    -1,
    2 ** 31,
    -(2 ** 32),
    2 ** 52,
    2 ** 53 - 1,
    1 - 2 ** 53,
    2n ** 53n,
    -(2n ** 53n),
    -(2n ** 63n),
    2n ** 63n - 1n,
  ],
  FLOAT: [0, -0, 1.5, NaN, Infinity, Math.fround(0.1)],
  DOUBLE: [0, -0, 0.1, NaN, -Infinity, 5e-324],
  VARCHAR: ['', 'a', 'é', '日本語'.repeat(7), '😀', '\ufeffmark', '\ufffd', '\0\n', 'long '.repeat(40)],
  VARBINARY: [Uint8Array.of(), Uint8Array.of(0, 255), new Uint8Array(70).fill(200)],
  DATE: [0, -719_162, 19_844],
  TIME: [0, 86_399_999],
};

/** A value of the type, with its limits well represented. */
export function randomValueOf(random: Random, type) {
  if (type.nullable && random.chance(0.2)) return null;
  const some = (make) => Array.from({ length: random.int(0, 3) }, make);
  switch (type.kind) {
    case 'DECIMAL': {
      const size = random.pick([0n, 127n, 128n, 129n, 2n ** 47n, 2n ** 53n, 10n ** BigInt(type.precision) - 1n]);
      return sql.toExact((size % 10n ** BigInt(type.precision)) * random.pick([1n, -1n]));
    }
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ': {
      const millis = random.pick([0, -1, 1_714_566_896_789, 9_007_199_254_739, -2_000_000_000_001]);
      return sql.truncateTimestamp(sql.makeTimestamp(millis, random.pick([0, 1000, 999_999])), type.precision);
    }
    case 'ARRAY':
      return some(() => randomValueOf(random, type.element));
    case 'MAP':
    case 'MULTISET': {
      const [key, value] = type.kind === 'MAP' ? [type.key, type.value] : [type.element, sql.notNull(sql.Types.INT)];
      return sql.mapMaker(key)(
        some(() => [randomValueOf(random, sql.notNull(key)), randomValueOf(random, value)]).flat(),
      );
    }
    case 'ROW':
      return type.fields.map((field) => randomValueOf(random, field.type));
    default:
      return random.pick(EDGES[type.kind]);
  }
}

export function randomRows(random: Random, schema: string, count: number) {
  const type = sql.notNull(sql.Types.row(columnsOf(schema)));
  return Array.from({ length: count }, () => randomValueOf(random, type));
}

import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { jsonRowText } from '../../lib/formats/json/json-row-writer.js';
import { tableFormatOf } from '../../lib/formats/registry.js';
import { TableOptions } from '../../lib/formats/table-options.js';
import { parseDataType } from '../../lib/sql/parse/parser.js';
import { Random } from '../support/random.js';
import { damaged, decodeAll, encodeAll, outcomeOf } from './coding.js';

async function formatOf(name, schema, options = {}) {
  const columns = parseDataType(`ROW<${schema}>`).fields;
  const values = Object.fromEntries(Object.entries(options).map(([key, value]) => [`${name}.${key}`, String(value)]));
  const format = await tableFormatOf({
    columns,
    options: new TableOptions({ format: name, ...values }),
    timeZone: 'Asia/Tokyo',
  });
  const warnings = [];
  const decoderOf = (slots = [...columns.keys()]) => format.reader(slots)('lines', (problem) => warnings.push(problem));
  const read = (text, slots?) => decodeAll(decoderOf(slots), text);
  return {
    warnings,
    decoderOf,
    read,
    /** The rows as JSON, which shows their values as SQL has them. */
    show: (text) => read(text).map(jsonRowText(columns)),
    write: (rows) => encodeAll(format.createEncoder(columns.map((_, column) => column + 1)), rows),
  };
}

const ALL_TYPES =
  'a STRING, b INT, c DOUBLE, d DECIMAL(10, 2), e BOOLEAN, f DATE, g TIME, h TIMESTAMP(3), i TIMESTAMP_LTZ(3), j BYTES, k ARRAY<STRING>, l ROW<x INT, y STRING>, m FLOAT';
const ROW = [
  0,
  'q"\\x',
  1,
  1e10,
  10000,
  true,
  18263,
  36660000,
  1577959860120,
  1577959860000,
  Uint8Array.of(97, 255),
  ['a b', 'c'],
  [1, 'z'],
  Math.fround(0.1),
];
const NULLS = [0, ...Array(13).fill(null)];

t.test('csv and json write what Flink writes, and read it back', async (t) => {
  const cases = [
    [
      'csv',
      {},
      '"q""\\x",1,1.0E10,1E+2,true,2020-01-02,10:11:00,"2020-01-02 10:11:00.12","2020-01-02 10:11:00Z",Yf8=,"a b;c",1;z,0.1',
    ],
    [
      'csv',
      { 'field-delimiter': '|', 'escape-character': '\\', 'write-bigdecimal-in-scientific-notation': false },
      '"q""\\\\x"|1|1.0E10|100.00|true|"2020-01-02"|"10:11:00"|"2020-01-02 10:11:00.12"|"2020-01-02 10:11:00Z"|"Yf8="|"a b;c"|"1;z"|0.1',
    ],
    [
      'json',
      {},
      '{"a":"q\\"\\\\x","b":1,"c":1.0E10,"d":1E+2,"e":true,"f":"2020-01-02","g":"10:11:00","h":"2020-01-02 10:11:00.12","i":"2020-01-02 10:11:00Z","j":"Yf8=","k":["a b","c"],"l":{"x":1,"y":"z"},"m":0.1}',
    ],
  ];
  for (const [name, options, line] of cases) {
    const { read, write } = await formatOf(name, ALL_TYPES, options);
    t.same(write([ROW]), [line]);
    t.strictSame(read(line), [ROW]);
  }
  const literal = await formatOf('csv', ALL_TYPES, { 'null-literal': 'n/a' });
  t.strictSame(literal.read(literal.write([NULLS])[0]), [NULLS]);
  const options = {
    'encode.ignore-null-fields': true,
    'timestamp-format.standard': 'ISO-8601',
    'map-null-key.mode': 'drop',
  };
  const sparse = await formatOf('json', 't TIMESTAMP(9), m MAP<STRING, DOUBLE>', options);
  t.same(
    sparse.write([
      [0, null, null],
      [0, -1n, [null, 1, 'k', NaN]],
    ]),
    ['{}', '{"t":"1969-12-31T23:59:59.999999999","m":{"k":"NaN"}}'],
  );
  const strict = await formatOf('json', 'm MAP<STRING, INT>');
  t.throws(() => strict.write([[0, [null, 1]]]), /'json.map-null-key.mode'/);
  const decimals = await formatOf('csv', 'd DECIMAL(38, 8)');
  t.same(decimals.write([0, 15, -150, 150000000, 10n ** 30n, null].map((d) => [0, d])), [
    '0',
    '1.5E-7',
    '-0.0000015',
    '1.5',
    '1E+22',
    '""',
  ]);
});

t.test('json coerces as Flink does', async (t) => {
  const { read, show } = await formatOf(
    'json',
    'i INT, n BIGINT, d DECIMAL(5, 2), s STRING, t TIMESTAMP(3), z TIMESTAMP_LTZ(3)',
  );
  t.strictSame(
    read(`{"i":1.9,"n":"9007199254740993","d":1.005,"s":1.50,"t":"1970-01-01T00:00:01Z","z":"1970-01-01 09:00:00"}
      [{"i":" 7 ","n":-0,"d":12345.6,"s":{"x": [1e2, "\\u00e9"]}}, {"s":"a\tb\\n","other":{"i":"}"}}]`),
    [
      [0, 1, 9007199254740993n, 101, '1.50', 1000, 0],
      [0, 7, 0, null, '{"x":[100.0,"é"]}', null, null],
      [0, null, null, null, 'a\tb\n', null, null],
    ],
  );
  t.throws(() => show('{"i":3000000000}'), /column 'i' holds 3000000000, which is not a valid INT/);
  t.throws(() => show('{"t":1600000000000}'), /TO_TIMESTAMP_LTZ/);
  t.throws(() => show('{"i":1} {"i":2}'), /expected the end of the record/);
  t.throws(() => show(`{"s":${'['.repeat(50_000)}`), /nested more than 1000 deep/);
  t.same(read('{"i":"bad","s":"x"}', [3, null]), [[0, 'x', null]], 'an unread column is not decoded');
});

t.test('json handles missing, NULL and bad fields by its options', async (t) => {
  const schema = 'a ARRAY<INT>, m MAP<STRING, INT>, r ROW<x INT, y INT>';
  const line = '{"a":[1,"x"],"m":{"k":"x","j":1},"r":{"x":"q","y":2}}';
  const lenient = await formatOf('json', schema, { 'ignore-parse-errors': true });
  t.same(lenient.show(line), ['{"a":[1,null],"m":{"j":1,"k":null},"r":{"x":null,"y":2}}']);
  const strict = await formatOf('json', schema, { 'fail-on-missing-field': true });
  t.throws(() => strict.read('{"r":{"x":"q"}}'), /column 'r.x' holds "q"/);
  t.throws(() => strict.read('{"a":null}'), /the field 'm' is missing/);
  const keyed = await formatOf('json', 'id INT NOT NULL, name STRING');
  t.throws(() => keyed.read(`${'{"id":1}\n'.repeat(20)}{"id":null}`), /'id' has no value, and is declared NOT NULL/);
  keyed.read('{"id":1,"Name":"a"}');
  t.match(keyed.warnings, [/'name' is NULL where the key is 'Name'/]);
});

t.test('the quick ways of reading agree with the general ones', async (t) => {
  const schema = 'a TINYINT, b BIGINT, c DECIMAL(6, 2), d DOUBLE, e TIMESTAMP(2), f STRING, g FLOAT';
  const numbers = '0 -0 7 -128 128 007 1.5 -1.005 9999.99 99999 1e2 999999999999999 9223372036854775807'.split(' ');
  const times = ['2024-02-29 23:59:59', '2023-02-29 00:00:00', '1969-12-31T23:59:59.999Z', '2024-01-01 00:00:00.1234'];
  const [json, csv] = await Promise.all(['json', 'csv'].map((name) => formatOf(name, schema)));
  const lenient = await formatOf('json', schema, { 'ignore-parse-errors': true });
  const [learned, learnedLenient] = [json.decoderOf(), lenient.decoderOf()];
  const random = new Random(3);
  const wrong = [];
  let rowCount = 0;
  for (let count = 0; count < 500; count++) {
    const fields = [...'abcdefg'].map((name) =>
      random.pick(name === 'e' ? times : random.chance(0.7) ? ['1', '-12'] : numbers),
    );
    if (random.chance(0.5)) fields.splice(0, 7, ...damaged(random, fields.join(), '09.-: eT').split(','));
    const jsonOf = (write) =>
      `{${fields.map((field, index) => `"${'abcdefg'[index]}":${write(field, index)}`).join()}}`;
    const line = jsonOf((field, index) => (index === 4 ? `"${field}"` : field));
    // A space before a value sends it the general way.
    const padded = (field, index) => (index === 5 ? field : ` ${field}`);
    const pairs = [
      [() => decodeAll(learned, line), () => json.read(line)],
      [() => decodeAll(learnedLenient, line), () => lenient.read(line)],
      [
        () => json.read(jsonOf((field) => `"${field}"`)),
        () => json.read(jsonOf((...field) => `"${padded(...field)}"`)),
      ],
      [() => csv.read(fields.join()), () => csv.read(fields.map(padded).join())],
    ].map((pair) => pair.map(outcomeOf));
    if (pairs.some(([quick, general]) => !isDeepStrictEqual(quick, general))) wrong.push(line);
    if (pairs[0][0] !== 'refused') rowCount++;
  }
  t.same(wrong, []);
  t.ok(rowCount > 100);
});

t.test('learned layouts read, and pass over, what the general reader does', async (t) => {
  const json = await formatOf('json', 'a BIGINT, b STRING, c TIMESTAMP(3), d ROW<x INT, y STRING>, e ROW<x INT>');
  const random = new Random(4);
  const texts = ['', 'a', 'four', 'longer than a slice may be!', 'é', '日本語のテキスト', 'a"b', 'c\\', '\x7f~ #]['];
  const number = () => random.pick([0, 7, -7, 999_999_999, 4_000_000_000, null]);
  const time = () =>
    new Date(random.int(0, 200_000) + random.pick([0, 1.7e12])).toISOString().slice(0, -1).replace('T', ' ');
  const wrong = [];
  let rowCount = 0;
  for (const slots of [undefined, [0, 2]]) {
    const learned = json.decoderOf(slots);
    for (let count = 0; count < 2000; count++) {
      const d = random.pick([null, { x: number(), y: random.pick(texts) }]);
      const whole = JSON.stringify({
        a: number(),
        b: random.pick(texts),
        c: time(),
        d,
        e: { x: 1, f: { g: [number()] } },
      });
      const line = random.chance(0.4) ? damaged(random, whole, '069.-:e"\\{} \t\x01é') : whole;
      const [quick, general] = [() => decodeAll(learned, line), () => json.read(line, slots)].map(outcomeOf);
      if (!isDeepStrictEqual(quick, general)) wrong.push(line);
      if (quick !== 'refused') rowCount++;
    }
  }
  t.same(wrong, []);
  t.ok(rowCount > 2400);
});

t.test('csv follows its options, and reads files as people save them', async (t) => {
  const options = { 'allow-comments': true, 'null-literal': '-1', 'escape-character': '\\', 'field-delimiter': '\\t' };
  const dialect = await formatOf('csv', 'a STRING, b STRING, c INT', options);
  t.same(dialect.read(' # "c\na\\\tb\\n\t"q\\"" \t-1\n\n\t-1\t 2 \r'), [
    [0, 'a\tb\n', 'q"', null],
    [0, '', null, 2],
  ]);
  const plain = await formatOf('csv', 'id INT, name STRING');
  t.same(plain.read(',a,,'), [[0, null, 'a']]);
  t.throws(() => plain.read('ID,Name'), /column 'id' holds 'ID'.*set 'csv.header' to 'true'/);
  t.throws(() => plain.read('1;a'), /set 'csv.field-delimiter'/);
  t.same((await formatOf('csv', 'id INT, name STRING', { header: true })).read('name,x,ID\na,b,1'), [[0, 1, 'a']]);
  t.same((await formatOf('csv', 'id INT', { 'ignore-first-line': true })).read('x\n1'), [[0, 1]]);
  t.same((await formatOf('csv', 'id INT, n INT', { 'ignore-parse-errors': true })).read('1\nx,2'), [
    [0, 1, null],
    [0, null, 2],
  ]);
  t.same((await formatOf('csv', 'line STRING')).read('a\n\nb'), [
    [0, 'a'],
    [0, ''],
    [0, 'b'],
  ]);
  await t.rejects(formatOf('csv', 'm MAP<STRING, INT>'), /CSV holds only scalars/);
  await t.rejects(formatOf('csv', 'a INT', { 'field-delimiter': '||' }), /must be one character/);
});

t.test('raw holds one value', async (t) => {
  t.same((await formatOf('raw', 'a STRING')).read('a,b\r\n'), [
    [0, 'a,b'],
    [0, ''],
  ]);
  t.same((await formatOf('raw', 'a STRING', { charset: 'ISO-8859-1' })).read(Buffer.of(0xe9)), [[0, 'é']]);
  const little = await formatOf('raw', 'a INT', { endianness: 'little-endian' });
  t.same(little.read('\x02\x01\0\r'), [[0, 0x0d000102]]);
  t.same(little.write([[0, 258]]), ['\x02\x01\0\0']);
  t.throws(() => little.read('ab'), /takes 4 bytes, not 2/);
  await t.rejects(formatOf('raw', 'a INT, b INT'), /one physical column/);
});

t.test('the changelog formats read and write changes', async (t) => {
  const schema = 'id INT, name STRING';
  const changes = [
    [0, 1, 'a'],
    [1, 1, 'a'],
    [2, 1, null],
    [3, 1, null],
  ];
  const [a, b] = ['{"id":1,"name":"a"}', '{"id":1,"name":null}'];
  const messages = {
    'debezium-json': [
      `{"after":${a},"op":"r"}`,
      `{"before":${a},"after":${b},"op":"u"}`,
      `{"op":"d","before":${b}}`,
      'null',
    ],
    'canal-json': [
      '{"data":null,"type":"ALTER","isDdl":true}',
      `{"data":[${a}],"type":"INSERT"}`,
      `{"data":[${b}],"old":[{"name":"a"}],"type":"UPDATE"}`,
      `{"data":[${b}],"type":"DELETE"}`,
    ],
    'maxwell-json': [
      `{"data":${a},"type":"insert"}`,
      `{"data":${b},"old":{"name":"a"},"type":"update"}`,
      `{"data":${b},"type":"delete"}`,
    ],
  };
  for (const [name, lines] of Object.entries(messages)) {
    const { read, write } = await formatOf(name, schema);
    t.strictSame(read(Array(12).fill(lines).flat().join('\n')), Array(12).fill(changes).flat(), name);
    t.same(
      read(write(changes).join('\n')),
      changes.map(([kind, ...fields]) => [kind % 2 ? 3 : 0, ...fields]),
    );
    t.throws(() => read('{"op":"t","type":"TRUNCATE","isDdl":true}'), /and not/);
  }
  const debezium = await formatOf('debezium-json', schema);
  const wrapped = `{"schema":{},"payload":{"after":${a},"op":"c","ts_ms":5,"source":{"db":"shop"}}}`;
  t.throws(() => debezium.read(wrapped), /set 'debezium-json.schema-include' to 'true'/);
  t.throws(() => debezium.read(`{"after":${a},"op":"u"}`), /REPLICA IDENTITY/);
  const included = await formatOf('debezium-json', schema, { 'schema-include': true });
  t.same(included.read(wrapped, [1, 'ingestion-timestamp', 'source.database', 'source.table']), [
    [0, 'a', 5, 'shop', null],
  ]);
  const canal = await formatOf('canal-json', schema, { 'table.include': 't[0-9]' });
  t.same(
    canal.read(`{"data":[{"id":"x"}],"type":"INSERT","table":"t10"}\n{"data":[${a}],"type":"INSERT","table":"t1"}`),
    [changes[0]],
  );
});

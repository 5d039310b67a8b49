// What needs no metastore. The rest is in test/services/hive.
import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { createServer } from 'node:net';
import t from 'tap';
import { Metastore } from '../../lib/connectors/hive/metastore.js';
import { textLayoutOf } from '../../lib/connectors/hive/text-layout.js';
import { textReader } from '../../lib/connectors/hive/text-reader.js';
import { textEncoder } from '../../lib/connectors/hive/text-writer.js';
import { decodeReply, encodeCall } from '../../lib/connectors/hive/thrift.js';
import { ByteWriter } from '../../lib/formats/byte-writer.js';
import { sqlTypeOf } from '../../lib/sql/catalog/hive/hive-types.js';
import { typeName } from '../../lib/sql/types/index.js';
import { columnsOf, randomRows } from '../formats/block-files.js';
import { freePorts } from '../services/support/server-process.js';
import { openSession } from '../sql/session/support.js';
import { scratchFolder } from '../support/files.js';
import { siteFolder } from '../support/hive-site.js';
import { Random } from '../support/random.js';

function read(schema: string, properties, line: string, warn = () => {}) {
  const columns = columnsOf(schema);
  const bytes = Buffer.from(`${line}\n`);
  let found;
  const decoder = textReader(textLayoutOf(properties), columns, [...columns.keys()])('lines', warn);
  decoder.decode(bytes, 0, bytes.length, { collect: (row) => (found = row.slice(1)) });
  return found;
}

function write(schema: string, properties, row) {
  const [columns, out] = [columnsOf(schema), new ByteWriter()];
  textEncoder(textLayoutOf(properties), columns, [...columns.keys()]).encode(row, out);
  return out.takeText();
}

t.test('text is read as Hive reads it', async (t) => {
  const [schema, commas, warnings] = ['a INT, b STRING, c BOOLEAN', { 'field.delim': ',' }, []];
  t.strictSame(read(schema, commas, '1.9,,TRUE,more\r'), [1, '', true]);
  t.strictSame(read(schema, { 'serialization.format': '9' }, '\t\\N'), [null, null, null]);
  t.strictSame(
    read(schema, commas, 'one,b,yes', (text) => warnings.push(text)),
    [null, 'b', null],
  );
  t.match(warnings, [/'a' holds 'one', which is not a valid INT, so it is NULL/, /'c' holds 'yes'/]);
  t.strictSame(read('a INT, b STRING', { ...commas, 'serialization.last.column.takes.rest': 'true' }, '1,x,y'), [
    1,
    'x,y',
  ]);
  const maps = { 'colelction.delim': ';', 'mapkey.delim': '=' };
  t.strictSame(read('m MAP<STRING, STRING>', maps, 'b=1=2;a;b=3;\\N=4'), [['a', null, 'b', '1=2']]);
  t.throws(() => read('a INT NOT NULL', {}, ''), /'a' has no value/);
  t.throws(() => textLayoutOf({ 'field.delim': 'þ' }), /Only ASCII/);
});

t.test('a row comes back as it was, or is refused', async (t) => {
  const schema = `a BOOLEAN, b BIGINT, c DOUBLE, d FLOAT, e STRING, f BYTES, g DATE, h TIMESTAMP(9), i DECIMAL(38, 10),
    j ARRAY<ARRAY<INT NOT NULL> NOT NULL>, k MAP<STRING, ROW<x STRING, y ARRAY<INT>>>`;
  const escaping = { 'field.delim': ' ', 'escape.delim': '\\', 'serialization.escape.crlf': 'true' };
  for (const properties of [{}, escaping]) {
    let written = 0;
    for (const row of randomRows(new Random(3), schema, 300)) {
      let line;
      try {
        line = write(schema, properties, row);
      } catch (error) {
        if (/^Cannot write a row as Hive's text/.test(error.message)) continue;
        throw error;
      }
      deepStrictEqual(read(schema, properties, line), row);
      written++;
    }
    t.ok(written > 100);
  }
  t.equal(write('a STRING, b STRING', escaping, ['x y\n', '\\N']), 'x\\ y\\n \\\\N');
  t.throws(() => write('a STRING', {}, ['\\N']), /stands for NULL/);
  t.throws(() => write('a STRING', { 'field.delim': ',' }, ['x,y']), /whose separator the table has no escape for/);
});

t.test("Hive's types", async (t) => {
  const type = sqlTypeOf('struct<a b:map<varchar(3), array<decimal(7,2)>>,c:DECIMAL>', 'x');
  t.equal(typeName(type), 'ROW<`a b` MAP<VARCHAR(3), ARRAY<DECIMAL(7, 2)>>, `c` DECIMAL(10, 0)>');
  for (const text of ['void', 'array<int', 'map<int>', 'int>', 'timestamp with local time zone']) {
    t.throws(() => sqlTypeOf(text, 'x'), /column 'x' has the type/, text);
  }
});

t.test('a Thrift message is read once it is whole, and fields that are not known are written back', async (t) => {
  const full = { name: [1, 'string'], more: [2, [{ flags: [1, 'map'], count: [2, 'i16'] }]], last: [3, 'bool'] };
  const bytes = encodeCall('m', [[{ name: 'é', more: [{ flags: { a: 'b' }, count: -1 }], last: true }, full]]);
  const part = { name: full.name };
  const shape = { value: [1, part] };
  t.same(
    [...bytes.keys()].filter((length) => decodeReply(bytes.subarray(0, length), shape)),
    [],
  );
  t.same(encodeCall('m', [[decodeReply(bytes, shape).value, part]]), bytes);
});

t.test('a server that is no plain metastore is named', async (t) => {
  const [closed] = await freePorts(1);
  for (const [answer, message] of [
    ['', /closed the connection, as it does if it wants Kerberos/],
    ['HTTP/1.1 400', /not in Thrift's/],
  ]) {
    const server = createServer((socket) => socket.once('data', () => socket.end(answer))).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const addresses = [closed, server.address().port].map((port) => ({ host: '127.0.0.1', port }));
    await t.rejects(new Metastore(addresses).databaseNames(), { message, retryable: true });
    server.close();
  }
});

t.test('a catalog that cannot be opened says why', async (t) => {
  delete process.env.HIVE_CONF_DIR;
  const [closed] = await freePorts(1);
  const uris = { 'hive.metastore.uris': `thrift://127.0.0.1:${closed}` };
  const catalog = (folder, more = '') =>
    `CREATE CATALOG h WITH ('type' = 'hive', 'hive-conf-dir' = '${folder}'${more})`;
  const { refuses, rows } = openSession(t);
  await refuses({
    "CREATE CATALOG h WITH ('type' = 'hive')": /needs the option 'hive-conf-dir'/,
    [catalog(scratchFolder(t))]: /hive-site.xml: there is no such file/,
    [catalog(scratchFolder(t, { 'hive-site.xml': '<configuration>\n<property></configuration>' }))]:
      /not valid XML, at line 2/,
    [catalog(siteFolder(t, {}))]: /An embedded metastore is not supported/,
    [catalog(siteFolder(t, { 'hive.metastore.uris': 'thrift://${host}' }))]: /not such as thrift:/,
    [catalog(siteFolder(t, { ...uris, 'hive.metastore.sasl.enabled': 'true' }))]: /Kerberos is not supported/,
    [catalog(siteFolder(t, uris), ", 'hive-version' = '1.2.1'")]: /must be 2.3 or newer/,
    [catalog(siteFolder(t, uris))]: /Cannot reach the Hive metastore at 127.0.0.1:\d+ \(connect ECONNREFUSED/,
  });
  await rows("CREATE TABLE t (a INT, p INT) PARTITIONED BY (p) WITH ('connector' = 'hive')");
  await refuses({
    'SELECT * FROM t': /only for tables that a Hive catalog holds/,
    'ALTER TABLE t ADD PARTITION (p = 1)': /Only a Hive table has partitions to add and drop/,
  });
});

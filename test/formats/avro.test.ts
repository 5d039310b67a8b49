// avsc, an independent implementation, stands at the other end.
import avsc from 'avsc';
import { avro, avroConfluent } from 'millrace';
import t from 'tap';
import { ByteWriter } from '../../lib/formats/byte-writer.js';
import { NotReady } from '../../lib/formats/format.js';
import { formatOf } from './block-files.js';
import { startRegistry } from './registry-mock.js';

const recordOf = (...fields) => ({ type: 'record', name: 'Event', namespace: 'test', fields });

async function decode(decoder, message: Buffer) {
  const values = [];
  try {
    decoder.decode(Buffer.concat([message, Buffer.from('\n')]), 0, message.length + 1, {
      collect: (value) => values.push(value),
    });
    return values[0];
  } catch (error) {
    if (!(error instanceof NotReady)) throw error;
    await error.until;
    return decode(decoder, message);
  }
}

async function encode(encoder, value, place = { topic: 'events', part: 'value' }) {
  const out = new ByteWriter();
  await encoder.open?.(place);
  encoder.encode(value, out);
  return out.bytes.subarray(0, out.length);
}

const prefixed = (id: number, body: Buffer) => Buffer.concat([Buffer.of(0, 0, 0, 0, id), body]);

t.test('enums, fixed bytes, named types, unions and defaults', async (t) => {
  const schema = recordOf(
    { name: 'suit', type: { type: 'enum', name: 'Suit', symbols: ['HEARTS', 'CLUBS'] } },
    { name: 'again', type: ['test.Suit', 'null'] },
    { name: 'hash', type: { type: 'fixed', name: 'Hash', size: 2 } },
    { name: 'either', type: ['null', 'int', 'string'] },
    { name: 'counts', type: { type: 'map', values: 'double' }, default: { b: 1, a: 2 } },
  );
  const value = { suit: 'CLUBS', again: null, hash: Uint8Array.of(1, 2), either: { int: null, string: 'x' } };
  const theirs = { ...value, hash: Buffer.of(1, 2), either: 'x', counts: { a: 2, b: 1 } };
  const bytes = avsc.Type.forSchema(schema).toBuffer(theirs);
  const format = avro({ schema });
  t.same(await encode(format.createEncoder(), value), bytes);
  t.strictSame(await decode(format.createDecoder('message'), bytes), {
    ...value,
    counts: new Map([
      ['a', 2],
      ['b', 1],
    ]),
  });
  for (const [change, message] of [
    [{ suit: 'SPADES' }, /column 'suit' holds 'SPADES', which is none of HEARTS, CLUBS/],
    [{ hash: Uint8Array.of(1) }, /column 'hash' holds 1 bytes, and Hash has 2/],
    [{ either: { int: 1, string: 'x' } }, /exactly one/],
  ]) {
    await t.rejects(encode(format.createEncoder(), { ...value, ...change }), { message });
  }
  await t.rejects(encode(avro({ schema: recordOf({ name: 'a', type: 'Missing' }) }).createEncoder(), {}), {
    message: /not valid: there is no type 'Missing'/,
  });
});

t.test("a table's messages have no schema, so a mismatch must show", async (t) => {
  const format = await formatOf('id BIGINT NOT NULL, name STRING', { format: 'avro' });
  const decoder = format.reader([0, 1])('message', t.fail);
  const type = avsc.Type.forSchema(recordOf({ name: 'id', type: 'long' }, { name: 'name', type: ['null', 'string'] }));
  const bytes = type.toBuffer({ id: -300, name: 'é' });
  t.same(await encode(format.createEncoder([1, 2]), [0, -300, 'é']), bytes);
  t.strictSame(await decode(decoder, bytes), [0, -300, 'é']);
  await t.rejects(decode(decoder, bytes.subarray(0, -1)), { message: /ends within a record/ });
  await t.rejects(decode(decoder, Buffer.concat([bytes, bytes])), { message: /6 bytes are left/ });
  await t.rejects(decode(decoder, prefixed(1, bytes)), { message: /its format is avro-confluent/ });
  await t.rejects(decode(decoder, Buffer.of(2, 2, 2, 255)), { message: /not valid UTF-8/ });
  await t.rejects(formatOf('a INT', { format: 'avro', 'avro.encoding': 'json' }), { message: /not supported/ });
});

t.test('avro-confluent reads each message with the schema that it names', async (t) => {
  const registry = await startRegistry(t);
  const list = { type: 'record', name: 'Node', fields: [{ name: 'next', type: ['null', 'Node'] }] };
  const old = recordOf({ name: 'chain', type: list }, { name: 'ident', type: 'int' });
  const newer = recordOf(
    { name: 'id', type: 'long', aliases: ['ident'] },
    { name: 'region', type: 'string', default: 'eu' },
  );
  registry.schemas.push(...[old, newer].map((schema) => ({ schema: JSON.stringify(schema) })), {
    schema: '',
    schemaType: 'PROTOBUF',
  });
  const options = {
    format: 'avro-confluent',
    'avro-confluent.url': registry.url,
    'avro-confluent.schema': JSON.stringify(newer),
  };
  const decoder = (await formatOf('id BIGINT, region STRING', options)).reader([0, 1])('message', t.fail);
  const first = prefixed(1, avsc.Type.forSchema(old).toBuffer({ chain: { next: { next: null } }, ident: 7 }));
  const second = prefixed(2, avsc.Type.forSchema(newer).toBuffer({ id: 8, region: 'us' }));
  registry.failures = 1;
  t.strictSame(await decode(decoder, first), [0, 7, 'eu']);
  t.strictSame(await decode(decoder, second), [0, 8, 'us']);
  t.strictSame(await decode(decoder, first), [0, 7, 'eu']);
  t.strictSame(registry.requests, ['GET /schemas/ids/1', 'GET /schemas/ids/1', 'GET /schemas/ids/2']);
  await t.rejects(decode(decoder, prefixed(3, Buffer.of(0))), { message: /is PROTOBUF and not Avro/ });
  await t.rejects(decode(decoder, prefixed(9, Buffer.of(0))), { message: /has no schema with the id 9/ });
  await t.rejects(decode(decoder, Buffer.from('{"id":1}')), { message: /does not start with a zero/ });
  const objects = avroConfluent({ url: registry.url }).createDecoder('message');
  t.strictSame(await decode(objects, second), { id: 8n, region: 'us' });
  await t.rejects(decode(objects, first), { message: /the record Node holds itself/ });
});

t.test('avro-confluent registers its schema, and says why it cannot', async (t) => {
  const registry = await startRegistry(t, `Basic ${btoa('ann:hunter2')}`);
  const write = async (more, place?) => {
    const given = { url: registry.url, 'basic-auth.user-info': 'ann:hunter2', ...more };
    const options = Object.entries(given).map(([key, value]) => [`avro-confluent.${key}`, value]);
    const format = await formatOf('id INT', { format: 'avro-confluent', ...Object.fromEntries(options) });
    return encode(format.createEncoder([1]), [0, 5], place);
  };
  t.same(await write({}), prefixed(1, Buffer.of(2, 10)));
  t.strictSame(JSON.parse(registry.schemas[1].schema), {
    type: 'record',
    name: 'record',
    namespace: 'org.apache.flink.avro.generated',
    fields: [{ name: 'id', type: ['null', 'int'], default: null }],
  });
  t.same(await write({ 'properties.auto.register.schemas': 'false' }), prefixed(1, Buffer.of(2, 10)));
  const schema = JSON.stringify(recordOf({ name: 'id', type: 'long' }));
  t.same(await write({ subject: 'a/b?c', schema }), prefixed(2, Buffer.of(10)));
  t.strictSame([...registry.subjects.keys()], ['events-value', 'a/b?c']);
  registry.frozen.add('events-value');
  for (const [more, message] of [
    [{ schema }, /did not register the schema under the subject 'events-value': .* incompatible .* \(status 409\)/],
    [{ schema, 'properties.auto.register.schemas': 'false' }, /did not find the schema/],
    [{ schema: JSON.stringify(recordOf()) }, /has no field for the column 'id'/],
    [{ 'basic-auth.user-info': 'ann:wrong' }, /^(?!.*wrong).*Check the credentials/],
    [{ subject: '..' }, /cannot name a subject/],
    [{ url: 'registry:8081' }, /start with http/],
  ]) {
    await t.rejects(write(more), { message });
  }
  await t.rejects(write({}, { topic: undefined, part: 'value' }), { message: /needs the option 'subject'/ });
});

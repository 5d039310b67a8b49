import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { Doorbell } from '../../actors/channel/doorbell.js';
import { RingReader, RingWriter } from '../../actors/channel/ring.js';
import { createGuardedServer, dial, listen } from '../../actors/cluster/connection.js';
import { ControlLink } from '../../actors/cluster/control-link.js';
import { DataLink } from '../../actors/cluster/data-link.js';
import { decodeJobPackage, encodeJobPackage } from '../../actors/cluster/job-package.js';
import { JobRecords } from '../../actors/cluster/job-records.js';
import { Config } from '../../actors/config/config.js';
import { SlotPool } from '../../actors/cluster/slot-pool.js';
import { allocateChannels, exchangesOf, ringPlace } from '../../actors/slot/wiring.js';
import { ResultRows } from '../../lib/web/sql/result-rows.js';
import { scratchFolder } from '../support/files.js';
import { Random } from '../support/random.js';
import { waitFor } from '../support/wait.js';
import { fixture } from './cluster.js';

const ANY_PORT = { first: 0, last: 0 };

async function socketPair(t) {
  const server = createServer();
  const near = connect(await listen(server, '127.0.0.1', ANY_PORT, 'port'), '127.0.0.1');
  const [far] = await once(server, 'connection');
  server.close();
  const sockets = [near, far].map((socket) => socket.setNoDelay(true).on('error', () => {}));
  t.teardown(() => sockets.forEach((socket) => socket.destroy()));
  return sockets;
}

const GRAPH = {
  nodes: [
    { id: 'a', chain: 'a', parallelism: 2, inputs: [] },
    { id: 'b', chain: 'b', parallelism: 2, inputs: [{ from: 'a', partitioning: 'hash' }] },
  ],
};

/** The two ends of the channel from slot 0 to slot 1, each in the memory of its own process. */
async function remoteChannel(t) {
  const sockets = await socketPair(t);
  const losses = [];
  const [exchange] = exchangesOf(GRAPH);
  const [writer, reader] = [RingWriter, RingReader].map((End, slot) => {
    const memory = allocateChannels(GRAPH);
    new DataLink(sockets[slot], [1 - slot], (reason) => losses.push(reason)).serve(GRAPH, memory, [slot]);
    return new End(ringPlace(exchange, memory.rings[0], 1), new Doorbell(memory.doorbells, 1 - slot));
  });
  return { writer, reader, sockets, losses };
}

t.test(
  'frames of any size cross a data link whole and in order, and a reader that stops is back-pressure',
  async (t) => {
    const { writer, reader } = await remoteChannel(t);
    const random = new Random(3);
    const textOf = (id) => String(id).repeat(id % 97 === 0 ? 1_500_000 : (id * 7919) % 5000);
    let [sent, received, wrong] = [0, 0, 0];
    const send = () => writer.send({ kind: 'barrier', id: sent, text: textOf(sent++) });
    for (let turn = 0; turn < 200; turn++, await nextTurn()) if (writer.pump()) send();
    t.ok(sent <= 8, `${sent} frames left with nobody reading`);
    reader.limitBatches(64);
    while (received < 600) {
      for (let count = random.int(0, 5); count > 0 && writer.pump() && sent < 600; count--) send();
      for (let count = random.int(0, 5), frame; count > 0 && (frame = reader.receive()); count--) {
        if (frame.text !== textOf(received++)) wrong++;
      }
      await nextTurn();
    }
    t.equal(wrong, 0);
    await waitFor('the last credit', () => writer.queuedFrames === 0);
    t.equal(writer.batchLimit, 64);
  },
);

t.test('a data link closes on a frame that it cannot take', async (t) => {
  for (const [words, cause] of [
    [[77, 8, 0, 0], /unknown channel/],
    [[1, 2 ** 30, 0, 0], /more bytes than there is credit for/],
    [[~2, 800, 1, 1], /credit for bytes that were not sent/],
  ]) {
    const { sockets, losses } = await remoteChannel(t);
    sockets[0].write(Buffer.from(Int32Array.from(words).buffer));
    await waitFor('the loss', () => losses.length === 2);
    t.match(losses.join(), cause);
  }
});

t.test('a control link serves only its handlers, and closes on anything else', async (t) => {
  const pair = async () => {
    const sockets = await socketPair(t);
    const handlers = { echo: (value) => value, wait: () => new Promise(() => {}) };
    return [...sockets.map((socket) => new ControlLink(socket, handlers, (reason) => `Lost: ${reason}`)), sockets[0]];
  };
  const [near] = await pair();
  const large = new Map([['bytes', Buffer.alloc(3_000_000, 7)]]);
  t.strictSame(await Promise.all([near.peer.call('echo', large), near.peer.call('echo', -Infinity)]), [
    large,
    -Infinity,
  ]);
  await Promise.all([t.rejects(near.peer.call('wait'), /Lost/), t.rejects(near.peer.call('constructor'), /Lost/)]);
  for (const bytes of [
    [255, 255, 255, 255],
    [0, 0, 0, 2, 99, 99],
    [0, 0, 0, 0],
  ]) {
    const [, far, socket] = await pair();
    socket.write(Buffer.from(bytes));
    t.match(await far.closed, /bad frame/);
  }
});

t.test('a connection needs the same token and purpose on both sides', async (t) => {
  const gate = { token: 'a-token-of-some-length', purpose: 'control', tls: undefined };
  const [admitted, refusals] = [[], []];
  const server = createGuardedServer(
    gate,
    (socket) => admitted.push(socket.end()),
    (message) => refusals.push(message),
  );
  t.teardown(() => void server.close());
  const address = { host: '127.0.0.1', port: await listen(server, '127.0.0.1', ANY_PORT, 'port') };
  for (const other of [{ token: undefined }, { token: 'another-token-of-length' }, { purpose: 'data' }]) {
    await t.rejects(dial(address, { ...gate, ...other }), /'security.token' is not the same/);
  }
  await t.rejects(fetch(`http://127.0.0.1:${address.port}/`));
  (await dial(address, gate)).destroy();
  await waitFor('the server', () => admitted.length === 1 && refusals.length === 4);
  t.match(refusals.at(-1), /does not speak/);
});

t.test('slots are given whole, from few owners, and a small wish passes a large one', async (t) => {
  const pool = new SlotPool();
  const [small, large] = [{ slotCount: 1 }, { slotCount: 3 }];
  const grants = {};
  const ask = (name, count) => pool.ask(count, (grant) => (grants[name] = grant));
  const sharesOf = (name) => grants[name] && [large, small].map((owner) => grants[name].shares.get(owner) ?? 0);
  ask('four', 4);
  ask('withdrawn', 1)();
  pool.add(small);
  t.same(Object.keys(grants), []);
  ask('one', 1);
  pool.add(large);
  ask('two', 2);
  t.same(['one', 'two', 'four'].map(sharesOf), [[0, 1], [2, 0], undefined]);
  grants.one.release();
  grants.two.release();
  t.same(sharesOf('four'), [3, 1]);
  pool.remove(large);
  grants.four.release();
  t.equal(pool.freeCount, 1);
});

t.test(
  "a job's record of version 1 opens, and a package that is damaged or leaves its folder is refused",
  async (t) => {
    const folder = scratchFolder(t);
    cpSync(fixture('records-1'), folder, { recursive: true });
    const records = await JobRecords.open(folder, new Config());
    t.teardown(() => records.close());
    await t.rejects(JobRecords.open(folder, new Config()), /another job manager uses it \(process \d+/);
    const [id] = await records.ids();
    const { record, bytes } = await records.read(id);
    t.strictSame(record, { submittedAtMs: 1, config: { 'parallelism.default': 2 }, checkpointFolder: '/checkpoints' });
    const job = decodeJobPackage(bytes);
    t.match(job, { id, entry: { file: 'job.mjs' }, args: { input: 'a' }, isQuery: false });
    t.same([...job.links], [['node_modules/b', 'packages/b']]);
    t.strictSame(encodeJobPackage(job), readFileSync(records.pathOf(id, 'package')));

    t.throws(() => decodeJobPackage(bytes.subarray(0, -1)), /checksum/);
    for (const path of ['../up', '/root', 'a/../../up', 'C:/up', 'a\\..\\up']) {
      t.throws(
        () => decodeJobPackage(encodeJobPackage({ ...job, files: new Map([...job.files, [path, bytes]]) })),
        /'files'/,
      );
      t.throws(() => decodeJobPackage(encodeJobPackage({ ...job, links: new Map([['link', path]]) })), /'links'/);
    }
  },
);

t.test("the SQL page's table is what its changelog leaves, and an updated row keeps its place", async (t) => {
  const table = new ResultRows();
  for (const change of ['+I a', '+I b', '+I b', '-U a', '+U c']) table.apply(change.split(' '));
  t.same(table.rows.flat(), ['c', 'b', 'b']);
  const [random, model] = [new Random(5), ['c', 'b', 'b']];
  let wrong = 0;
  for (let step = 0; step < 3000; step++) {
    const isRetraction = model.length > 0 && random.int(0, 1) === 0;
    const value = isRetraction ? model.splice(random.int(0, model.length - 1), 1)[0] : random.pick(['a', 'b', null]);
    if (!isRetraction) model.push(value);
    table.apply([random.pick(isRetraction ? ['-U', '-D'] : ['+I', '+U']), value]);
    if (String(table.rows.flat().sort()) !== String(model.toSorted())) wrong++;
  }
  t.equal(wrong, 0);
});

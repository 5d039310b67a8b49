import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { nearest } from '../../actors/contracts/suggest.js';
import { execute, startJob } from '../../lib/job/execute.js';
import { waitFor } from '../support/wait.js';
import { countNode, edge, jobOf, Ledger, mapNode, Numbers, operatorNode, sinkNode, sourceNode } from './graphs.js';
import { runningCounts, sorted } from './graphs.js';

const run = async (build, options = {}) => (await execute(jobOf(build), { parallelism: 1, ...options })).result;

/** For each consuming subtask, the (producing subtask, number) pairs that it got. */
async function route(kind, producers, consumers, rest = {}) {
  const got = Array.from({ length: consumers }, () => []);
  await run(() => [
    sourceNode('in', new Numbers(24, 24).source(), { parallelism: producers }),
    mapNode('tag', edge('in'), (n, { subtaskIndex }) => [subtaskIndex, n], { parallelism: producers }),
    mapNode('note', edge('tag', kind, rest), (pair, { subtaskIndex }) => got[subtaskIndex].push(pair), {
      parallelism: consumers,
    }),
  ]);
  return {
    counts: got.map((pairs) => pairs.length),
    senders: got.map((pairs) => [...new Set(pairs.map(([from]) => from))].sort()),
    numbers: got.map((pairs) => pairs.map(([, n]) => n)),
  };
}

t.test('partitioning', async (t) => {
  t.same((await route('forward', 2, 2)).senders, [[0], [1]]);
  t.same((await route('rebalance', 2, 3)).counts, [8, 8, 8]);
  t.same((await route('rescale', 2, 4)).senders, [[0], [0], [1], [1]]);
  t.same((await route('rescale', 4, 2)).senders, [
    [0, 1],
    [2, 3],
  ]);
  t.same((await route('broadcast', 2, 3)).counts, [24, 24, 24]);
  t.same((await route('global', 2, 3)).counts, [24, 0, 0]);
  t.same((await route('custom', 2, 3, { partition: ([, n]) => (n < 4 ? 2 : 1) })).counts, [0, 20, 4]);
  const { numbers } = await route('hash', 2, 3, { key: ([, n]) => ({ of: n % 8 }) });
  t.equal(numbers.flatMap((own) => [...new Set(own.map((n) => n % 8))]).length, 8, 'a key has one subtask');
  await t.rejects(route('forward', 2, 3), /'tag' has parallelism 2 and 'note' has 3/);
  await t.rejects(route('custom', 1, 2, { partition: () => 2 }), /partitioner chose 2; it must choose from 0 to 1/);
  const byChance = () => [sourceNode('in', new Numbers(1, 1).source()), countNode('count', 'in', Math.random)];
  await t.rejects(run(byChance), /two keys for one record/);
});

t.test('chaining changes the subtasks and not the result', async (t) => {
  for (const [chaining, names] of [
    [true, ['in -> double', 'count -> out']],
    [false, ['in', 'double', 'count', 'out']],
  ] as const) {
    const ledger = new Ledger();
    const { metrics } = await run(
      () => [
        sourceNode('in', new Numbers(5000, 5000).source()),
        mapNode('double', edge('in'), (n) => ({ key: n % 7 })),
        countNode('count', 'double', ({ key }) => key),
        sinkNode('out', edge('count'), ledger.sink()),
      ],
      { parallelism: 3, config: { 'pipeline.operator-chaining.enabled': chaining } },
    );
    t.same([...new Set(metrics.subtasks.map(({ name }) => name))], names);
    t.same(sorted(ledger.rows), runningCounts(5000, 7));
  }
});

t.test('two consumers of one stream do not see each other change a record', async (t) => {
  const seen = [];
  const spoil = (record) => void seen.push(record.tags.push('x'));
  await run(() => [
    sourceNode('in', new Numbers(1, 1).source()),
    mapNode('make', edge('in'), () => ({ tags: [] })),
    mapNode('a', edge('make'), spoil),
    mapNode('b', edge('make'), spoil),
    mapNode('c', edge('make', 'rebalance'), spoil),
  ]);
  t.same(seen, [1, 1, 1]);
});

t.test('a sink that does not keep up holds the source back, and the metrics show it', async (t) => {
  let release;
  let gate = new Promise((resolve) => (release = resolve));
  const job = await startJob(
    jobOf(() => [
      sourceNode('in', new Numbers(200_000, 200_000).source()),
      sinkNode('out', edge('in', 'rebalance'), { createWriter: () => ({ write: () => gate }) }),
    ]),
    { parallelism: 2 },
  );
  const isBlocked = ({ outPoolUsage, backPressuredTimeMs }) => outPoolUsage === 1 && backPressuredTimeMs > 20;
  const { subtasks } = await waitFor('back-pressure', async () => {
    const metrics = await job.metrics();
    return metrics.subtasks.filter(isBlocked).length === 2 && metrics;
  });
  t.ok(subtasks[0].numRecordsOut < 10_000);
  t.ok(subtasks[0].outputQueueLength > 0);
  gate = release();
  const { metrics } = await job.result;
  const [sources, sinks] = [metrics.subtasks.slice(0, 2), metrics.subtasks.slice(2)];
  t.equal(sinks[0].numRecordsIn + sinks[1].numRecordsIn, 200_000);
  t.equal(sources[0].numBytesOut, sinks[1].numBytesIn);
  t.ok(sinks[1].numBytesIn > 50_000);
});

t.test('one watermark that fires many timers respects back-pressure', async (t) => {
  let [fired, written, mostAhead] = [0, 0, 0];
  await run(() => [
    sourceNode('in', new Numbers(60_000, 60_000).source()),
    operatorNode('timers', edge('in', 'hash', { key: (n) => n }), ({ keyed, output }) => {
      const timers = keyed.timers('t', () => output.push(++fired, NaN));
      return { push: () => timers.setEventTime(5) };
    }),
    sinkNode('out', edge('timers', 'rebalance'), {
      createWriter: () => ({
        write() {
          mostAhead = Math.max(mostAhead, fired - ++written);
          return written % 5000 === 0 ? sleep(2) : undefined;
        },
      }),
    }),
  ]);
  t.equal(written, 60_000);
  t.ok(mostAhead < 12_000, `${mostAhead} were in flight`);
});

t.test('a watermark keeps its place among the records, and timers fire before it goes on', async (t) => {
  const events = [];
  await run(() => [
    sourceNode('in', {
      discoverSplits: () => [{ id: 'only' }],
      openSplit: (split) => ({
        position: () => split,
        poll(out) {
          for (const time of [10, 30, 20]) out.advanceWatermark(time - 1, out.collect(time, time));
          return 'end';
        },
      }),
    }),
    operatorNode('watch', edge('in', 'hash', { key: () => 0 }), (context) => {
      const timers = context.keyed.timers('t', (time) => events.push(`timer ${time} at ${context.currentWatermark}`));
      return {
        push: (value, time) => timers.setEventTime(time, void events.push(`record ${value}`)),
        onWatermark: (watermark) => events.push(`watermark ${watermark}`),
      };
    }),
  ]);
  t.same(events, [
    ...['record 10', 'watermark 9', 'record 30', 'timer 10 at 29', 'watermark 29', 'record 20'],
    ...['timer 20 at Infinity', 'timer 30 at Infinity', 'watermark Infinity'],
  ]);
});

t.test(
  'subtasks with no split hold no watermark back, from the first record on and through two shuffles',
  async (t) => {
    for (const discoveryInterval of [undefined, 1000]) {
      const watermarks = [];
      const source = {
        discoveryInterval,
        discoverSplits: () => [{ id: 'only' }],
        openSplit: (split) => ({
          position: () => split,
          poll: (out) => (out.advanceWatermark(5), out.collect(1), 'end'),
        }),
      };
      // It keeps its subtask's end, but not its word on having no split, from those downstream.
      const slowToEnd = ({ output }) => ({ push: (n, time) => output.push(n, time), finish: () => sleep(30) });
      const job = await execute(
        jobOf(() => [
          sourceNode('in', source),
          operatorNode('slow', edge('in'), slowToEnd),
          mapNode('pass', edge('slow', 'forward'), (n) => n, { chaining: 'head' }),
          mapNode('note', edge('pass', 'global'), (_n, context) => watermarks.push(context.currentWatermark)),
        ]),
        { parallelism: 4 },
      );
      await waitFor('the record', () => watermarks.length > 0);
      await job.cancel();
      t.same(watermarks, [5]);
    }
  },
);

t.test('splits found later are read once each, and a subtask with none holds nothing back', async (t) => {
  const ids = ['1'];
  const seen = [];
  let watermark;
  const job = await execute(
    jobOf(() => [
      sourceNode('in', {
        discoveryInterval: 5,
        discoverSplits: () => ids.map((id) => ({ id })),
        openSplit: (split) => ({
          position: () => split,
          poll: (out) => (out.collect(split.id), out.advanceWatermark(Number(split.id)), 'end'),
        }),
      }),
      operatorNode('watch', edge('in', 'global'), () => ({
        push: (id) => seen.push(id),
        onWatermark: (w) => (watermark = w),
      })),
    ]),
    { parallelism: 3 },
  );
  await waitFor('the first watermark', () => watermark === 1);
  ids.push('2', '3');
  await waitFor('the last watermark', () => watermark === 3);
  await job.cancel();
  t.same(seen.sort(), ['1', '2', '3']);
});

t.test("users' metrics", async (t) => {
  const { metrics } = await run(() => [
    sourceNode('in', new Numbers(100, 100).source()),
    mapNode('measure', edge('in'), (n, context) => {
      context.metrics.counter('seen').inc(2);
      context.metrics.histogram('values').update(n + 1);
      context.metrics.gauge('broken', () => JSON.parse('{'));
    }),
  ]);
  t.match(metrics.operators[1], {
    numRecordsIn: 100,
    numRecordsOut: 100,
    currentOutputWatermark: Infinity,
    counters: { seen: 200 },
    histograms: { values: { count: 100, min: 1, max: 100, p50: 50, p99: 99, mean: 50.5 } },
  });
  t.ok(Number.isNaN(metrics.operators[1].gauges.broken));
});

t.test('failures name their operator', async (t) => {
  const through = (map, kind = 'auto') =>
    run(() => [
      sourceNode('in', new Numbers(1, 1).source()),
      mapNode('first', edge('in'), (n) => n),
      mapNode('second', edge('first'), map),
      sinkNode('out', edge('second', kind), new Ledger().sink()),
    ]);
  await t.rejects(
    through((n) => n.missing.field),
    /^Operator 'second' failed: TypeError.*\n.*dataflow\.test\.js:\d+/,
  );
  await t.rejects(
    through(() => ({ a: [() => 1] }), 'rebalance'),
    /^Operator 'second' failed: field 'a\[0\]' is a function/,
  );
  const storing = operatorNode('store', edge('in', 'hash', { key: (n) => n }), ({ keyed }) => ({
    push: () => keyed.table('kept').set({ url: new URL('file:///') }),
  }));
  await t.rejects(
    run(() => [sourceNode('in', new Numbers(1, 1).source()), storing]),
    /^Operator 'store' failed: In state 'kept', field 'url' is an instance of URL/,
  );
});

t.test('a job that cannot run is refused before it starts', async (t) => {
  let builds = 0;
  const unstable = () => [sourceNode('in', new Numbers().source(), { name: `build ${builds++}` })];
  await t.rejects(run(unstable, { parallelism: 2 }), /built differently.*'build 0'/);
  await t.rejects(run(unstable, { config: { 'state.backend.typ': 'lmdb' } }), /Did you mean 'state.backend.type'/);
  await t.rejects(run(unstable, { config: { 'state.backend': 'forst' } }), /must be lmdb or rocksdb or hashmap/);
  await t.rejects(run(unstable, { paralellism: 2 }), /Did you mean 'parallelism'/);
  t.equal(nearest('wacth', ['path', 'watch']), 'watch');
  await t.rejects(run(unstable, { parallelism: 0 }), /whole number from 1/);
  await t.rejects(
    run(unstable, { config: { 'execution.checkpointing.dir': 'gs://x' } }),
    /'gs:', which is not supported/,
  );
});

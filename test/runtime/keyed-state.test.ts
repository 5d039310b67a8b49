import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import t from 'tap';
import { LocalStorage } from '../../actors/checkpoint/local-storage.js';
import { firstFileToMerge, StateHistory } from '../../actors/checkpoint/state-history.js';
import { CacheBudget } from '../../actors/state/cache-budget.js';
import { keyGroupsOfSubtask, ownerOfKeyGroup } from '../../actors/state/key-groups.js';
import { KeyedBackend } from '../../actors/state/keyed-backend.js';
import { LmdbStore } from '../../actors/state/lmdb-store.js';
import { WriteGuard } from '../../actors/state/write-guard.js';
import { scratchFolder } from '../support/files.js';
import { Random } from '../support/random.js';

const KEY_GROUPS = 8;

async function openState(
  folder,
  { cacheBytes = undefined, files = [], clock = { now: () => 0 }, limits = undefined } = {},
) {
  const ending = new AbortController();
  const history = new StateHistory({
    storage: new LocalStorage(false),
    folder,
    keyGroups: { first: 0, last: KEY_GROUPS - 1 },
    signal: ending.signal,
    liveEntries: () => backend.tables.all.reduce((sum, { size }) => sum + size, 0),
    onProgress() {},
    onFailure: (error) => assert.ok(ending.signal.aborted, error),
  });
  const backend = new KeyedBackend({
    keyGroups: KEY_GROUPS,
    store: cacheBytes && new LmdbStore(folder, new WriteGuard(), limits),
    budget: new CacheBudget(cacheBytes ?? 2 ** 30),
    changes: history,
    clock,
  });
  await history.restore(folder, files, (section) => backend.tables.restore(section));
  const close = async () => {
    ending.abort();
    await history.close();
    await backend.close();
  };
  const checkpoint = () => {
    if (!backend.tables.isEncoding) backend.tables.freeze();
    while (!backend.tables.encodeSlice());
    return history.snapshot();
  };
  return { backend, close, checkpoint };
}

const KEYS = [0, 1, 2 ** 40, 'a', '\ud800', 'k'.repeat(3000), [1, 'a'], { b: 1, a: 2 }, null];
/** Small ones make the log of spilled entries close segments, tidy them and overflow into LMDB's tree. */
const SPILL_LIMITS = [undefined, { logEntries: 8, segmentBytes: 200 }, { logEntries: 1000, segmentBytes: 100 }];
const NAMESPACES = [undefined, 5, [5, 1]];

function declare(backend, fired) {
  return {
    table: backend.table('table'),
    list: backend.list('list'),
    map: backend.map('map'),
    timers: backend.timers('timers', (time, namespace) =>
      fired.push(JSON.stringify([time, backend.currentKey, namespace])),
    ),
  };
}

const emptyCell = () => ({ value: undefined, list: [], map: new Map(), timers: new Set() });

function checkCell({ table, list, map }, cell, namespace) {
  assert.deepEqual(table.get(namespace), cell.value);
  assert.deepEqual(list.toArray(namespace), cell.list);
  assert.deepEqual([...list.values(namespace)], cell.list);
  assert.equal(list.isEmpty(namespace), cell.list.length === 0);
  const entries = [...map.entries(namespace)];
  assert.deepEqual([entries.length, new Map(entries)], [cell.map.size, cell.map]);
}

function changeCell(random, { table, list, map, timers }, cell, namespace, watermark) {
  const number = random.int(0, 150);
  const times = (action) => Array.from({ length: random.pick([1, 1, 70]) }, action);
  random.pick([
    () => table.set({ n: (cell.value = { n: number }).n }, namespace),
    () => cell.value && (table.edit(namespace).n = ++cell.value.n),
    () => cell.value && table.set(Object.assign(table.get(namespace), { n: ++cell.value.n }), namespace),
    () => table.delete(namespace, (cell.value = undefined)),
    () => times(() => list.add(cell.list.push(cell.list.length + 1), namespace)),
    () => random.chance(0.3) && list.clear(namespace, (cell.list = [])),
    () => times((_, i) => map.set(number + i, [cell.map.set(number + i, [i]) && i], namespace)),
    () => times((_, i) => assert.equal(map.delete(number + i, namespace), cell.map.delete(number + i))),
    () => cell.map.has(number) && (map.edit(number, namespace)[0] = ++cell.map.get(number)[0]),
    () => random.chance(0.1) && map.clear(namespace, cell.map.clear()),
    () =>
      times((_, i) => timers.setEventTime(watermark + number + i, namespace, cell.timers.add(watermark + number + i))),
    () => timers.deleteEventTime(watermark + number, namespace, cell.timers.delete(watermark + number)),
  ])();
}

t.test(
  'tables and timers agree with a model through eviction, checkpoints in flight, merges and restores',
  async (t) => {
    for (let seed = 0; seed < 12; seed++) {
      const random = new Random(seed);
      const folder = scratchFolder(t);
      const places = KEYS.flatMap((key) => NAMESPACES.map((namespace) => ({ key, namespace })));
      const fired = [];
      const open = (files) =>
        openState(folder, {
          files,
          cacheBytes: random.pick([undefined, 2000, 20_000]),
          limits: random.pick(SPILL_LIMITS),
        });
      let state = await open([]);
      let handles = declare(state.backend, fired);
      let model = { cells: places.map(emptyCell), watermark: 0 };
      let frozen;
      let saved = { model: structuredClone(model), files: [] };

      for (let step = 0; step < 1500; step++) {
        const { backend } = state;
        const index = random.int(0, places.length - 1);
        backend.setCurrentKey(places[index].key);
        changeCell(random, handles, model.cells[index], places[index].namespace, model.watermark);
        if (random.chance(0.2)) checkCell(handles, model.cells[index], places[index].namespace);
        if (random.chance(0.3)) backend.maintain();

        if (random.chance(0.01)) {
          backend.eventTimers.fire((model.watermark += random.int(0, 40)), Infinity);
          const due = model.cells.flatMap(({ timers }, i) =>
            [...timers]
              .filter((time) => time <= model.watermark && timers.delete(time))
              .map((time) => JSON.stringify([time, places[i].key, places[i].namespace])),
          );
          const times = fired.map((timer) => JSON.parse(timer)[0]);
          assert.deepEqual(
            times,
            times.toSorted((a, b) => a - b),
          );
          assert.deepEqual(fired.splice(0).sort(), due.sort(), `seed ${seed}`);
        } else if (frozen === undefined && random.chance(0.03)) {
          backend.tables.freeze();
          frozen = structuredClone(model);
        } else if (frozen !== undefined && random.chance(0.1)) {
          saved = { model: frozen, files: await state.checkpoint() };
          frozen = undefined;
        } else if (random.chance(0.004)) {
          await state.close();
          state = await open(saved.files);
          handles = declare(state.backend, fired);
          [model, frozen] = [structuredClone(saved.model), undefined];
          places.forEach(({ key, namespace }, i) => {
            state.backend.setCurrentKey(key);
            checkCell(handles, model.cells[i], namespace);
          });
        }
      }
      const scanned = [...handles.table.scan()].map((place) => JSON.stringify(place));
      const held = places
        .filter((_, i) => model.cells[i].value)
        .map(({ key, namespace }) => JSON.stringify([key, namespace]));
      t.same(scanned.sort(), held.sort(), `seed ${seed}`);
      await state.close();
    }
  },
);

t.test('state and timers far beyond the cache stay out of memory, and a checkpoint costs what changed', async (t) => {
  const folder = scratchFolder(t);
  const { backend, checkpoint, close } = await openState(folder, { cacheBytes: 200_000 });
  const table = backend.table('count');
  let sum = 0;
  const timers = backend.timers('due', () => {
    sum += table.get();
    table.delete();
  });
  const keys = 20_000;
  for (let key = 0; key < keys; key++) {
    backend.setCurrentKey(key);
    table.set(key);
    timers.setEventTime((key * 7919) % keys);
    if (key % 256 === 0) backend.maintain();
  }
  t.ok(backend.tables.all.every(({ cachedCount }) => cachedCount < 4000));
  const first = await checkpoint();
  backend.setCurrentKey(7);
  table.set(7 + 1000);
  t.equal((await checkpoint()).at(-1).entries, 1);
  t.equal(first[0].entries, 2 * keys);

  while (backend.eventTimers.fire(Infinity, 256) === 0) backend.maintain();
  t.equal(sum, (keys * (keys - 1)) / 2 + 1000);
  t.same([...table.scan()], []);
  await close();
  t.same(
    readdirSync(folder).filter((name) => !name.startsWith('state-')),
    [],
    'LMDB leaves no files',
  );
});

t.test('a map can be emptied and grown while it is walked', async (t) => {
  const { backend, close } = await openState(scratchFolder(t));
  const map = backend.map('map');
  backend.setCurrentKey('key');
  for (const change of [(key) => map.delete(key), (key) => key < 1000 && map.set(key + 1000, 0)]) {
    for (let key = 0; key < 1000; key++) map.set(key, 0);
    const seen = [];
    for (const [key] of map.entries()) change(key, key < 1000 && seen.push(key));
    t.same(
      seen.sort((a, b) => a - b),
      [...Array(1000).keys()],
    );
  }
  await close();
});

t.test('deleted timers and entries give their memory back', async (t) => {
  const { backend, close } = await openState(scratchFolder(t));
  const timers = backend.timers('timers', () => {});
  const table = backend.table('table');
  for (let time = 0; time < 50_000; time++) {
    backend.setCurrentKey(time);
    table.set(1);
    backend.setCurrentKey('one');
    timers.setEventTime(time + 1);
    timers.deleteEventTime(time);
    if (time % 500 === 0) backend.maintain();
  }
  t.ok(backend.eventTimers.sets[0].queue.size < 5000);
  for (let key = 1; key < 50_000; key++) table.delete(backend.setCurrentKey(key));
  for (let turn = 0; turn < 40; turn++) backend.maintain();
  backend.setCurrentKey(0);
  t.same([table.get(), table.map.cells.length], [1, 4]);
  await close();
});

t.test('what has expired is hidden at once and removed soon after', async (t) => {
  const clock = { time: 0, now: () => clock.time };
  const { backend, close } = await openState(scratchFolder(t), { clock });
  const options = { ttlMs: 100 };
  const [table, list, map] = [backend.table('a', options), backend.list('b', options), backend.map('c', options)];
  const write = (value) => [backend.setCurrentKey(1), table.set(value), list.add(value), map.set(value, value)];
  const readAt = (time) => {
    clock.time = time;
    backend.processingTimers.fire(time - 1, Infinity);
    return [table.get(), list.toArray(), [...map.entries()].map(([key]) => key)];
  };
  write('old');
  t.same(readAt(60), ['old', ['old'], ['old']]);
  write('new');
  t.same(readAt(100), ['new', ['new'], ['new']]);
  t.same(readAt(159), ['new', ['new'], ['new']]);
  t.same(readAt(160), [undefined, [], []]);
  readAt(200);
  t.ok(backend.tables.all.every(({ size }) => size === 0));
  t.throws(() => backend.table('a'), /State 'a' is expiring value state.*cannot be used as value state/);
  await close();
});

t.test('every key group has one owner', async (t) => {
  for (const [keyGroups, parallelism] of [
    [128, 1],
    [128, 3],
    [128, 128],
    [10, 7],
  ]) {
    const owners = Array.from({ length: parallelism }, (_, subtask) => {
      const { first, last } = keyGroupsOfSubtask(subtask, keyGroups, parallelism);
      return Array(last - first + 1).fill(subtask);
    });
    t.same(
      owners.flat(),
      Array.from({ length: keyGroups }, (_, group) => ownerOfKeyGroup(group, keyGroups, parallelism)),
    );
  }
});

t.test('merging leaves a large old file alone until the newer ones outweigh it', async (t) => {
  const files = (...sizes) => sizes.map((size) => ({ sizeBytes: size, entries: size }));
  t.equal(firstFileToMerge(files(5, 5, 5), 5), undefined);
  t.equal(firstFileToMerge(files(1000, 5, 5, 5), 5), undefined);
  t.equal(firstFileToMerge(files(1000, 5, 5, 5, 5), 5), 1);
  t.equal(firstFileToMerge(files(1000, 400, 400, 400), 5), 0);
  t.equal(firstFileToMerge(files(1000, 400, 400, 400), 2000), undefined, 'while little is outdated');
  t.equal(firstFileToMerge(files(...Array(60).fill(10)), 600), 0, 'until the files are many');
});

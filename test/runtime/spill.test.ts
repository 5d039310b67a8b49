import assert from 'node:assert/strict';
import t from 'tap';
import { CacheBudget } from '../../actors/state/cache-budget.js';
import { LmdbStore } from '../../actors/state/lmdb-store.js';
import { SpillLog } from '../../actors/state/spill-log.js';
import { readEntry } from '../../actors/state/entry-codec.js';
import { WriteGuard } from '../../actors/state/write-guard.js';
import { ValueReader } from '../../actors/values/value-codec.js';
import { scratchFolder } from '../support/files.js';
import { Random } from '../support/random.js';

t.test('the log of spilled entries agrees with a map, when hashes collide too', async (t) => {
  for (const [seed, logEntries] of [100, 5000].entries()) {
    const random = new Random(seed);
    const store = new LmdbStore(scratchFolder(t), new WriteGuard(), { logEntries, segmentBytes: 300 });
    const model = new Map();
    const hashOf = (key) => Math.imul(key % 700, 0x9e3779b1);
    let overflowCount = 0;
    const log = new SpillLog(store, (hash, bytes, shadows) => {
      const { key, value } = readEntry(new ValueReader(bytes));
      assert.deepEqual([hash, { value, shadows }], [hashOf(key), model.get(key)]);
      model.delete(key);
      overflowCount++;
    });
    for (let round = 0; round < 300; round++) {
      store.write(() => {
        for (let step = 0; step < 100; step++) {
          const key = random.int(0, 2000);
          const removes = random.chance(0.8);
          assert.deepEqual(log.find(hashOf(key), key, 'space', removes), model.get(key), `seed ${seed}`);
          if (removes) model.delete(key);
          if (model.has(key)) continue;
          const entry = { value: 'v'.repeat(random.pick([0, 5, 140, 400])), shadows: random.chance(0.5) };
          log.add(hashOf(key), key, 'space', entry.value, entry.shadows);
          model.set(key, entry);
        }
        log.tidy();
      });
      assert.equal(log.size, model.size);
      assert.ok(log.size <= logEntries);
    }
    t.equal(overflowCount > 0, logEntries === 100);
    store.write(() => log.drain(Infinity));
    t.equal(model.size, 0);
    await store.close();
  }
});

t.test('the cache grows to its limit only while evicted entries are wanted again', async (t) => {
  const budget = new CacheBudget(100 * 2 ** 20);
  const first = budget.limitBytes;
  budget.noteTraffic(100_000, 1000);
  t.equal(budget.limitBytes, first);
  budget.noteTraffic(100_000, 50_000);
  t.equal(budget.limitBytes, 2 * first);
  for (let turn = 0; turn < 5; turn++) budget.noteTraffic(100_000, 50_000);
  t.equal(budget.limitBytes, budget.mostBytes);
});

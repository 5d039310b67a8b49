import assert from 'node:assert/strict';
import t from 'tap';
import { createIntBag, deleteInt, getInt, intPairs, setInt } from '../../../lib/sql/aggregates/int-bag.js';
import { Random } from '../../support/random.js';
import { BATCH, inserts, runSql, TestTable } from '../../support/sql.js';

t.test('a bag of integers agrees with a map', async (t) => {
  const random = new Random(1);
  const keys = Array.from({ length: 600 }, () =>
    random.pick([random.int(-40, 40), random.int(-(2 ** 31), 2 ** 31 - 1)]),
  );
  const model = new Map();
  let bag = createIntBag();
  for (let step = 1; step <= 20_000; step++) {
    const key = random.pick(keys);
    assert.equal(getInt(bag, key), model.get(key));
    if (random.chance(0.6)) {
      bag = setInt(bag, key, step);
      model.set(key, step);
    } else {
      deleteInt(bag, key);
      model.delete(key);
    }
  }
  const pairs = intPairs(bag);
  t.same(new Map(pairs.flatMap((key, at) => (at % 2 === 0 ? [[key, pairs[at + 1]]] : []))), model);
  t.equal(bag[0], model.size);
});

t.test('DISTINCT calls that share their values give what each would alone', async (t) => {
  const random = new Random(2);
  // The groups end in each kind of bag: pairs, integers, and keyed state, by size and by a value that is no integer.
  const rows = Array.from({ length: 24_000 }, () => {
    const group = random.pick([0, 1, 2, 3, 3, 3, 3]);
    const value = random.int(0, [8, 300, 300, 20_000][group]);
    return [group, group === 2 && value === 7 ? 2 ** 40 : value, random.int(0, 39)];
  });
  // More than fit the bits of one bag.
  const bands = Array.from({ length: 33 }, (_, band) => band);
  const calls = bands.map((band) => `COUNT(DISTINCT v) FILTER (WHERE band >= ${band})`);
  const sql = `SELECT g, SUM(DISTINCT v), ${calls.join(', ')} FROM t GROUP BY g`;
  const expected = [0, 1, 2, 3].map((group) => {
    const valuesFrom = (band) => new Set(rows.filter((row) => row[0] === group && row[2] >= band).map((row) => row[1]));
    return [
      group,
      [...valuesFrom(0)].reduce((sum, value) => sum + value),
      ...bands.map((band) => valuesFrom(band).size),
    ];
  });
  const twoPhases = {
    'table.exec.mini-batch.enabled': true,
    'table.exec.mini-batch.allow-latency': '1s',
    'table.exec.mini-batch.size': 1000,
    'parallelism.default': 2,
    'state.backend.lmdb.cache-size': '64kb',
  };
  for (const config of [BATCH, twoPhases]) {
    const table = new TestTable('g INT, v BIGINT, band INT').add(inserts(rows));
    t.same((await runSql(sql, { t: table }, { config })).rows, expected);
  }
});

import assert from 'node:assert/strict';
import t from 'tap';
import { GatheredRows } from '../../../lib/sql/operators/join/gathered-rows.js';
import { STOP } from '../../../lib/sql/operators/join/row-store.js';
import { Random } from '../../support/random.js';
import { inserts, startSql, TestTable } from '../../support/sql.js';
import { scratchFolder } from '../../support/files.js';
import { OperatorBench } from './operator-bench.js';

t.test('gathered, encoded and plain rows are visited in the order in which they came', async (t) => {
  const random = new Random(5);
  const { keyed } = new OperatorBench(() => undefined);
  const store = new GatheredRows(keyed, 'left', 3);
  const model = new Map();
  const check = (key, most = Infinity) => {
    const seen = [];
    keyed.setCurrentKey(key);
    store.visitAll({ visit: (row) => (seen.push(row.slice(1)) === most ? STOP : 0) });
    assert.deepEqual(seen, (model.get(key) ?? []).slice(0, most));
  };
  const heads = keyed.table('left rows');
  let encodedCount = 0;
  for (let step = 0; step < 40_000; step++) {
    const key = random.chance(0.02) ? 'hot' : random.int(0, 3000);
    const text = random.pick(['thirteen letters or more', '日本語'.repeat(5), 'x'.repeat(900)]);
    const cells = [step, text, random.pick([null, -0, 2n ** 70n, [1.5, 'a'], Uint8Array.of(7)])];
    keyed.setCurrentKey(key);
    store.add([0, ...cells]);
    assert.equal(keyed.currentKey, key);
    if (typeof heads.get() === 'string') encodedCount++;
    model.set(key, [...(model.get(key) ?? []), cells]);
    // Visits are rare, then frequent, then rare again.
    const isVisitedOften = step > 15_000 && step < 24_000;
    if (random.chance(isVisitedOften ? 0.3 : 0.005)) check(key, random.pick([Infinity, 1, 3]));
    if (random.chance(0.001)) store.flush();
  }
  for (const key of model.keys()) check(key);
  t.ok(encodedCount > 10_000);
});

t.test('encoded rows meet their matches after a restore', async (t) => {
  const sql = 'SELECT COUNT(*), COUNT(DISTINCT note) FROM bids JOIN lots USING (lot)';
  const bids = Array.from({ length: 6000 }, (_, bid) => [bid % 50, `a note about bid ${bid}`]);
  const tables = { bids: new TestTable('lot INT, note STRING').add(inserts(bids)), lots: new TestTable('lot INT') };
  const first = await startSql(sql, tables);
  await first.job.whenQuiet();
  const { savepoint } = await first.job.stop({ savepointDir: scratchFolder(t) });
  tables.lots.add(inserts(Array.from({ length: 50 }, (_, lot) => [lot])));
  const second = await startSql(sql, tables, { savepoint });
  await second.job.whenQuiet();
  t.same(second.changes.at(-1).slice(1), [6000, 6000]);
  await second.job.cancel();
});

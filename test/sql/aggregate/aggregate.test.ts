import t from 'tap';
import { Types } from '../../../lib/sql/types/index.js';
import { ManualClock } from '../../../lib/testing/manual-clock.js';
import {
  applyChanges,
  BATCH,
  D,
  explainSql,
  I,
  inserts,
  runSql,
  startSql,
  TestTable,
  UA,
  UB,
} from '../../support/sql.js';

const column = (type, values) => ({ t: new TestTable(`v ${type}`).add(inserts(values.map((value) => [value]))) });
const resultOf = async (calls, tables, options?) => (await runSql(`SELECT ${calls} FROM t`, tables, options)).rows[0];
const miniBatch = (size) => ({
  'table.exec.mini-batch.enabled': true,
  'table.exec.mini-batch.allow-latency': '1s',
  'table.exec.mini-batch.size': size,
});

t.test('numbers are summed in their own type', async (t) => {
  t.same(await resultOf('SUM(v), AVG(v)', column('TINYINT', [100, 100, null, -3])), [-59, 65]);
  t.same(await resultOf('AVG(v), SUM0(v) FILTER (WHERE v > 0)', column('INT', [-3, -4])), [-3, 0]);
  t.strictSame(await resultOf('SUM(v)', column('BIGINT', [2 ** 53 - 1, 2])), [2n ** 53n + 1n]);
  t.strictSame(await resultOf('SUM(v)', column('BIGINT', [2n ** 63n - 1n, 1])), [-(2n ** 63n)]);
  t.same(await resultOf('SUM(v), AVG(v)', column('DECIMAL(4, 2)', [100, 100, 201])), [401, 1_336_667]);
  t.same(await resultOf('SUM(v)', column('DECIMAL(38, 0)', [10n ** 38n - 1n, 1])), [null]);
  t.same(await resultOf('VAR_POP(v), STDDEV_POP(v), VAR_SAMP(v)', column('DOUBLE', [1, 5])), [4, 2, 8]);
  t.same(await resultOf('VAR_SAMP(v), VAR_POP(v)', column('INT', [7])), [null, 0]);
  t.same(await resultOf('PERCENTILE(v, 0.5), PERCENTILE(v, ARRAY[0.0, 1.0], v)', column('INT', [4, 1, 0, 2])), [
    1.5,
    [1, 4],
  ]);
});

t.test('functions that keep values', async (t) => {
  const words = () => column('STRING', [null, 'b', '😀', 'b', '\uffff', null]);
  t.same(await resultOf('MIN(v), MAX(v), FIRST_VALUE(v), LAST_VALUE(v)', words()), ['b', '😀', 'b', '\uffff']);
  t.same(await resultOf("LISTAGG(v), LISTAGG(DISTINCT v, '')", words()), ['b,😀,b,\uffff', 'b😀\uffff']);
  t.same(await resultOf('ARRAY_AGG(DISTINCT v), COLLECT(v)', words()), [
    [null, 'b', '😀', '\uffff'],
    ['b', 2, '\uffff', 1, '😀', 1],
  ]);
  const json = "JSON_ARRAYAGG(v), JSON_ARRAYAGG(v NULL ON NULL), JSON_OBJECTAGG(KEY COALESCE(v, 'a') VALUE v)";
  t.same(await resultOf(json, column('STRING', ['"', null])), ['["\\""]', '["\\"",null]', '{"\\"":"\\"","a":null}']);
  await t.rejects(resultOf("JSON_OBJECTAGG(KEY 'k' VALUE v)", words()), /key 'k' is already present/);
  t.same(await resultOf('COUNT(DISTINCT v)', column('ARRAY<INT>', [[1], [1], [1, null], []])), [3]);
  t.same(await resultOf('COUNT(DISTINCT v)', column('DOUBLE', [NaN, NaN, 1])), [2]);
});

t.test('a retracted row leaves no trace', async (t) => {
  const table = new TestTable('v STRING', { changelog: 'retract' });
  table.add([...inserts([['a'], ['m'], ['n'], ['m'], ['z']]), [D, 'a'], [UB, 'z'], [D, 'm']]);
  const calls = 'MIN(v), MAX(v), FIRST_VALUE(v), LAST_VALUE(v), LISTAGG(v), ARRAY_AGG(v), COUNT(DISTINCT v)';
  t.same(await resultOf(calls, { t: table }), ['m', 'n', 'n', 'm', 'n,m', ['n', 'm'], 2]);
});

t.test('large sets live in keyed state, and go with their group', async (t) => {
  const rows = Array.from({ length: 6500 }, (_, v) => [v]);
  const table = new TestTable('v INT', { changelog: 'retract' }).add(inserts(rows));
  const config = { 'state.backend.type': 'lmdb', 'state.backend.lmdb.cache-size': '8kb' };
  const { job, changes } = await startSql('SELECT COUNT(DISTINCT v), MIN(v) FROM t', { t: table }, { config });
  const entries = async () => {
    await job.whenQuiet();
    return (await job.metrics()).subtasks.reduce((sum, { stateEntries }) => sum + stateEntries, 0);
  };
  t.ok((await entries()) > 20);
  t.same(applyChanges(changes), [[6500, 0]]);
  table.add(rows.toReversed().map((row) => [D, ...row]));
  t.equal(await entries(), 0);
  t.same(applyChanges(changes), []);
  await job.cancel();
});

t.test('a group emits only what changes, and ignores a retraction that it never saw', async (t) => {
  const table = new TestTable('v INT', { changelog: 'retract' }).add([
    [D, 9],
    [I, 1],
    [I, 0],
    [I, 2],
    [D, 2],
    [D, 0],
    [D, 1],
  ]);
  const { changes } = await runSql('SELECT MAX(v) FROM t', { t: table });
  t.same(changes, [
    [I, 1],
    [UB, 1],
    [UA, 2],
    [UB, 2],
    [UA, 1],
    [D, 1],
  ]);
});

t.test('no input gives no row in streaming mode and one in batch mode', async (t) => {
  const sql = 'SELECT COUNT(*), SUM(v) FROM t';
  t.same((await runSql(sql, column('INT', []))).changes, []);
  t.same((await runSql(sql, column('INT', []), { config: BATCH, parallelism: 3 })).changes, [[I, 0, null]]);
});

t.test('a mini-batch ends at its size or its latency', async (t) => {
  const clock = new ManualClock(0);
  const config = { ...miniBatch(3), 'table.optimizer.agg-phase-strategy': 'ONE_PHASE' };
  const { job, changes } = await startSql('SELECT SUM(v) FROM t', column('INT', [1, 2, 4, 8, 16]), { clock, config });
  await job.whenQuiet();
  t.same(changes, [[I, 7]]);
  clock.step(1000);
  await job.whenQuiet();
  t.same(changes, [
    [I, 7],
    [UB, 7],
    [UA, 31],
  ]);
  await job.cancel();
});

t.test('a mini-batch keeps track of groups that leave memory meanwhile', async (t) => {
  const config = {
    ...miniBatch(2500),
    'table.optimizer.agg-phase-strategy': 'ONE_PHASE',
    'state.backend.type': 'lmdb',
    'state.backend.lmdb.cache-size': '4kb',
  };
  const values = Array.from({ length: 6000 }, (_, n) => n % 1000);
  const { rows, changes } = await runSql('SELECT v, COUNT(*) FROM t GROUP BY v', column('INT', values), {
    config,
    clock: new ManualClock(0),
  });
  t.same([rows.length, rows.every(([, count]) => count === 6), changes.length], [1000, true, 5000]);
});

t.test('rows are combined before the shuffle only where that changes no result', async (t) => {
  const combines = async (call, config) =>
    /LocalGroupAggregate/.test(await explainSql(`SELECT ${call} FROM t`, column('INT', []), { config }));
  t.ok(await combines('SUM(v), MAX(v)', BATCH));
  t.ok(await combines('SUM(v * 0.1e0)', miniBatch(10)));
  t.notOk(await combines('SUM(v)', {}));
  t.notOk(await combines('SUM(v * 0.1e0)', BATCH));
  t.notOk(await combines('FIRST_VALUE(v)', BATCH));

  const values = Array.from({ length: 40_000 }, (_, n) => n % 30_000);
  const sql = 'SELECT n, COUNT(*) FROM (SELECT COUNT(*) AS n FROM t GROUP BY v) GROUP BY n';
  t.same(
    (await runSql(sql, column('INT', values), { config: BATCH })).rows,
    [
      [1, 20_000],
      [2, 10_000],
    ],
    'with keys that seldom repeat',
  );
});

t.test('a group starts afresh once its state has expired', async (t) => {
  for (const [hint, config] of [
    ['', { 'table.exec.state.ttl': '10s' }],
    ["/*+ STATE_TTL('t' = '10s') */", { 'table.exec.state.ttl': '1d' }],
  ]) {
    const [clock, tables] = [new ManualClock(0), column('INT', [])];
    const { job, changes } = await startSql(`SELECT ${hint} COUNT(*) FROM t`, tables, { clock, config });
    for (const time of [0, 9000, 18_000, 28_000]) {
      while (clock.now() < time) clock.step(time);
      tables.t.add([[I, 1]]);
      await job.whenQuiet();
    }
    t.same(
      changes.filter(([kind]) => kind !== UB),
      [
        [I, 1],
        [UA, 2],
        [UA, 3],
        [I, 1],
      ],
    );
    await job.cancel();
  }
});

t.test("a user's aggregate needs only the methods that the query uses", async (t) => {
  const code = { createAccumulator: () => 1, accumulate: (product, v) => product * v, getValue: (product) => product };
  const functions = { product: { kind: 'aggregate', returnType: Types.INT, code } };
  t.same(await resultOf('product(v), product(DISTINCT v)', column('INT', [2, 3, 3]), { functions }), [18, 6]);

  const changes = {
    t: new TestTable('v INT', { changelog: 'retract' }).add([
      [I, 2],
      [I, 5],
      [D, 2],
    ]),
  };
  await t.rejects(resultOf('product(v)', changes, { functions }), /product has no retract method/i);
  const retracting = { product: { ...functions.product, code: { ...code, retract: (product, v) => product / v } } };
  t.same(await resultOf('product(v)', changes, { functions: retracting }), [5]);

  const events = {
    t: new TestTable('v INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts').add(
      inserts([
        [2, 0],
        [3, 1000],
      ]),
    ),
  };
  const grouped = (window) => runSql(`SELECT product(v) FROM t GROUP BY ${window}`, events, { functions });
  t.same((await grouped("HOP(ts, INTERVAL '1' SECOND, INTERVAL '2' SECOND)")).rows, [[2], [3], [6]]);
  await t.rejects(grouped("SESSION(ts, INTERVAL '1' SECOND)"), /has no merge method/);
});

import { join } from 'node:path';
import t from 'tap';
import { intervalLiteral } from '../../lib/sql/expressions/index.js';
import { parseExpression, parseScript, parseStatement } from '../../lib/sql/parse/parser.js';
import { intervalText, stringText } from '../../lib/sql/print/literal-text.js';
import { QueryPrinter } from '../../lib/sql/print/query-printer.js';
import { timeZoneOf, Types } from '../../lib/sql/types/index.js';
import { $, call, scalarFunction, TableEnvironment } from '../../lib/table/index.js';
import { STATEMENTS } from '../sql/parse/samples.js';
import { committedLines, scratchFolder } from '../support/files.js';
import { sorted } from '../table/support.js';
import { FILES, tablesIn } from './tables.js';

const config = { 'table.local-time-zone': 'Europe/Oslo' };

async function runAfresh(script: string, mode) {
  const tables = TableEnvironment.create({ mode, config });
  let result;
  for (const { text } of parseScript(script)) result = await tables.executeSql(text);
  return result;
}

t.test("printed SQL gives the plan's own columns and rows", async (t) => {
  const folder = scratchFolder(t, FILES);
  for (const mode of ['batch', 'streaming'] as const) {
    for (const [name, table] of Object.entries(
      await tablesIn(TableEnvironment.create({ mode, config }), mode, folder),
    )) {
      const printed = await runAfresh(await table.toSql(), mode);
      const [actual, expected] = [await printed.toArray(), await table.toArray()];
      const shapeOf = ({ columns }) => columns.map(({ name, type }) => `${name} ${type.replaceAll(' NOT NULL', '')}`);
      t.strictSame(shapeOf(printed), shapeOf(table), name);
      t.equal(expected.length === 0, name === 'no rows', name);
      t.strictSame(...(name.startsWith('ordered') ? [actual, expected] : [sorted(actual), sorted(expected)]), name);
    }
  }
});

t.test('a printed statement set writes what its inserts would', async (t) => {
  const folder = scratchFolder(t);
  const tables = TableEnvironment.create({ mode: 'batch' });
  const options = (name) => ({ connector: 'filesystem', path: join(folder, name), format: 'csv' });
  tables.createTemporaryTable('a', { columns: { n: 'INT' }, options: options("it's") });
  tables.createTemporaryTable('b', {
    columns: { n: 'INT', day: 'STRING' },
    partitionedBy: ['day'],
    options: options('b'),
  });
  const set = tables
    .createStatementSet()
    .addInsert('a', tables.fromValues([{ n: 1 }]), { overwrite: true })
    .addInsertSql('INSERT INTO b PARTITION (`day` = ?) (n) SELECT ?', ['mon', 2]);
  await runAfresh(await set.toSql(), 'batch');
  t.strictSame([committedLines(join(folder, "it's")), committedLines(join(folder, 'b/day=mon'))], [['1'], ['2']]);
});

t.test('every form of the grammar is read back as it was', async (t) => {
  class PlainPrinter extends QueryPrinter {
    relationName = (names) => names[0];
    tableName = (query) => query.from.path.names[0];
    defineWithQuery = () => () => {};
  }
  const meaningOf = (syntax) =>
    JSON.stringify(syntax, (key, node) => {
      if (key === 'at' || node === false || node?.length === 0) return undefined;
      if (node?.kind === 'interval') return intervalLiteral(node.text, node.qualifier, node.negative);
      return node?.kind === 'call' ? { ...node, names: node.names.map((name) => name.toUpperCase()) } : node;
    });
  const printer = new PlainPrinter(timeZoneOf('UTC'));
  for (const text of [...STATEMENTS.query, ...STATEMENTS.insert]) {
    const { statement } = parseStatement(text);
    const printed = statement.kind === 'query' ? printer.query(statement.query) : printer.insert(statement);
    t.equal(meaningOf(parseStatement(printed).statement), meaningOf(statement), printed);
  }
});

t.test('intervals and text are read back as they were', async (t) => {
  const sizes = [0, 1, 99, 100, 999, 1000, 99_999, 100_000, 6_000_000, 86_400_001, 100 * 86_400_000, 2 ** 45];
  for (const value of sizes.flatMap((size) => [size, 0 - size])) {
    for (const type of [Types.INTERVAL_DAY_TIME, ...(Math.abs(value) < 1e5 ? [Types.INTERVAL_YEAR_MONTH] : [])]) {
      const { text, qualifier, negative } = parseExpression(intervalText(value, type));
      t.match(intervalLiteral(text, qualifier, negative), { value, type: { kind: type.kind } });
    }
  }
  for (const text of ['', "'", '\\', "\\0041\n'", '\0\x7f\x85']) t.equal(parseExpression(stringText(text)).text, text);
});

t.test('what SQL cannot say is refused by name', async (t) => {
  const tables = TableEnvironment.create();
  const rows = tables.fromValues([{ n: 1 }]);
  const twice = scalarFunction({ parameters: ['INT'], returns: 'BIGINT', eval: (n) => 2 * n });
  await t.rejects(
    rows.select(call(twice, $('n'))).toSql(),
    /scalar function from \(INT\) to BIGINT .* Flink cannot run/,
  );
  tables.createTemporaryFunction('twice', twice);
  await tables.executeSql("CREATE TABLE t (n INT, m AS twice(n)) WITH ('connector' = 'datagen')");
  await t.rejects(tables.from('t').toSql(), /The function 'twice' is TypeScript or JavaScript/);
  const timed = tables.fromValues([], { columns: { time: 'TIMESTAMP(3)' }, watermark: { column: 'time' } });
  await t.rejects(timed.toSql(), /fromValues with a 'watermark'/);
  const counted = tables.fromValues([{ m: new Map([['a', 1]]) }], { columns: { m: 'MULTISET<STRING>' } });
  await t.rejects(counted.toSql(), /a value of type MULTISET<STRING>/);
});

// Each test runs on a real Flink cluster, and where it can compares with what Millrace gives by itself.
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import t from 'tap';
import { $, TableEnvironment } from '../../../lib/table/index.js';
import { transactionAt } from '../../../samples/spend-report/transactions.js';
import { COMMAND, linesOf, millrace, startMillrace, startProcess } from '../../cli/command.js';
import { FILES, tablesIn } from '../../gateway/tables.js';
import { committedLines, scratchFolder } from '../../support/files.js';
import { sorted } from '../../table/support.js';
import { useFlink } from './flink.js';

const flink = await useFlink();
const GATEWAY = ['--gateway', flink.url];
const TICKS = "CREATE TABLE ticks (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '20');";
const NOWHERE = "CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole');";

const scriptOf = (t, text: string) => join(scratchFolder(t, { 'job.sql': text }), 'job.sql');
const timeText = (ms: number) => new Date(ms).toISOString().slice(0, 19).replace('T', ' ');

/** Runs a script under a job name of its own. */
function startJob(t, text: string, flags: string[] = []) {
  const name = randomUUID();
  const args = ['sql', ...GATEWAY, '-D', `pipeline.name=${name}`, ...flags, '-f', scriptOf(t, text)];
  return Object.assign(startMillrace(t, args), { until: (state) => flink.untilJob(name, state) });
}

t.test('the spend report, as SQL and as a Table API program, here and on Flink', async (t) => {
  const transactions = Array.from({ length: 60 }, (_, index) => transactionAt(index));
  const totals = new Map<string, number>();
  for (const { account_id, amount, transaction_time } of transactions) {
    const key = `${account_id},${timeText(transaction_time - (transaction_time % 3_600_000))}`;
    totals.set(key, (totals.get(key) ?? 0) + amount);
  }
  const expected = [...totals].map((entry) => entry.join(',')).sort();
  const csv = transactions.map((it) => `${it.account_id},${it.amount},${timeText(it.transaction_time)}\n`).join('');
  const folder = scratchFolder(t, { 'in.csv': csv });

  for (const [place, flags] of Object.entries({ Millrace: [], Flink: GATEWAY })) {
    const { stdout, stderr } = await millrace(t, [
      'sql',
      ...flags,
      '--output',
      'csv',
      '-f',
      'samples/spend-report/report.sql',
    ]);
    t.strictSame(
      linesOf(stdout.replaceAll('.000', '')).sort(),
      [...expected, 'account_id,log_ts,amount'],
      `${place} ${stderr}`,
    );
    for (const version of [['tumble'], ['floor', '--batch']]) {
      const output = join(folder, place + version[0]);
      const args = ['--input', join(folder, 'in.csv'), '--output', output, '--version', ...version];
      const { code, stderr } = await millrace(t, ['run', ...flags, 'samples/spend-report/job.ts', ...args]);
      t.equal(code, 0, stderr);
      t.strictSame(
        committedLines(output).map((line) => line.replaceAll('"', '')),
        expected,
        `${place} ${version}`,
      );
    }
  }
  t.ok(await flink.untilJob('Spend Report', 'FINISHED'));
});

t.test("printed SQL gives the plan's own rows on Flink", async (t) => {
  const folder = scratchFolder(t, FILES);
  const config = { 'table.local-time-zone': 'Europe/Oslo' };
  for (const mode of ['batch', 'streaming'] as const) {
    const tablesOn = (gateway?: string) => tablesIn(TableEnvironment.create({ mode, config, gateway }), mode, folder);
    const [here, there] = [await tablesOn(), await tablesOn(flink.url)];
    for (const name of Object.keys(here)) {
      const rows = await Promise.all([there[name].toArray(), here[name].toArray()]);
      t.strictSame(...rows.map((all) => (name.startsWith('ordered') ? all : sorted(all))), name);
    }
  }
});

t.test('a script prints the same here and on Flink', async (t) => {
  const textIn = (folder: string) => `
    SET 'table.local-time-zone' = 'Asia/Tokyo';
    CREATE TABLE sales (city STRING, amount DECIMAL(30, 2)) WITH ('connector' = 'filesystem', 'path' = '${folder}', 'format' = 'json');
    ${NOWHERE}
    SHOW TABLES;
    BEGIN STATEMENT SET;
    INSERT INTO sales VALUES ('Oslo', 12345678901234567.89), ('Oslo', 100);
    INSERT INTO nowhere VALUES (1);
    END;
    SELECT city, SUM(amount) AS total, COUNT(*) + 9007199254740992 AS n, TO_TIMESTAMP_LTZ(1500, 3) AS t FROM sales GROUP BY city;
    SET 'execution.runtime-mode' = 'batch';
    RESET 'table.local-time-zone';
    SELECT amount, TO_TIMESTAMP_LTZ(0, 3) AS t FROM sales ORDER BY amount;`;
  for (const format of ['table', 'csv']) {
    const run = async (flags: string[]) => {
      const args = ['sql', ...flags, '--output', format, '-f', scriptOf(t, textIn(scratchFolder(t)))];
      const { code, stdout, stderr } = await millrace(t, args, { env: { TZ: 'America/Lima' } });
      t.equal(code, 0, stderr);
      return stdout.replace(/^Job has been submitted with JobID \w{32}\n/m, '');
    };
    const there = await run(GATEWAY);
    t.match(there, /\+U.*12345678901234667\.89.*9007199254740994.*09:00:01\.500[^]*100\.00.*1969-12-31 19:00:00/);
    t.equal(there, await run([]));
  }
});

t.test("Flink's errors name the place and the cause", async (t) => {
  const cases = [
    [
      'SELECT 1 AS a,\n\t nope FROM (VALUES 1) AS t (x);',
      /job\.sql:3:3: Flink: Column 'nope' not found in any table\n.*\n.*\^\n$/,
    ],
    [
      'BEGIN STATEMENT SET; INSERT INTO nowhere VALUES 1;\nINSERT INTO nowhere SELECT nope; END;',
      /job\.sql:3:28: .*'nope'/,
    ],
    ["CREATE TABLE k (n INT) WITH ('connector' = 'kafka', 'password' = 'hunter2'); TABLE k;", /identifier 'kafka'/],
    ["INSERT INTO nowhere SELECT CAST(x AS INT) FROM (VALUES 'a', 'b') AS t (x);", /NumberFormatException: .*'a'/],
    ["SELECT CAST(x AS INT) FROM (VALUES 'a', 'b') AS t (x);", /NumberFormatException: .*'a'/],
    ["SELECT MAP[1, 'a'];", /keys are not text|keys of a JSON object/],
  ] as const;
  for (const [text, stderr] of cases) {
    const ended = await startJob(t, `${NOWHERE}\n${text}`, ['--output', 'json']).ended;
    t.match(ended, { code: 1, stdout: /^$/, stderr }, ended.stderr);
    t.notMatch(ended.stderr, /hunter2|\tat /);
  }
});

t.test('Ctrl-C cancels a query, and an insert that is waited for', async (t) => {
  const query = startJob(t, `${TICKS} TABLE ticks;`, ['--output', 'json']);
  await query.says(/"op":"\+I"/);
  query.child.kill('SIGINT');
  t.match(await query.ended, { code: 0 });
  t.ok(await query.until('CANCELED'));

  const slow = "CREATE TABLE slow WITH ('number-of-rows' = '99999') LIKE ticks;";
  const insert = startJob(t, `${TICKS} ${NOWHERE} ${slow} INSERT INTO nowhere TABLE slow;`);
  await insert.says(/JobID/);
  insert.child.kill('SIGINT');
  t.match(await insert.ended, { code: 130, stderr: /was canceled after/ });
  t.ok(await insert.until('CANCELED'));
});

t.test('an insert with no end outlives its program, and stops with a savepoint', async (t) => {
  const name = randomUUID();
  const tables = TableEnvironment.create({ gateway: flink.url, config: { 'pipeline.name': name } });
  for (const statement of [TICKS, NOWHERE]) await tables.executeSql(statement);
  const ticks = tables.from('ticks').select($('n'));
  t.match(await ticks.explain(), /Optimized Execution Plan/);
  const { job } = await tables.executeSql('INSERT INTO nowhere SELECT n + ? FROM ticks', [1]);
  await tables.close();
  t.match(await flink.untilJob(name, 'RUNNING'), { jid: job.id });
  t.ok((await (await tables.executeSql('SHOW JOBS')).toArray()).some((row) => row['job id'] === job.id));
  const { status, savepoint } = await job.stop({ savepointDir: String(pathToFileURL(scratchFolder(t))) });
  t.equal(status, 'FINISHED');
  t.ok(existsSync(join(fileURLToPath(savepoint), '_metadata')));
});

t.test('the shell, on a terminal', async (t) => {
  const name = randomUUID();
  const cwd = scratchFolder(t, { 'init.sql': `${TICKS} SET 'pipeline.name' = '${name}';` });
  const command = `stty cols 100 rows 24; exec "$NODE" "$MILLRACE" sql -i init.sql --history history ${GATEWAY.join(' ')}`;
  const env = { NODE: process.execPath, MILLRACE: COMMAND, SHELL: '/bin/sh', TERM: 'xterm' };
  const shell = startProcess(t, 'script', ['-qec', command, '/dev/null'], { cwd, env });
  await shell.says(/Jobs run on Apache Flink 2\.[^]*SQL> /);
  shell.child.stdin.write('SELECT COUNT(*) AS n FROM ti\t;\r');
  await shell.says(/Running: 1 row/);
  shell.child.stdin.write('q');
  await shell.says(/Query terminated/);
  t.ok(await flink.untilJob(name, 'CANCELED'));
  shell.child.stdin.write('quit\r');
  t.equal((await shell.ended).code, 0);
});

t.test('a gateway that dies is named, with the job that it leaves', async (t) => {
  const query = startJob(t, `${TICKS} TABLE ticks;`);
  await query.says(/\+I/);
  const { jid } = await query.until('RUNNING');
  await flink.stop();
  const lost = `error: Lost the gateway at ${flink.url}: nothing is listening there. The job ${jid} may still be running.\n`;
  t.match(await query.ended, { code: 1, stderr: lost });
});

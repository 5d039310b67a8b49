// What happens before Flink is reached. The service tests have the real gateway.
import { once } from 'node:events';
import { createServer } from 'node:http';
import t from 'tap';
import { GatewaySession } from '../../lib/gateway/gateway-session.js';
import { parseStatement } from '../../lib/sql/parse/parser.js';
import { TableEnvironment } from '../../lib/table/index.js';
import { millrace } from '../cli/command.js';
import { scratchFolder } from '../support/files.js';

/** A server that is no gateway, and notes what it is asked. */
async function startServer(t, status = 404) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ path: request.url, authorization: request.headers.authorization });
    response.writeHead(status).end('<html>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void server.close());
  return { server, requests, host: `127.0.0.1:${server.address().port}` };
}

const send = async (url, sql = 'SHOW TABLES', config = {}) =>
  new GatewaySession({ url, config }).execute(parseStatement(sql));

t.test('the command refuses what cannot go, and sends nothing', async (t) => {
  const { host, requests } = await startServer(t);
  const cwd = scratchFolder(t, {
    'init.sql': 'CREATE DATABASE d;',
    'job.sql': "SELECT 1;\nCREATE FUNCTION initials AS './names.ts#initials';",
  });
  const report = ['run', '--gateway', host, 'samples/spend-report/job.ts'];
  const cases = [
    [
      ['sql', '--gateway', host, '-i', 'init.sql', '-f', 'job.sql'],
      /job.sql:2:17: The function 'initials' is TypeScript/,
      cwd,
    ],
    [
      [...report, '--input', 'in', '--version', 'function'],
      /scalar function from \(TIMESTAMP\(3\)\) .* Flink cannot run/,
    ],
    [report, /job 'Spend Report' has DataStream steps: '.*', 'To table'\./],
    [['run', '--gateway', host, '--local', 'job.sql'], /'--gateway <url>' cannot be used with option '--local'/, cwd],
    [
      ['sql', '--gateway', host, '-D', 'rest.port=1', '-f', 'job.sql'],
      /'rest.port' is an option of a Millrace cluster/,
      cwd,
    ],
  ];
  await Promise.all(
    cases.map(async ([args, stderr, cwd]) =>
      t.match(await millrace(t, args, { cwd }), { code: 1, stdout: '', stderr }),
    ),
  );
  t.strictSame(requests, []);
});

t.test('options and statements that only Millrace has', async (t) => {
  const { host, requests } = await startServer(t);
  await t.rejects(send(host, "SET 'state.backend.lmdb.cache-size' = '1mb'"), /an option of Millrace alone/);
  await t.rejects(send(host, 'SELECT 1', { 'state.backend.type': 'lmdb' }), /no state backend 'lmdb'/);
  await t.rejects(send(host, "SET 'execution.runtime-mode' = 'bach'"), /line 1, column 5: .*'bach'/);
  await t.rejects(send(host, "SET 's3.secret.key' = 'x'"), /Flink does not take 's3.secret.key' from a job/);
  await t.rejects(send(host, 'SELECT ?'), /1 parameters/);
  t.match(await send(host, "SET 'pipeline.nam' = 'x'"), { note: /goes to Flink unchecked.*'pipeline.name'/ });
  const tables = TableEnvironment.create({ gateway: host });
  await t.rejects(
    tables.executeSql("CREATE TABLE t WITH ('connector' = 'print') AS SELECT 1"),
    /CREATE TABLE AS cannot/,
  );
  await t.rejects(tables.executeSql('BEGIN STATEMENT SET'), /Use createStatementSet/);
  await tables.executeSql("CREATE TABLE h (a INT) WITH ('connector' = 'hive')");
  await t.rejects(tables.executeSql('TABLE h'), /The Hive table 'h' cannot go to Flink/);
  t.strictSame(requests, []);
});

t.test('an address that leads to no gateway', async (t) => {
  for (const url of ['', 'ftp://x', 'http://x/?a=1', 'http://a b']) await t.rejects(send(url), /HOST:PORT, or an http/);
  const other = await startServer(t);
  await t.rejects(send(other.host), /is not a Flink SQL Gateway: it answered POST with status 404/);
  await t.rejects(send(`https://${other.host}`), /Cannot reach the gateway .*: it does not speak https/);
  await t.rejects(send((await startServer(t, 503)).host), /its proxy answered with status 503/);

  const guard = await startServer(t, 401);
  await t.rejects(send(`http://ada:p%40ss@${guard.host}/flink/`), {
    message: `The gateway at http://${guard.host}/flink refuses the request (status 401). Check the user and password.`,
  });
  t.strictSame(guard.requests, [{ path: '/flink/v2/sessions', authorization: `Basic ${btoa('ada:p@ss')}` }]);
});

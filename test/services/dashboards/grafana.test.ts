// Grafana itself does not run here. Each panel's query is filled in as Grafana would, and sent to the real server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import t from 'tap';
import { createGenerator } from 'ts-json-schema-generator';
import { parse, stringify } from 'yaml';
import { transactionAt } from '../../../samples/spend-report/transactions.js';
import { millrace, startMillrace } from '../../cli/command.js';
import { PROJECT_ROOT, scratchFolder } from '../../support/files.js';
import { waitFor } from '../../support/wait.js';
import { useDatabase } from '../jdbc/databases.js';
import { freePorts } from '../support/server-process.js';
import { useServer } from '../support/servers.js';
import { makeTable, readSample } from './samples.js';

const metrics = JSON.parse(readSample('monitoring/millrace.json'));
const spending = JSON.parse(readSample('spend-report/grafana/spend-report.json'));

t.test("the dashboards have the shape of Grafana's own types", async (t) => {
  const path = join(PROJECT_ROOT, 'node_modules/@grafana/schema/dist/types/raw/dashboard/x/types.gen.d.ts');
  const schema = createGenerator({ path, skipTypeCheck: true, jsDoc: 'none' }).createSchema('Dashboard');
  const validate = new Ajv({ strict: false }).compile(schema);
  for (const dashboard of [metrics, spending]) t.ok(validate(dashboard), JSON.stringify(validate.errors));
  t.notOk(validate({ ...metrics, panels: [{ ...metrics.panels[0], gridPosition: {} }] }));
});

t.test("the spend report's panels, on the table that the job wrote", async (t) => {
  const database = await useDatabase('mariadb');
  await makeTable(database, 'spend-report', 'spend_report');
  const login = ['--url', database.url, '--username', database.username, '--password', database.password];
  // They run past the end of the dashboard's week.
  const transactions = Array.from({ length: 4000 }, (_, index) => transactionAt(index));
  const { code, stderr } = await millrace(t, [
    'run',
    '-p',
    '1',
    'samples/spend-report/job.ts',
    '--transactions',
    '4000',
    ...login,
  ]);
  t.equal(code, 0, stderr);

  const [from, to] = [spending.time.from, spending.time.to].map(Date.parse);
  const between = `$1 BETWEEN FROM_UNIXTIME(${from / 1000}) AND FROM_UNIXTIME(${to / 1000})`;
  const [source] = parse(readSample('spend-report/grafana/mysql.yaml')).datasources;
  const rows = {};
  for (const { title, datasource, targets } of spending.panels) {
    t.equal(datasource.uid, source.uid);
    rows[title] = await database.query(targets[0].rawSql.replace(/\$__timeFilter\((\w+)\)/, between));
  }

  const hourOf = ({ transaction_time }) => transaction_time - (transaction_time % 3_600_000);
  const hours = [...new Set(transactions.map(hourOf))].sort();
  const shown = transactions.filter((it) => hourOf(it) <= to);
  const totals = (some, ...lead: string[]) =>
    [1, 2, 3, 4, 5].flatMap((account) => {
      const amounts = some.filter((it) => it.account_id === account).map((it) => it.amount);
      return amounts.length === 0 ? [] : [[...lead, `Account ${account}`, String(amounts.reduce((a, b) => a + b))]];
    });
  const timeText = (ms: number) => new Date(ms).toISOString().slice(0, 23).replace('T', ' ');
  t.strictSame(rows, {
    'Spend by hour': hours.flatMap((hour) =>
      totals(
        shown.filter((it) => hourOf(it) === hour),
        timeText(hour),
      ),
    ),
    'Spend by account': totals(shown),
    'Hours reported': [[String(hours.length)]],
  });
});

t.test("Millrace's panels, on a Prometheus that scrapes a job", async (t) => {
  const [prometheus, [port]] = await Promise.all([useServer('prometheus'), freePorts(1)]);
  const url = `http://127.0.0.1:${prometheus.port}`;
  const env = parse(readSample('monitoring/services.yaml')).services.job.environment;
  const flags = ['--ui', '-p', '2', '-D', `rest.port=${port}`, '-D', `execution.checkpointing.dir=${scratchFolder(t)}`];
  const job = startMillrace(t, ['run', ...flags, 'samples/click-count/job.ts', '--checkpointing', '--event-time'], {
    env,
  });
  await job.says(new RegExp(`The dashboard is at \\S+:${port}`));

  const config = parse(readSample('monitoring/prometheus.yaml'));
  config.global.scrape_interval = '500ms';
  config.scrape_configs = [{ ...config.scrape_configs[0], static_configs: [{ targets: [`127.0.0.1:${port}`] }] }];
  writeFileSync(join(prometheus.folder, 'prometheus.yaml'), stringify(config));
  await fetch(`${url}/-/reload`, { method: 'POST' });
  t.teardown(() => prometheus.stop());

  const ask = async (path: string, parameters) => {
    const { status, error, data } = await (
      await fetch(`${url}/api/v1/${path}?${new URLSearchParams(parameters)}`)
    ).json();
    if (status !== 'success') throw new Error(error);
    return data;
  };
  const [, jobName] = metrics.templating.list;
  const seriesOf = async (expr: string, name: string = jobName.allValue) =>
    (await ask('query', { query: expr.replaceAll('$job_name', name).replaceAll('$__rate_interval', '8s') })).result;

  const values = {};
  for (const { title, targets } of metrics.panels) {
    for (const { expr, legendFormat } of targets) {
      const series = await waitFor(
        title,
        async () => ((found) => found.length > 0 && found)(await seriesOf(expr)),
        60_000,
        250,
      );
      const legends = series.map(({ metric }) => legendFormat.replace(/\{\{(\w+)\}\}/g, (_, label) => metric[label]));
      t.notMatch(legends.join(), /undefined/, title);
      t.equal(new Set(legends).size, legends.length, `${title}: ${legends}`);
      t.ok(
        series.every(({ value }) => Number(value[1]) >= 0),
        title,
      );
      if (expr.includes('$job_name')) t.strictSame(await seriesOf(expr, 'Another job'), []);
      for (const [index, legend] of legends.entries()) values[`${title}/${legend}`] = Number(series[index].value[1]);
    }
  }
  t.hasStrict(values, { 'Jobs/RUNNING': 1, 'Restarts/Click Event Count': 0, 'Slots in use/slots': 2 });
  t.ok(Object.entries(values).some(([name, value]) => name.startsWith('Records out/') && value > 0));
  const [, match, label] = /^label_values\((\w+), (\w+)\)$/.exec(jobName.query);
  t.strictSame(await ask(`label/${label}/values`, { 'match[]': match }), ['Click Event Count']);
});

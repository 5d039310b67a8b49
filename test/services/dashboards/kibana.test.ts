// Kibana itself does not run here. Each chart's aggregations go to the real Elasticsearch, on what the demo wrote.
import { join } from 'node:path';
import t from 'tap';
import { parseScript } from '../../../lib/sql/parse/parser.js';
import { behaviorAt } from '../../../samples/sql-demo/behavior.js';
import { linesOf, millrace } from '../../cli/command.js';
import { scratchFolder } from '../../support/files.js';
import { useElasticsearch } from '../elasticsearch/cluster.js';
import { withClause } from '../jdbc/database-client.js';
import { useDatabase } from '../jdbc/databases.js';
import { makeTable, readSample } from './samples.js';

const objects = linesOf(readSample('sql-demo/kibana.ndjson')).map((line) => JSON.parse(line));
const ofType = (type: string) => objects.filter((object) => object.type === type);
const referenced = ({ references }, name: string) => {
  const { type, id } = references.find((reference) => reference.name === name);
  return ofType(type).find((object) => object.id === id);
};

/** The search that Kibana makes for a chart of one metric along one kind of bucket. */
function searchOf(chart) {
  const { indexRefName, query } = JSON.parse(chart.attributes.kibanaSavedObjectMeta.searchSourceJSON);
  const [metric, { type, params }] = JSON.parse(chart.attributes.visState).aggs;
  const { field, interval, size, orderBy, order } = params;
  const buckets =
    type === 'terms' ? { field, size, order: { [orderBy]: order } } : { field, interval, min_doc_count: 1 };
  const body = {
    size: 0,
    query: query.query === '' ? undefined : { query_string: { query: query.query } },
    aggs: { points: { [type]: buckets, aggs: { [metric.id]: { [metric.type]: { field: metric.params.field } } } } },
  };
  return { index: referenced(chart, indexRefName).attributes.title, body, metricId: metric.id };
}

/** The demo's own definitions and inserts, with the tables at other places. */
function demoScript(withClauses: Record<string, string>, elasticsearchUrl: string) {
  const kept = [...parseScript(readSample('sql-demo/demo.sql'))].filter(({ statement }) =>
    /^(create-table|create-view|insert)$/.test(statement.kind),
  );
  const texts = kept.map(({ statement, text }) => {
    const clause = statement.kind === 'create-table' && withClauses[statement.path.names[0]];
    return clause
      ? text.replace(/WITH \([^]*/, () => clause)
      : text.replace('http://elasticsearch:9200', elasticsearchUrl);
  });
  return texts.join(';\n');
}

t.test("the SQL demo's three charts", async (t) => {
  const [database, elasticsearch] = await Promise.all([useDatabase('mariadb'), useElasticsearch()]);
  await makeTable(database, 'sql-demo', 'category');
  for (const { attributes } of ofType('index-pattern')) await elasticsearch.call('DELETE', attributes.title);
  const events = Array.from({ length: 8640 }, (_, index) => behaviorAt(index * 10));
  const folder = scratchFolder(t, { 'events.json': events.map((event) => `${JSON.stringify(event)}\n`).join('') });
  const withClauses = {
    user_behavior: withClause({ connector: 'filesystem', path: join(folder, 'events.json'), format: 'json' }),
    category_dim: database.with('category'),
  };
  const cwd = scratchFolder(t, { 'demo.sql': demoScript(withClauses, elasticsearch.url) });
  const { code, stderr } = await millrace(t, ['run', 'demo.sql'], { cwd });
  t.equal(code, 0, stderr);

  const [dashboard] = ofType('dashboard');
  const points = {};
  for (const { panelIndex, panelRefName } of JSON.parse(dashboard.attributes.panelsJSON)) {
    const chart = referenced(dashboard, `${panelIndex}:${panelRefName}`);
    const { index, body, metricId } = searchOf(chart);
    await elasticsearch.call('POST', `${index}/_refresh`);
    const { aggregations } = JSON.parse(await elasticsearch.call('POST', `${index}/_search`, body));
    points[chart.attributes.title] = aggregations.points.buckets.map((bucket) => [bucket.key, bucket[metricId].value]);
  }

  const parents = Object.fromEntries(await database.query('SELECT * FROM category'));
  const purchases = events.filter(({ behavior }) => behavior === 'buy');
  const countsBy = (keyOf) =>
    [...new Set(purchases.map(keyOf))].map((key) => [key, purchases.filter((event) => keyOf(event) === key).length]);
  const times = Array.from({ length: 143 }, (_, index) => new Date((index + 1) * 600_000).toISOString().slice(11, 16));
  const visitorsBefore = (time: string) =>
    new Set(events.filter(({ ts }) => ts.slice(11) < time).map((it) => it.user_id));
  t.strictSame(points, {
    'Purchases by hour': countsBy(({ ts }) => (Number(ts.slice(11, 13)) + 1) % 24).sort(([a], [b]) => a - b),
    'Visitors since midnight': times.map((time) => [time, visitorsBefore(time).size]),
    'Top categories': countsBy((event) => parents[event.category_id]).sort(
      (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1),
    ),
  });
});

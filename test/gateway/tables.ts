// Tables that between them use the whole Table API, for comparing a plan's rows with those of its printed SQL.
import { join } from 'node:path';
import * as api from '../../lib/table/index.js';

const { $, call, callSql, lit, sql, Over, Session, Slide, Tumble, rowInterval } = api;

const at = (minute) => new Date(Date.UTC(2024, 0, 1, 0, minute));
const NASTY = "x'); DROP TABLE `t`; -- \\ ? */ 日本";

export const FILES = {
  'orders.json': [
    '{"id":1,"city":"Oslo","amount":10,"time":"2024-01-01 00:01:00","tags":["a","b"]}',
    '{"id":2,"city":"Rome","amount":25,"time":"2024-01-01 00:04:00","tags":[]}',
    '{"id":3,"city":"Oslo","amount":null,"time":"2024-01-01 00:12:00","tags":["b"]}',
    '{"id":4,"city":"Oslo","amount":10,"time":"2024-01-01 00:14:00","tags":null}',
    '{"id":5,"city":null,"amount":7,"time":"2024-01-01 00:31:00","tags":["c"]}\n',
  ].join('\n'),
  'other.json': '{"id":9}\n',
};

const VALUES = {
  BOOLEAN: true,
  TINYINT: -128,
  SMALLINT: 300,
  INT: -2147483648,
  BIGINT: -(2n ** 63n),
  'BIGINT NOT NULL': 5n,
  'DECIMAL(38, 20)': '-123456789012345678.00000000000000000001',
  'DECIMAL(5, 2)': '100.00',
  FLOAT: 1.100000023841858,
  DOUBLE: 5e-324,
  'DOUBLE NOT NULL': NaN,
  STRING: `${NASTY}\r\n\t\u001b😀`,
  'VARCHAR(3)': '',
  BYTES: new Uint8Array([0, 255]),
  DATE: '1969-12-31',
  'TIME(0)': '23:59:59',
  'TIMESTAMP(3)': at(1),
  'TIMESTAMP(9)': '2024-01-01 00:00:00.123456789',
  // The second 02:30 of that night in Oslo.
  'TIMESTAMP_LTZ(3)': new Date('2024-10-27T01:30:00.500Z'),
  'TIMESTAMP_LTZ(9)': '2024-07-01 00:00:00.123456789Z',
  'ARRAY<STRING>': ['a', null, 'long'],
  'ARRAY<INT>': [],
  'MAP<STRING, BIGINT>': new Map([['k', 2n ** 60n]]),
  'MAP<STRING, INT>': new Map(),
  'ROW<`a b` INT, t TIMESTAMP_LTZ(3)>': { 'a b': 1, t: at(2) },
};

function scalars(tables) {
  const columns = { n: 'INT', x: 'DOUBLE', s: 'STRING', no: 'STRING', ts: 'TIMESTAMP(3)', r: 'ROW<a INT>' };
  const table = tables.fromValues([{ n: 7, x: -2.25, s: ' a,b ', ts: at(95), r: { a: 3 } }], { columns });
  const [n, x, s, no, ts, r] = Object.keys(columns).map($);
  const yes = n.isGreater(0);
  return table.select(
    ...[
      n.plus(1).minus(-2).times(3).dividedBy(4).mod(5),
      n.minus(n.minus(1)),
      n.plus(1n),
      n.plus(2 ** 40),
      n.times(0.5),
    ],
    ...[n.times(lit('0.10', 'DECIMAL(3, 2)')), x.abs().sqrt(), x.floor(), x.ceil(), x.sign(), x.round(1), n.power(2)],
    ...[
      lit(0).exp().ln().sin().tan().cos().log10(),
      lit(8).log2(),
      n.isNotEqual(7),
      n.notBetween(1, 7),
      n.in(),
      n.in(1, 7),
    ],
    ...[n.isLess(7).or(false).not(), yes.or(yes).and(false), api.and(), api.not(yes).isEqual(yes), no.isNotNull()],
    ...[no.isEqual('').isNotTrue(), yes.isTrue().isFalse().isNotFalse(), no.ifNull('-'), api.coalesce(no, s)],
    ...[api.ifThenElse(yes, 'x', 'long'), call('IF', yes.not(), 'x', 'long'), api.nullOf('INT'), lit('text')],
    ...[s.trim().initCap().concat('!', s.ltrim().rtrim()), s.lowerCase().lpad(7, '*').rpad(8, '-'), s.substring(2, 1)],
    ...[s.substring(4), lit(',').position(s), s.replace(',', ';'), s.like('%a_b%'), lit('5%').like('_!%', '!')],
    ...[s.similar(' (a|c)%'), s.startsWith(' a').and(s.endsWith('b ')), s.regexp('a.b'), s.regexpExtract(',(.)', 1)],
    ...[s.regexpReplace('\\s', ''), s.split(',').at(2), s.splitIndex(',', 0), lit('{"a":"b"}').jsonValue('$.a')],
    ...[
      s.md5(),
      s.sha256().charLength(),
      ts.floor('HOUR'),
      ts.ceil('HOUR'),
      ts.extract('MINUTE'),
      ts.plus(n.minutes()),
    ],
    ...[
      ts.minus(lit(-600).seconds()),
      ts.plus(lit(1500).millis()),
      ts.plus(lit(400).days()),
      ts.plus(lit(130).months()),
    ],
    ...[
      api.dateFormat(ts.plus(lit(1).year()).plus(lit(1).week()), 'yyyy-MM-dd'),
      api.currentTimestamp().isGreater(at(0)),
    ],
    ...[api.timestampDiff('MINUTE', lit(at(5), 'TIMESTAMP(3)'), ts), n.cast('STRING'), s.tryCast('INT'), r.get('a')],
    ...[api.array(n, 1).cardinality(), api.array(n).arrayContains(7), call('left', s, 2), call('position', 'b', s)],
    callSql("CASE n WHEN 1, 7 THEN TRIM(LEADING ' ' FROM s) || 'x' ELSE OVERLAY(s PLACING 'x' FROM 2 FOR 1) END"),
    callSql(`JSON_VALUE('{}', 'lax $.a' RETURNING INT DEFAULT 1 ON EMPTY) - -n`),
    callSql("JSON_OBJECT(KEY 'k' VALUE n, KEY 'no' VALUE `no` ABSENT ON NULL) || JSON_ARRAY(n, 'a')"),
    callSql('s IS NOT JSON AND `no` IS DISTINCT FROM s AND n BETWEEN SYMMETRIC 9 AND 1 AND PI > 3'),
  );
}

/** By name. The order of the rows counts where the name starts with `ordered`. */
export async function tablesIn(tables, mode: 'batch' | 'streaming', folder: string) {
  const fileOptions = (name) => ({ connector: 'filesystem', path: join(folder, name), format: 'json' });
  const orders = tables.createTemporaryTable('orders', {
    columns: { id: 'INT NOT NULL', city: 'STRING', amount: 'BIGINT', time: 'TIMESTAMP(3)', tags: 'ARRAY<STRING>' },
    watermark: { column: 'time', delay: '5min' },
    options: fileOptions('orders.json'),
  });
  const cities = tables.fromValues([
    { name: 'Oslo', land: 'NO' },
    { name: 'Lima', land: 'PE' },
  ]);
  const sameCity = $('city').isEqual($('name'));
  const [places, names] = [orders.select($('city').as('name')), cities.select($('name'))];
  const perWindow = (window) =>
    orders
      .window(window.on($('time')).as('w'))
      .groupBy($('w'), $('city'))
      .select($('city'), $('w').start().as('s'), $('w').end().as('e'), $('amount').sum());
  const byCity = Over.partitionBy($('city')).orderBy($('time'));
  const sumOver = (window) => orders.window(window.as('w')).select($('id'), $('amount').sum().over($('w')));
  const top = orders.orderBy($('amount').desc(), $('id'));

  if (mode === 'streaming') {
    const later = orders.select($('id').as('id2'), $('city').as('city2'), $('time').as('time2'));
    const soonAfter = $('time2').between($('time'), $('time').plus(lit(3).minutes()));
    const cheap = orders.where($('id').isNotEqual(2));
    return {
      updates: orders.groupBy($('id').mod(2).as('odd')).select($('odd'), $('amount').avg(), $('*').count()),
      slide: perWindow(Slide.over('200min').every('100min')),
      session: perWindow(Session.withGap(lit(300_000).millis())),
      'over range': sumOver(byCity.preceding('11min')),
      'over rows': sumOver(byCity.preceding(rowInterval(1))),
      'interval join': orders
        .join(later)
        .where($('city').isEqual($('city2')))
        .where(soonAfter)
        .select($('id'), $('id2')),
      'top n': top.offset(1).fetch(2).select($('id')),
      'processing time': tables
        .fromValues([{ a: 1 }], { columns: { a: 'INT' }, proctime: 'now' })
        .select($('now').isNull()),
      'a table in a window function': tables.sqlQuery(sql`WITH c AS (SELECT * FROM ${cheap})
        SELECT window_start, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE c, DESCRIPTOR(\`time\`), INTERVAL '10' MINUTE))
        GROUP BY window_start, window_end`),
      pattern: tables.sqlQuery(`SELECT * FROM orders MATCH_RECOGNIZE (PARTITION BY city ORDER BY \`time\`
        MEASURES FIRST(A.id) AS f, B.id AS l AFTER MATCH SKIP PAST LAST ROW PATTERN (A+? B) WITHIN INTERVAL '1' HOUR
        DEFINE A AS A.id > 0, B AS B.id = 4) AS m`),
    };
  }

  tables.createTemporaryView('cities', cities);
  await tables.executeSql('CREATE DATABASE elsewhere');
  await tables.executeSql('CREATE VIEW big (n) AS SELECT id FROM orders WHERE amount > 7');
  const other = tables.createTemporaryTable('elsewhere.orders', {
    columns: { id: 'INT' },
    options: fileOptions('other.json'),
  });
  const id = $('id').cast('DOUBLE');
  const made = {
    scalars: scalars(tables),
    values: tables.fromValues([Object.fromEntries(Object.entries(VALUES))], {
      columns: Object.fromEntries(Object.keys(VALUES).map((type) => [type, type])),
    }),
    'names and text': tables
      .fromValues([{ [NASTY]: NASTY, 'a.b': 1 }, { [NASTY]: 'y' }])
      .where($(NASTY).isEqual(NASTY)),
    'no rows': tables.fromValues([], { columns: { a: 'INT NOT NULL' } }),
    columns: cities.addColumns($('name').charLength().as('n')).renameColumns($('land').as('l')).dropColumns($('name')),
    aggregates: orders.select(
      ...[$('*').count(), $('amount').count().distinct(), $('id').max().filter($('amount').isEqual(10)), id.min()],
      ...[id.sum0().filter($('id').isLess(0)), id.varPop(), id.varSamp(), $('city').listAgg('|').charLength()],
    ),
    multiset: orders.where($('city').isNotNull()).select($('city').collect()),
    tumble: perWindow(Tumble.over(lit(10).minutes())),
    joins: orders
      .leftOuterJoin(cities, sameCity)
      .where($('land').isNull())
      .unionAll(orders.rightOuterJoin(cities, sameCity))
      .unionAll(orders.fullOuterJoin(cities, sameCity))
      .unionAll(orders.join(cities).where(sameCity)),
    unnest: orders
      .joinLateral(api.unnest($('tags')).as('tag'))
      .unionAll(orders.leftOuterJoinLateral(api.unnest($('tags')).as('tag'))),
    sets: places
      .distinct()
      .minusAll(places.intersect(names))
      .unionAll(places.union(names).minus(places.intersectAll(names))),
    'ordered through steps': top.where($('id').isLess(5)).select($('id').plus(1).as('amount')),
    'ordered and then limited': orders.orderBy($('id').times(-1)).select($('city'), $('id')).limit(2),
    views: tables.sqlQuery(sql`SELECT big.n, c.land, ${7} AS seven FROM big, cities AS c
      WHERE n IN (SELECT id FROM orders WHERE city = c.name) AND NOT EXISTS (SELECT * FROM elsewhere.orders o WHERE o.id = n)`),
    'names that are alike': tables.sqlQuery(sql`WITH orders AS (SELECT 0 AS id)
      SELECT id FROM orders UNION ALL SELECT id FROM ${orders} UNION ALL SELECT * FROM ${other}`),
    'grouping sets': tables.sqlQuery(
      'SELECT city, COUNT(*), GROUPING(city) FROM orders GROUP BY ROLLUP (city) HAVING COUNT(*) > 1',
    ),
  };
  // What a table reads was settled when it was made.
  await tables.executeSql('USE elsewhere');
  await tables.executeSql('DROP TEMPORARY TABLE default_database.orders');
  return made;
}

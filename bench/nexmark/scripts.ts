import { writeFileSync } from 'node:fs';
import { inProject } from '../harness/places.js';
import { filesAt, sqlText } from '../sql/tables.js';
import { labelFiles } from './inputs.js';
import type { Query } from './queries.js';

export type Engine = 'millrace' | 'flink';

export interface ScriptPlan {
  readonly query: Query;
  readonly engine: Engine;
  readonly input: string;
  /** The script is this with `.sql` added. What it writes goes to a folder of this name. */
  readonly output: string;
  readonly keepsResult: boolean;
}

const TIME = '`dateTime` TIMESTAMP(3)';
const timeOf = (row: string): string => `${row}.\`dateTime\``;

const EVENT_COLUMNS = `event_type INT,
  person ROW<id BIGINT, name STRING, emailAddress STRING, creditCard STRING, city STRING, state STRING, ${TIME},
    extra STRING>,
  auction ROW<id BIGINT, itemName STRING, description STRING, initialBid BIGINT, reserve BIGINT, ${TIME},
    expires TIMESTAMP(3), seller BIGINT, category BIGINT, extra STRING>,
  bid ROW<auction BIGINT, bidder BIGINT, price BIGINT, channel STRING, url STRING, ${TIME}, extra STRING>,
  ts AS CASE event_type WHEN 0 THEN ${timeOf('person')} WHEN 1 THEN ${timeOf('auction')} ELSE ${timeOf('bid')} END,
  WATERMARK FOR ts AS ts - INTERVAL '4' SECOND`;

/** In the order of their event types. */
const VIEWS = {
  person: 'id name emailAddress creditCard city state ts extra',
  auction: 'id itemName description initialBid reserve ts expires seller category extra',
  bid: 'auction bidder price channel url ts extra',
};

const PARTITIONED_OPTIONS = `'sink.partition-commit.trigger' = 'partition-time', 'sink.partition-commit.delay' = '1 min',
  'sink.partition-commit.policy.kind' = 'success-file', 'partition.time-extractor.timestamp-pattern' = '$dt $hm:00',
  'sink.rolling-policy.rollover-interval' = '1min', 'sink.rolling-policy.check-interval' = '1min'`;

/** Neither engine closes a window of the wall clock when its input ends, so a source with no bids keeps the job going. */
const LINGERING_ARRIVALS = [
  `CREATE TABLE ticks (bidder BIGINT) WITH ('connector' = 'datagen', 'rows-per-second' = '2', 'number-of-rows' = '40',
    'fields.bidder.min' = '1', 'fields.bidder.max' = '9')`,
  `CREATE VIEW arrival AS SELECT bidder, PROCTIME() AS arrived
    FROM (SELECT bidder FROM bid UNION ALL SELECT bidder FROM ticks WHERE bidder < 0)`,
];

function views(): string[] {
  return Object.entries(VIEWS).map(([name, fields], type) => {
    const values = fields.split(' ').map((field) => (field === 'ts' ? field : `${name}.${field}`));
    return `CREATE VIEW ${name} AS SELECT ${values.join(', ')} FROM events WHERE event_type = ${type}`;
  });
}

async function extrasOf({ query, engine, keepsResult }: ScriptPlan): Promise<string[]> {
  if (query.needs === 'wall clock' && keepsResult) return LINGERING_ARRIVALS;
  const extras = ['CREATE VIEW arrival AS SELECT *, PROCTIME() AS arrived FROM bid'];
  if (query.needs === 'function') {
    const own = `${sqlText(`${inProject('bench/nexmark/functions.ts')}#countChar`)} LANGUAGE TYPESCRIPT`;
    extras.push(`CREATE TEMPORARY FUNCTION count_char AS ${engine === 'flink' ? "'CountChar'" : own}`);
  }
  if (query.needs === 'labels') {
    const path = await labelFiles();
    const inFlink = `WITH ('connector' = 'labels', 'path' = ${sqlText(path)})`;
    extras.push(`CREATE TABLE labels (id BIGINT, label STRING) ${engine === 'flink' ? inFlink : filesAt(path, 'csv')}`);
  }
  return extras;
}

function sinkOf({ query, output, keepsResult }: ScriptPlan): string {
  if (query.needs === 'partitioned files')
    return `PARTITIONED BY (dt, hm) ${filesAt(output, 'csv', PARTITIONED_OPTIONS)}`;
  return keepsResult ? filesAt(output, 'debezium-json') : "WITH ('connector' = 'blackhole')";
}

/** Returns the script's path. */
export async function writeScript(plan: ScriptPlan): Promise<string> {
  const statements = [
    `CREATE TABLE events (${EVENT_COLUMNS}) ${filesAt(plan.input, 'json')}`,
    ...views(),
    ...(await extrasOf(plan)),
    `CREATE TABLE sink (${plan.query.columns}) ${sinkOf(plan)}`,
    `INSERT INTO sink ${plan.query.select}`,
  ];
  const path = `${plan.output}.sql`;
  writeFileSync(path, statements.join(';\n'));
  return path;
}

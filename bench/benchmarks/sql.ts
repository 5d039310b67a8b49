import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean, median, PARALLELISM, progress, type Benchmark, type Row } from '../harness/benchmark.js';
import { JVM_FLAGS, type FlinkRun } from '../harness/flink-peer.js';
import { COMMAND, withScratchFolder } from '../harness/places.js';
import { asFlags, jsonLines, run, standardConfig, type Finished, type Values } from '../harness/processes.js';
import { QUERIES, type Query } from '../sql/queries.js';
import { digestOf, tableIn } from '../sql/results.js';
import { createTables, filesAt, FORMATS, type TableFormat } from '../sql/tables.js';

const BIDS = 5_000_000;
/** Results are compared, and Flink warms up, on this share of the input. */
const SMALL_SHARE = 0.04;
const STARTS = 7;

interface Case {
  readonly query: Query;
  readonly format: TableFormat;
}

export interface Measured {
  readonly seconds: number;
  readonly digest: string;
}

const CASES: readonly Case[] = FORMATS.flatMap((format) => QUERIES.map((query) => ({ query, format })));

export const configIn = (scratch: string): Values => ({
  ...standardConfig(scratch),
  'state.backend.type': 'rocksdb',
  'table.exec.mini-batch.enabled': 'true',
  'table.exec.mini-batch.allow-latency': '2s',
  'table.exec.mini-batch.size': 50_000,
  'table.local-time-zone': 'UTC',
});

export function millraceSql(script: string, config: Values): Promise<Finished> {
  return run([process.execPath, COMMAND, 'sql', '--local', ...asFlags('-D', config), '-f', script]);
}

/** One script writes the small input's changelog to `output`; the other reads the whole input and is timed. */
async function scriptsOf({ query, format }: Case, bids: number, output: string): Promise<[string, string]> {
  const write = async (path: string, bidCount: number, sink: string): Promise<string> => {
    const tables = await createTables(format, bidCount);
    const statements = [...tables, `CREATE TABLE sink (${query.columns}) ${sink}`, `INSERT INTO sink ${query.select}`];
    writeFileSync(path, statements.join(';\n'));
    return path;
  };
  const smallCount = PARALLELISM * Math.ceil((bids * SMALL_SHARE) / PARALLELISM);
  return [
    await write(`${output}-small.sql`, smallCount, filesAt(output, 'debezium-json')),
    await write(`${output}-whole.sql`, bids, "WITH ('connector' = 'blackhole')"),
  ];
}

function measureMillrace(sqlCase: Case, bids: number): Promise<Measured> {
  return withScratchFolder(async (scratch) => {
    const output = join(scratch, 'output');
    const [small, whole] = await scriptsOf(sqlCase, bids, output);
    await millraceSql(small, configIn(scratch));
    return { seconds: (await millraceSql(whole, configIn(scratch))).seconds, digest: digestOf(tableIn(output)) };
  });
}

/** One JVM runs every case, and all the small scripts first. */
function measureFlink(flinkRun: FlinkRun, bids: number): Promise<Measured[]> {
  return withScratchFolder(async (scratch) => {
    const outputs = CASES.map((_, index) => join(scratch, `output-${index}`));
    const pairs: [string, string][] = [];
    for (const [index, sqlCase] of CASES.entries()) pairs.push(await scriptsOf(sqlCase, bids, outputs[index]));
    const scripts = [...pairs.map(([small]) => small), ...pairs.map(([, whole]) => whole)].join();
    const { stdout } = await run(flinkRun('SqlScripts', configIn(scratch), { scripts }, JVM_FLAGS));
    const jobMs = jsonLines<number>(stdout).slice(CASES.length);
    return outputs.map((output, index) => ({ seconds: jobMs[index] / 1000, digest: digestOf(tableIn(output)) }));
  });
}

export const sqlQueries: Benchmark = async ({ scale, flink }) => {
  const bids = PARALLELISM * Math.ceil((BIDS * scale) / PARALLELISM);
  const peer = await flink.measure(`SQL over ${bids} bids`, (flinkRun) => measureFlink(flinkRun, bids));
  const rows: Row[] = [];
  for (const [index, sqlCase] of CASES.entries()) {
    const name = `SQL ${sqlCase.query.title}, ${sqlCase.format.toUpperCase()}`;
    const { seconds, digest } = await measureMillrace(sqlCase, bids);
    const other = peer?.[index];
    if (other && other.digest !== digest) throw new Error(`${name} gave ${digest}, but Flink gave ${other.digest}.`);
    progress(`${name}: ${seconds.toFixed(2)} s${other ? `, Flink ${other.seconds.toFixed(2)} s` : ''}; ${digest}`);
    rows.push({ name, unit: 'bids/s', millrace: bids / seconds, flink: other && bids / other.seconds });
  }
  const mean: Row = {
    name: 'SQL, geometric mean',
    unit: 'bids/s',
    millrace: geometricMean(rows.map((row) => row.millrace)),
    flink: peer && geometricMean(rows.map((row) => row.flink!)),
    target: { timesFlink: 3 },
  };
  return [...rows, mean];
};

export const sqlStart: Benchmark = () =>
  withScratchFolder(async (scratch) => {
    const [data, script] = [join(scratch, 'sales.csv'), join(scratch, 'small.sql')];
    writeFileSync(data, 'tea,3\nmilk,2\ntea,4\n');
    const table = `CREATE TABLE sales (item STRING, amount INT) ${filesAt(data, 'csv')}`;
    writeFileSync(script, `${table};\nSELECT item, SUM(amount) FROM sales GROUP BY item;`);
    const seconds: number[] = [];
    while (seconds.length < STARTS) seconds.push((await millraceSql(script, {})).seconds);
    return [{ name: 'A small query, command to exit', unit: 's', millrace: median(seconds), target: { under: 0.7 } }];
  });

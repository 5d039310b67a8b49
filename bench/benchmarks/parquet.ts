import { existsSync, linkSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PARALLELISM, progress, type Benchmark, type Row } from '../harness/benchmark.js';
import { JVM_FLAGS, type FlinkRun } from '../harness/flink-peer.js';
import { withScratchFolder, WORK_FOLDER } from '../harness/places.js';
import { jsonLines, run, type Values } from '../harness/processes.js';
import { digestOf, tableIn } from '../sql/results.js';
import { BID_COLUMNS, createTables, filesAt } from '../sql/tables.js';
import { configIn, millraceSql, type Measured } from './sql.js';

const BIDS = 5_000_000;
/** Each file is there under several names, so that a job takes long beside its start. */
const COPIES = 8;
const MODES = ['batch', 'streaming'];

const RESULT = 'auction BIGINT, channel STRING, bids BIGINT, total BIGINT, highest BIGINT';
const SELECT = 'SELECT auction, channel, COUNT(*), SUM(price), MAX(price) FROM bids GROUP BY auction, channel';

/** Both engines read the same files, which Millrace writes once: Snappy, with Flink's types. */
async function parquetBids(bids: number): Promise<string> {
  const folder = join(WORK_FOLDER, `bids-parquet-${bids}`);
  if (existsSync(folder)) return folder;
  const [csvTable] = await createTables('csv', bids);
  progress(`writing ${folder}`);
  await withScratchFolder(async (scratch) => {
    const [unfinished, script] = [join(scratch, 'bids'), join(scratch, 'convert.sql')];
    const target = `CREATE TABLE target (${BID_COLUMNS}) ${filesAt(join(unfinished, '0'), 'parquet')}`;
    writeFileSync(script, `${csvTable}; ${target}; INSERT INTO target SELECT * FROM bids`);
    await millraceSql(script, { 'parallelism.default': PARALLELISM });
    for (let copy = 1; copy < COPIES; copy++) {
      mkdirSync(join(unfinished, `${copy}`));
      for (const name of readdirSync(join(unfinished, '0'))) {
        linkSync(join(unfinished, '0', name), join(unfinished, `${copy}`, name));
      }
    }
    renameSync(unfinished, folder);
  });
  return folder;
}

/** One script writes the result for one copy to `output`; the other reads them all and is timed. */
function scriptsOf(input: string, output: string): string[] {
  const sinks = { [join(input, '0')]: filesAt(output, 'debezium-json'), [input]: "WITH ('connector' = 'blackhole')" };
  return Object.entries(sinks).map(([path, sink], index) => {
    const tables = [
      `CREATE TABLE bids (${BID_COLUMNS}) ${filesAt(path, 'parquet')}`,
      `CREATE TABLE sink (${RESULT}) ${sink}`,
    ];
    writeFileSync(`${output}-${index}.sql`, [...tables, `INSERT INTO sink ${SELECT}`].join(';\n'));
    return `${output}-${index}.sql`;
  });
}

/** `time` runs the scripts in turn, and gives the seconds of the last. */
function measure(
  input: string,
  mode: string,
  time: (scripts: string[], config: Values) => Promise<number>,
): Promise<Measured> {
  return withScratchFolder(async (scratch) => {
    const output = join(scratch, 'output');
    const seconds = await time(scriptsOf(input, output), { ...configIn(scratch), 'execution.runtime-mode': mode });
    return { seconds, digest: digestOf(tableIn(output)) };
  });
}

async function timeMillrace([checked, timed]: string[], config: Values): Promise<number> {
  await millraceSql(checked, config);
  return (await millraceSql(timed, config)).seconds;
}

async function timeFlink(flinkRun: FlinkRun, scripts: string[], config: Values): Promise<number> {
  // Adaptive scheduling would otherwise choose a batch job's parallelism.
  const fixed = { ...config, 'table.exec.resource.default-parallelism': PARALLELISM };
  const { stdout } = await run(flinkRun('SqlScripts', fixed, { scripts: scripts.join() }, JVM_FLAGS));
  return jsonLines<number>(stdout).at(-1)! / 1000;
}

export const parquet: Benchmark = async ({ scale, flink }) => {
  const stored = PARALLELISM * Math.ceil((BIDS * scale) / PARALLELISM);
  const [input, bids] = [await parquetBids(stored), stored * COPIES];
  const rows: Row[] = [];
  for (const mode of MODES) {
    const name = `SQL aggregate over Parquet, ${mode}`;
    const other = await flink.measure(`${name}, ${bids} bids`, (flinkRun) =>
      measure(input, mode, (scripts, config) => timeFlink(flinkRun, scripts, config)),
    );
    const { seconds, digest } = await measure(input, mode, timeMillrace);
    if (other && other.digest !== digest) throw new Error(`${name} gave ${digest}, but Flink gave ${other.digest}.`);
    progress(`${name}: ${seconds.toFixed(2)} s${other ? `, Flink ${other.seconds.toFixed(2)} s` : ''}; ${digest}`);
    rows.push({
      name,
      unit: 'bids/s',
      millrace: bids / seconds,
      flink: other && bids / other.seconds,
      target: { timesFlink: 1 },
    });
  }
  return rows;
};

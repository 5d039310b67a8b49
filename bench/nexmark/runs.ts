import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { JVM_FLAGS, type FlinkRun } from '../harness/flink-peer.js';
import { COMMAND, withScratchFolder } from '../harness/places.js';
import { asFlags, jsonLines, run, standardConfig, type CommandLine, type Values } from '../harness/processes.js';
import { runMetered, type Usage } from '../harness/usage.js';
import { digestOf, tableIn, type ResultRow } from '../sql/results.js';
import type { Query } from './queries.js';
import { writeScript } from './scripts.js';

/** A run of Flink's that takes this long has had the time to warm up, and is not repeated. */
const LONG_RUN_MS = 20_000;
const ROOM_FOR_STATE = '-Xmx8g';

export const BACKENDS = { disk: 'rocksdb', heap: 'hashmap' } as const;
export type Backend = keyof typeof BACKENDS;

export interface Case {
  readonly query: Query;
  readonly backend: Backend;
  readonly input: string;
  readonly config?: Values;
  /** Otherwise every 5 s, unless `config` says how often. */
  readonly takesNoCheckpoints?: boolean;
  /** Holds Millrace's whole process to one core. */
  readonly isPinned?: boolean;
}

export interface FlinkFigures {
  readonly digest: string;
  readonly runs: Usage[];
}

function configOf({ backend, config, takesNoCheckpoints }: Case, scratch: string): Values {
  const standard = Object.entries(standardConfig(scratch));
  return {
    ...Object.fromEntries(standard.filter(([key]) => !(takesNoCheckpoints && key.includes('.checkpointing.')))),
    'state.backend.type': BACKENDS[backend],
    'table.exec.mini-batch.enabled': 'true',
    'table.exec.mini-batch.allow-latency': '2s',
    'table.exec.mini-batch.size': 50_000,
    'table.optimizer.agg-phase-strategy': 'TWO_PHASE',
    'table.optimizer.distinct-agg.split.enabled': 'true',
    'table.local-time-zone': 'UTC',
    ...config,
  };
}

/** The script writes to `output` in `scratch`. */
export async function millraceCommand(
  given: Case,
  scratch: string,
  { keepsResult = false, nodeFlags = [] as string[] } = {},
): Promise<CommandLine> {
  const { query, input } = given;
  const script = await writeScript({ query, input, engine: 'millrace', output: join(scratch, 'output'), keepsResult });
  const flags = asFlags('-D', configOf(given, scratch));
  const command = [process.execPath, ...nodeFlags, COMMAND, 'sql', '--local', ...flags, '-f', script] as const;
  return given.isPinned ? ['taskset', '--cpu-list', '0', ...command] : command;
}

export function timeMillrace(given: Case): Promise<Usage> {
  return withScratchFolder(async (scratch) => {
    const { seconds, cpuSeconds, peakMegabytes } = await runMetered(await millraceCommand(given, scratch));
    return { seconds, cpuSeconds, peakMegabytes };
  });
}

export function millraceDigest(given: Case): Promise<string> {
  return withScratchFolder(async (scratch) => {
    await run(await millraceCommand(given, scratch, { keepsResult: true }));
    return resultDigest(given.query, join(scratch, 'output'));
  });
}

/** A JVM of its own, which the run on `checkedInput` warms up. */
export function measureFlink(
  flinkRun: FlinkRun,
  given: Case,
  checkedInput: string,
  runs: number,
): Promise<FlinkFigures> {
  return withScratchFolder(async (scratch) => {
    const scripts: string[] = [];
    for (let turn = 0; turn <= runs; turn++) {
      const [input, output] = [turn === 0 ? checkedInput : given.input, join(scratch, `output-${turn}`)];
      scripts.push(await writeScript({ query: given.query, input, engine: 'flink', output, keepsResult: turn === 0 }));
    }
    const flags = given.backend === 'heap' ? [...JVM_FLAGS, ROOM_FOR_STATE] : JVM_FLAGS;
    const command = flinkRun(
      'SqlScripts',
      configOf(given, scratch),
      { scripts: scripts.join(), 'enough-ms': LONG_RUN_MS },
      flags,
    );
    const { stdout, stderr, peakMegabytes } = await runMetered(command);
    const cpuMs = [...stderr.matchAll(/^processor time: (\d+) ms/gm)].map(([, ms]) => Number(ms));
    const all = jsonLines<number>(stdout).map((ms, turn) => ({
      seconds: ms / 1000,
      cpuSeconds: cpuMs[turn] / 1000,
      peakMegabytes,
    }));
    return { digest: resultDigest(given.query, join(scratch, 'output-0')), runs: all.slice(1) };
  });
}

function resultDigest({ needs }: Query, folder: string): string {
  // Flink makes the folder with the first row.
  if (!existsSync(folder)) return digestOf(new Map());
  if (needs === 'partitioned files') return digestOf(linesByPartition(folder));
  return digestOf(needs === 'wall clock' ? bidsByBidder(tableIn(folder)) : tableIn(folder));
}

function linesByPartition(folder: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const path of readdirSync(folder, { recursive: true }) as string[]) {
    if (!basename(path).startsWith('part-')) continue;
    for (const line of readFileSync(join(folder, path), 'utf8').trimEnd().split('\n')) {
      const row = `${dirname(path)} ${line}`;
      counts.set(row, (counts.get(row) ?? 0) + 1);
    }
  }
  return counts;
}

/** Where the wall clock cuts the bids differs from run to run. */
function bidsByBidder(windows: ReadonlyMap<string, number>): Map<string, number> {
  const totals = new Map<string, number>();
  for (const [text, copies] of windows) {
    const { bidder, bids } = JSON.parse(text) as ResultRow;
    totals.set(String(bidder), (totals.get(String(bidder)) ?? 0) + copies * Number(bids));
  }
  return totals;
}

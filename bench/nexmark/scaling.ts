// How Millrace's own cost changes with parallelism, input, window slides, checkpoints and state.
import { geometricMean, progress, type Row } from '../harness/benchmark.js';
import type { Usage } from '../harness/usage.js';
import { measureLatency } from '../latency/measure.js';
import { eventFiles } from './inputs.js';
import { QUERIES, slidingWindow, type Query } from './queries.js';
import { timeMillrace, type Case } from './runs.js';

/** One of each kind: no state, a join, windows, sessions, an aggregate, and state that far outgrows the cache. */
const SAMPLE = ['q0', 'q4', 'q5', 'q11', 'q17', 'q20'].map((name) => QUERIES.find((query) => query.name === name)!);
const TURNS = 2;
const EVERY_SECOND = { 'execution.checkpointing.interval': '1s' };
/** Both sources send every key, so the first phase fills the state. */
const GIGABYTE = { keys: 1_000_000, 'value-bytes': 1024, rate: 50_000 };
const FILL_THEN_REWRITE = { warmUpMs: 42_000, measuredMs: 30_000 };

/** The cases take turns, so that a drift in the machine's speed falls on all of them. The best run of each counts. */
async function bestOf(cases: readonly Case[], turns = TURNS): Promise<Usage[]> {
  const best: Usage[] = [];
  for (let turn = 0; turn < turns; turn++) {
    for (const [index, given] of cases.entries()) {
      const usage = await timeMillrace(given);
      if (turn === 0 || usage.seconds < best[index].seconds) best[index] = usage;
    }
  }
  const figures = best.map(({ seconds, peakMegabytes }) => `${seconds.toFixed(2)} s (${peakMegabytes.toFixed(0)} MB)`);
  progress(`${cases[0].query.name}: ${figures.join(', ')}`);
  return best;
}

const onDisk = (query: Query, input: string): Case => ({ query, input, backend: 'disk' });
const ratio = (name: string, millrace: number, target?: Row['target']): Row => ({
  name,
  unit: 'times',
  millrace,
  target,
});

export async function parallelismRows(events: number): Promise<Row[]> {
  const [input, oneFile] = [await eventFiles(events), await eventFiles(events, 1)];
  const [gains, pinnedGains]: number[][] = [[], []];
  for (const query of SAMPLE) {
    const alone: Case = { ...onDisk(query, oneFile), config: { 'parallelism.default': 1 } };
    const [two, one, pinned] = await bestOf([onDisk(query, input), alone, { ...alone, isPinned: true }]);
    gains.push(one.seconds / two.seconds);
    pinnedGains.push(pinned.seconds / two.seconds);
  }
  return [
    ratio('Parallelism 2 against 1', geometricMean(gains), { atLeast: 1.7 }),
    ratio('  against 1 that is held to one core', geometricMean(pinnedGains)),
  ];
}

export async function growthRows(events: number): Promise<Row[]> {
  const inputs = [await eventFiles(events), await eventFiles(10 * events)];
  const [times, memories]: number[][] = [[], []];
  for (const query of SAMPLE) {
    const [few, many] = await bestOf(
      inputs.map((input) => onDisk(query, input)),
      1,
    );
    times.push(many.seconds / few.seconds);
    if (query.state !== 'growing') memories.push(many.peakMegabytes / few.peakMegabytes);
  }
  return [
    ratio('Ten times the events: time, at worst', Math.max(...times), { under: 11 }),
    ratio('  memory where state is bounded, at worst', Math.max(...memories), { under: 1.25 }),
  ];
}

export async function slideRows(events: number): Promise<Row[]> {
  const input = await eventFiles(events);
  const [coarse, fine] = await bestOf([60, 1].map((seconds) => onDisk(slidingWindow(seconds), input)));
  return [ratio('A slide of 1 s against one of 60 s: time', fine.seconds / coarse.seconds, { under: 2 })];
}

export async function checkpointRows(events: number, scale: number): Promise<Row[]> {
  const input = await eventFiles(events);
  const shares: number[] = [];
  for (const query of SAMPLE) {
    const given = onDisk(query, input);
    const [never, often] = await bestOf([
      { ...given, takesNoCheckpoints: true },
      { ...given, config: EVERY_SECOND },
    ]);
    shares.push(never.seconds / often.seconds);
  }
  const share = Math.max(scale, 0.05);
  const load = { ...GIGABYTE, keys: Math.ceil(GIGABYTE.keys * share) };
  const { warm } = await measureLatency('large-state.ts', load, FILL_THEN_REWRITE, share, EVERY_SECOND);
  return [
    {
      name: 'Checkpoints every second: throughput lost',
      unit: '%',
      millrace: 100 * (1 - geometricMean(shares)),
      target: { under: 10 },
    },
    { name: '  at worst', unit: '%', millrace: 100 * (1 - Math.min(...shares)) },
    {
      name: '  longest delay of a record, 1 GB of state',
      unit: 'ms',
      millrace: warm.quantileMs(1),
      target: { under: 50 },
    },
    { name: '  its p99', unit: 'ms', millrace: warm.quantileMs(0.99) },
  ];
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean, progress, type Benchmark, type Row } from '../harness/benchmark.js';
import { WORK_FOLDER } from '../harness/places.js';
import { speedChart } from '../nexmark/chart.js';
import { compare, timesFlink, type Comparison } from '../nexmark/comparison.js';
import { eventFiles, eventFilesByAuction, STANDARD_EVENTS, wholeRounds } from '../nexmark/inputs.js';
import { QUERIES, READ_ONLY, SCATTERED_KEYS } from '../nexmark/queries.js';
import { checkpointRows, growthRows, parallelismRows, slideRows } from '../nexmark/scaling.js';
import { queryTable } from '../nexmark/table.js';

/** Results are compared, and Flink warms up, on this many events. They span two of the suite's windows. */
const CHECKED_EVENTS = 200_000;
/** The share of the standard input that is compared with ten times as much. */
const GROWTH_START = 0.4;
/** About a tenth of what the scattered keys take in memory, for each slot. */
const SMALL_CACHE = { 'state.backend.lmdb.cache-size': '4mb' };

const checkedFiles = (scale: number): Promise<string> =>
  eventFilesByAuction(wholeRounds(CHECKED_EVENTS * Math.min(scale * 10, 1)));

function summaryRows(kind: string, all: readonly Comparison[], events: number, target: number): Row[] {
  const scored = all.filter(({ query }) => !query.isUnscored);
  const meanRate = (engine: 'millrace' | 'flink'): number =>
    geometricMean(scored.map((one) => events / one[engine]!.seconds));
  const name = `Nexmark, ${kind}: geometric mean`;
  if (all[0].flink === undefined) return [{ name, unit: 'events/s', millrace: meanRate('millrace') }];
  const memoryShare = Math.max(...scored.map(({ millrace, flink }) => millrace.peakMegabytes / flink!.peakMegabytes));
  return [
    {
      name,
      unit: 'events/s',
      millrace: meanRate('millrace'),
      flink: meanRate('flink'),
      target: { timesFlink: target },
    },
    {
      name: '  the weakest query',
      unit: 'times Flink',
      millrace: Math.min(...scored.map(timesFlink)),
      target: { atLeast: 1 },
    },
    { name: '  peak memory, at worst', unit: "% of Flink's", millrace: 100 * memoryShare, target: { under: 33.4 } },
  ];
}

export const nexmark: Benchmark = async ({ scale, flink }) => {
  const events = wholeRounds(STANDARD_EVENTS * scale);
  const [input, checkedInput] = [await eventFiles(events), await checkedFiles(scale)];
  const [disk, heap]: Comparison[][] = [[], []];
  for (const query of [READ_ONLY, ...QUERIES]) {
    disk.push(await compare({ query, backend: 'disk', input }, checkedInput, flink));
    heap.push(
      query.state === 'none' ? disk.at(-1)! : await compare({ query, backend: 'heap', input }, checkedInput, flink),
    );
  }
  const stateful = heap.filter(({ query }) => query.state !== 'none');
  console.log(`\nDisk state:\n\n${queryTable(disk, events)}\n\nHeap state:\n\n${queryTable(stateful, events)}`);
  if (disk[0].flink !== undefined) {
    const path = join(WORK_FOLDER, 'nexmark.svg');
    writeFileSync(path, speedChart({ disk, heap }));
    progress(`the chart is in ${path}`);
  }
  return [...summaryRows('disk state', disk, events, 5), ...summaryRows('heap state', heap, events, 2.5)];
};

export const nexmarkScaling: Benchmark = async ({ scale, flink }) => {
  const events = wholeRounds(STANDARD_EVENTS * scale);
  const given = {
    query: SCATTERED_KEYS,
    backend: 'disk',
    input: await eventFiles(events),
    config: SMALL_CACHE,
  } as const;
  const scattered = await compare(given, await checkedFiles(scale), flink);
  return [
    {
      name: 'State ten times the cache',
      unit: 'events/s',
      millrace: events / scattered.millrace.seconds,
      flink: scattered.flink && events / scattered.flink.seconds,
      target: { timesFlink: 1 },
    },
    ...(await parallelismRows(events)),
    ...(await growthRows(wholeRounds(events * GROWTH_START))),
    ...(await slideRows(events)),
    ...(await checkpointRows(events, scale)),
  ];
};

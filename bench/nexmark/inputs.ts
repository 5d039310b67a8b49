import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { PARALLELISM } from '../harness/benchmark.js';
import { cachedInput } from '../harness/inputs.js';
import { inProject } from '../harness/places.js';
import { EventMaker, ROUND_EVENTS } from './events.js';

export const STANDARD_EVENTS = 5_000_000;
const LABELS = 10_000;
const NAME = `nexmark-${crc32(readFileSync(inProject('bench/nexmark/events.ts'))).toString(16)}`;

/** The nearest count from `events` up that makes whole rounds in every file. */
export function wholeRounds(events: number): number {
  const step = PARALLELISM * ROUND_EVENTS;
  return step * Math.ceil(events / step);
}

/** The files take rounds in turn, so they span the same time, as the partitions of a topic do. */
export function eventFiles(events: number, files = PARALLELISM): Promise<string> {
  function* linesOf(part: number, lines: number): Iterable<string> {
    const maker = new EventMaker(701 + part);
    for (let own = 0; own < lines / ROUND_EVENTS; own++) {
      for (const { line } of maker.round(own * files + part)) yield line;
    }
  }
  return cachedInput(`${NAME}-in-${files}`, events, linesOf, files);
}

/** An auction's bids are all in one file, so ties between them fall the same way in every run. */
export function eventFilesByAuction(events: number): Promise<string> {
  return cachedInput(`${NAME}-by-auction`, events, function* (part, lines) {
    const maker = new EventMaker(701);
    for (let round = 0; round < (lines * PARALLELISM) / ROUND_EVENTS; round++) {
      for (const { line, subject } of maker.round(round)) if (crc32(String(subject)) % PARALLELISM === part) yield line;
    }
  });
}

/** The table that q13 looks bids up in. */
export function labelFiles(): Promise<string> {
  return cachedInput(
    'nexmark-labels',
    LABELS,
    (_, lines) => Array.from({ length: lines }, (_, id) => `${id},${id}`),
    1,
  );
}

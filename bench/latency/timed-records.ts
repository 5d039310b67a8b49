import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink, Source } from 'millrace';

const BUCKET_MS = 0.1;
const BUCKETS = 600_000;

export interface Event {
  key: number;
  count: number;
  /** When the record should have been sent. */
  dueAt: number;
}

/** How many records took up to each number of milliseconds. */
export type LatencyCounts = [latencyMs: number, records: number][];

/** What each subtask prints. */
export interface LatencyReport {
  readonly warm: LatencyCounts;
  readonly warmingUp: LatencyCounts;
}

// The threads of a process share the clock behind hrtime, and performance.now is quicker to read.
const CLOCK_OFFSET_MS = Number(process.hrtime.bigint()) / 1e6 - performance.now();
const now = (): number => CLOCK_OFFSET_MS + performance.now();

/** Sends on a fixed schedule. A record that leaves late keeps its due time, so a stall counts against all it delays. */
export function scheduledSource(keys: number, recordsPerSecond: number, durationMs: number): Source<Event> {
  return {
    emitsFreshValues: true,
    discoverSplits: ({ parallelism }) => Array.from({ length: parallelism }, (_, index) => ({ id: String(index) })),
    openSplit(split, { parallelism }) {
      const gapMs = (1000 * parallelism) / recordsPerSecond;
      const startedAt = now();
      let sent = 0;
      return {
        position: () => split,
        poll(out) {
          const time = now();
          for (let room = out.batchSize; room > 0; room--, sent++) {
            const dueAt = gapMs === 0 ? time : startedAt + sent * gapMs;
            if (dueAt >= startedAt + durationMs) return 'end';
            if (dueAt > time) return sleep(1);
            out.collect({ key: ((sent % keys) * 7919) % keys, count: 1, dueAt });
          }
          return 'more';
        },
      };
    },
  };
}

export function histogramSink(warmUpMs: number): Sink<Event> {
  const countsOf = (buckets: Uint32Array): LatencyCounts =>
    Array.from(buckets, (records, bucket): [number, number] => [bucket * BUCKET_MS, records]).filter(([, n]) => n > 0);
  return {
    borrowsValues: true,
    createWriter() {
      const phases = [new Uint32Array(BUCKETS), new Uint32Array(BUCKETS)];
      const warmAt = now() + warmUpMs;
      return {
        write({ dueAt }) {
          const bucket = Math.min(Math.ceil((now() - dueAt) / BUCKET_MS), BUCKETS - 1);
          phases[dueAt < warmAt ? 0 : 1][Math.max(bucket, 0)]++;
        },
        close() {
          const report: LatencyReport = { warmingUp: countsOf(phases[0]), warm: countsOf(phases[1]) };
          console.log(JSON.stringify(report));
        },
      };
    },
  };
}

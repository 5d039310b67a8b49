import { median, progress } from '../harness/benchmark.js';
import type { FlinkPeer } from '../harness/flink-peer.js';
import type { Usage } from '../harness/usage.js';
import { measureFlink, millraceDigest, timeMillrace, type Case } from './runs.js';

const MILLRACE_RUNS = 3;
const FLINK_RUNS = 2;

export interface Summary extends Usage {
  /** The slowest run less the fastest, as a share of `seconds`. Absent after a single run. */
  readonly spread: number | undefined;
}

export interface Comparison extends Case {
  readonly millrace: Summary;
  readonly flink: Summary | undefined;
}

function summaryOf(runs: readonly Usage[], choose: (seconds: number[]) => number): Summary {
  const times = runs.map(({ seconds }) => seconds);
  const chosen = runs[times.indexOf(choose(times))];
  return {
    seconds: chosen.seconds,
    cpuSeconds: chosen.cpuSeconds,
    peakMegabytes: Math.max(...runs.map(({ peakMegabytes }) => peakMegabytes)),
    spread: runs.length === 1 ? undefined : (Math.max(...times) - Math.min(...times)) / chosen.seconds,
  };
}

/** Flink's best run counts, and Millrace's median. Their results on `checkedInput` must be equal. */
export async function compare(given: Case, checkedInput: string, peer: FlinkPeer): Promise<Comparison> {
  const name = `${given.query.name} on ${given.backend}`;
  const key = `Nexmark ${name}, ${given.input}`;
  const figures = await peer.measure(key, (flinkRun) => measureFlink(flinkRun, given, checkedInput, FLINK_RUNS));
  const digest = figures && (await millraceDigest({ ...given, input: checkedInput }));
  if (digest !== figures?.digest) throw new Error(`${name} gave ${digest}, but Flink gave ${figures?.digest}.`);
  const runs: Usage[] = [];
  while (runs.length < MILLRACE_RUNS) runs.push(await timeMillrace(given));
  const millrace = summaryOf(runs, median);
  const flink = figures && summaryOf(figures.runs, (times) => Math.min(...times));
  progress(
    `${name}: ${millrace.seconds.toFixed(2)} s${flink ? `, Flink ${flink.seconds.toFixed(2)} s; ${digest}` : ''}`,
  );
  return { ...given, millrace, flink };
}

export function timesFlink({ millrace, flink }: Comparison): number {
  return flink!.seconds / millrace.seconds;
}

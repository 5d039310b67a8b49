import type { FlinkPeer } from './flink-peer.js';

export const PARALLELISM = 2;
export const CHECKPOINT_INTERVAL = '5s';

export interface Settings {
  /** Multiplies the size of inputs. The targets are for 1. */
  readonly scale: number;
  readonly flink: FlinkPeer;
}

/** One line of the report. */
export interface Row {
  readonly name: string;
  readonly unit: string;
  readonly millrace: number;
  readonly flink?: number;
  /** The same work with no engine. */
  readonly loop?: number;
  readonly target?:
    | { readonly timesFlink: number }
    | { readonly timesLoop: number }
    | { readonly under: number }
    | { readonly atLeast: number };
}

/** Throws when a result is wrong. */
export type Benchmark = (settings: Settings) => Promise<Row[]>;

/** Says on stderr what has just been measured. */
export function progress(message: string): void {
  console.error(`  ${message}`);
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

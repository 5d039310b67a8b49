import type { Split } from '../../../actors/contracts/source.js';
import type { ListedFile } from './file-system.js';

/** The records of a file that start from `start` up to `end`. This shape is stored in snapshots. */
export interface FileSplit extends Split, ListedFile {
  readonly start: number;
  readonly end: number;
  /** The bytes that have been read, from the first record up to the next, and their CRC-32. */
  readonly read?: { readonly from: number; readonly to: number; readonly checksum: number };
}

const SMALLEST_RANGE_BYTES = 2 ** 20;
/** Files stay whole while no subtask gets more than this many times its share. */
const TOLERATED_IMBALANCE = 1.1;

export function splitId(path: string, range = 0): string {
  return `${range}:${path}`;
}

/** Splits in the order in which they are dealt. A file that is cut gives one range to each subtask. */
export async function splitsOf(
  files: readonly ListedFile[],
  parallelism: number,
  canBeCut: (file: ListedFile) => Promise<boolean>,
): Promise<FileSplit[]> {
  const loads = new Array<number>(parallelism).fill(0);
  files.forEach(({ sizeBytes }, index) => (loads[index % parallelism] += sizeBytes));
  const share = loads.reduce((total, load) => total + load) / parallelism;
  const isBalanced = Math.max(...loads) <= share * TOLERATED_IMBALANCE;
  const splits: FileSplit[] = [];
  for (const file of files) {
    const most = isBalanced ? 1 : Math.min(parallelism, Math.floor(file.sizeBytes / SMALLEST_RANGE_BYTES));
    const count = most > 1 && (await canBeCut(file)) ? most : 1;
    const edge = (range: number): number => (range === count ? Infinity : Math.floor((file.sizeBytes * range) / count));
    for (let range = 0; range < count; range++) {
      splits.push({ id: splitId(file.path, range), ...file, start: edge(range), end: edge(range + 1) });
    }
  }
  return splits;
}

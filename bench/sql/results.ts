import { crc32 } from 'node:zlib';
import { committedLines } from '../../test/support/files.js';
import { jsonLines } from '../harness/processes.js';

export type ResultRow = Record<string, unknown>;

/** The table that a changelog in Debezium's format leaves, as the JSON of each row with its count. */
export function tableIn(folder: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { before, after } of jsonLines<Record<string, ResultRow | null>>(committedLines(folder).join('\n'))) {
    const row = JSON.stringify(after ?? before);
    counts.set(row, (counts.get(row) ?? 0) + (after ? 1 : -1));
  }
  return counts;
}

export function digestOf(counts: ReadonlyMap<string, number>): string {
  const rows = [...counts].filter(([, count]) => count !== 0).map(String);
  return `${rows.length} rows with checksum ${crc32(rows.sort().join('\n'))}`;
}

import { Random } from '../../test/support/random.js';
import { PARALLELISM } from '../harness/benchmark.js';
import { cachedInput } from '../harness/inputs.js';

export const FORMATS = ['json', 'csv'] as const;
export type TableFormat = (typeof FORMATS)[number];

export const BID_COLUMNS =
  'id BIGINT, auction BIGINT, bidder BIGINT, price BIGINT, channel STRING, url STRING, ts TIMESTAMP(3)';

const USERS = 100_000;

type Fields = Record<string, string | number>;

/** The files span the same time, at 10,000 bids a second. */
function* bids(part: number, lines: number): Iterable<Fields> {
  const random = new Random(300 + part);
  for (let line = 0; line < lines; line++) {
    const id = line * PARALLELISM + part;
    const auction = 1000 + Math.floor(id / 500) + random.int(0, 100);
    yield {
      id,
      auction,
      bidder: random.int(1, USERS),
      price: random.int(100, 1_000_000),
      channel: random.pick(['web', 'phone', 'tablet', 'partner']),
      url: `/auctions/${auction}?ref=${random.int(0, 9999)}`,
      ts: new Date(Date.UTC(2024, 0, 1) + Math.floor(id / 10)).toISOString().replace('T', ' ').slice(0, -1),
    };
  }
}

function* users(part: number, lines: number): Iterable<Fields> {
  for (let line = 0; line < lines; line++) {
    const id = 1 + line * PARALLELISM + part;
    yield { id, name: `user-${id}`, region: `region-${id % 50}` };
  }
}

function input(name: string, format: TableFormat, rows: number, makeRows: typeof bids): Promise<string> {
  return cachedInput(`${name}-${format}`, rows, function* (part, lines) {
    for (const row of makeRows(part, lines)) yield format === 'json' ? JSON.stringify(row) : Object.values(row).join();
  });
}

export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export const filesAt = (path: string, format: string, options?: string): string =>
  `WITH ('connector' = 'filesystem', 'path' = ${sqlText(path)}, 'format' = '${format}'${options ? `, ${options}` : ''})`;

export async function createTables(format: TableFormat, bidCount: number): Promise<string[]> {
  return [
    `CREATE TABLE bids (${BID_COLUMNS}, WATERMARK FOR ts AS ts - INTERVAL '1' SECOND)
     ${filesAt(await input('bids', format, bidCount, bids), format)}`,
    `CREATE TABLE users (id BIGINT, name STRING, region STRING)
     ${filesAt(await input('users', format, USERS, users), format)}`,
  ];
}

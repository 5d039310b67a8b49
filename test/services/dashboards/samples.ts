import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../support/files.js';

export const readSample = (path: string) => readFileSync(join(PROJECT_ROOT, 'samples', path), 'utf8');

/** Makes a sample's MySQL table afresh. */
export async function makeTable(database, sample: string, table: string) {
  await database.query(`DROP TABLE IF EXISTS ${table}; ${readSample(`${sample}/mysql.sql`)}`);
}

import { join } from 'node:path';
import { range } from '../../connectors/harness.js';
import { PROJECT_ROOT } from '../../support/files.js';
import { waitFor } from '../../support/wait.js';

export const LEDGER_JOB = join(PROJECT_ROOT, 'test/services/storage/fixtures/ledger-job.ts');

/** Feeds `LEDGER_JOB` from a store, and checks what it commits there. */
export function ledgerOn({ root, store, linesUnder }) {
  const [input, output] = [`${root}/in`, `${root}/out`];
  let fed = 0;
  const untilCommitted = (count = fed) =>
    waitFor(`${count} lines`, async () => (await linesUnder(output)).length >= count, 120_000, 300);
  return {
    args: ['--input', input, '--output', output],
    untilCommitted,
    /** Returns how many lines there were before. */
    async feed(count = 500) {
      const first = (fed += count) - count;
      await store.makeFolder(input);
      await store.writeAtomic(
        `${input}/${first}`,
        Buffer.from(
          range(count)
            .map((n) => `${first + n}\n`)
            .join(''),
        ),
      );
      return first;
    },
    async check(t) {
      const rows = (await linesUnder(output)).map((line) => line.split(' '));
      const column = (index: number) => rows.map((row) => row[index]).sort();
      t.strictSame(column(0), range(fed).map(String).sort(), `each of ${fed} records once`);
      const places = range(fed).map((n) => `${n % 17}:${Math.floor(n / 17) + 1}`);
      t.strictSame(column(1), places.sort(), 'each change of state once');
    },
  };
}

import { progress, type Benchmark, type Row } from '../harness/benchmark.js';
import { measureLatency } from '../latency/measure.js';

/** Every key changes between two checkpoints. */
const KEY_COUNTS = [1000, 100_000];
const FULL_LOAD = { warmUpMs: 2000, measuredMs: 10_000 };
/** The first three checkpoints run code that V8 has not compiled yet. They are reported apart. */
const HALF_LOAD = { warmUpMs: 17_000, measuredMs: 30_000 };

export const latency: Benchmark = async ({ scale }) => {
  const share = Math.max(scale, 0.05);
  const rows: Row[] = [];
  for (const keys of KEY_COUNTS) {
    const { recordsPerSecond } = await measureLatency('latency.ts', { keys, rate: Infinity }, FULL_LOAD, share);
    progress(`${keys} keys, full load: ${Math.round(recordsPerSecond)} records/s`);
    const { warm, warmingUp } = await measureLatency(
      'latency.ts',
      { keys, rate: recordsPerSecond / 2 },
      HALF_LOAD,
      share,
    );
    rows.push(
      {
        name: `One shuffle, ${keys.toLocaleString('en-US')} keys, full load`,
        unit: 'records/s',
        millrace: recordsPerSecond,
      },
      { name: '  latency at half load, p50', unit: 'ms', millrace: warm.quantileMs(0.5) },
      { name: '  latency at half load, p99', unit: 'ms', millrace: warm.quantileMs(0.99), target: { under: 10 } },
      { name: '  p99 in the first 17 s', unit: 'ms', millrace: warmingUp.quantileMs(0.99) },
    );
  }
  return rows;
};

import { clickCount } from './benchmarks/click-count.js';
import { cluster } from './benchmarks/cluster.js';
import { kafka } from './benchmarks/kafka.js';
import { latency } from './benchmarks/latency.js';
import { manyKeys } from './benchmarks/many-keys.js';
import { nexmark, nexmarkScaling } from './benchmarks/nexmark.js';
import { s3Checkpoints } from './benchmarks/s3-checkpoints.js';
import { parquet } from './benchmarks/parquet.js';
import { sqlQueries, sqlStart } from './benchmarks/sql.js';
import { startAndIdle } from './benchmarks/start-and-idle.js';
import { upserts } from './benchmarks/upserts.js';
import { wordCount } from './benchmarks/word-count.js';
import type { Benchmark } from './harness/benchmark.js';

/** Every benchmark, under the name that selects it. */
export const BENCHMARKS: Readonly<Record<string, Benchmark>> = {
  'word-count': wordCount,
  'click-count': clickCount,
  'start-and-idle': startAndIdle,
  latency,
  'many-keys': manyKeys,
  sql: sqlQueries,
  'sql-start': sqlStart,
  nexmark,
  'nexmark-scaling': nexmarkScaling,
  parquet,
  kafka,
  upserts,
  cluster,
  's3-checkpoints': s3Checkpoints,
};

import { availableParallelism } from 'node:os';
import { boolean, duration, integer, memorySize, number, oneOf, option, text } from './option.js';

/** Unless a job asks for fewer. */
export const FEWEST_KEY_GROUPS = 128;
export const MAX_KEY_GROUPS = 32_768;

const checkpointing = 'execution.checkpointing';
const fixedDelay = 'restart-strategy.fixed-delay';
const failureRate = 'restart-strategy.failure-rate';
const exponential = 'restart-strategy.exponential-delay';

export const RUNTIME_OPTIONS = {
  jobName: option('pipeline.name', text, undefined),
  parallelism: option('parallelism.default', integer(1, MAX_KEY_GROUPS), availableParallelism()),
  keyGroups: option('pipeline.max-parallelism', integer(1, MAX_KEY_GROUPS), undefined),
  chaining: option('pipeline.operator-chaining.enabled', boolean, true, 'pipeline.operator-chaining'),
  objectReuse: option('pipeline.object-reuse', boolean, false),
  bufferTimeoutMs: option('execution.buffer-timeout.interval', duration(), 3, 'execution.buffer-timeout'),
  /** The longest that a watermark may wait. Here none does, since one follows each record. */
  watermarkIntervalMs: option('pipeline.auto-watermark-interval', duration(1), undefined),
  cancellationTimeoutMs: option('task.cancellation.timeout', duration(1), 5000),
  temporaryFolder: option('io.tmp.dirs', text, undefined),

  stateBackend: option(
    'state.backend.type',
    oneOf({ lmdb: 'lmdb', rocksdb: 'lmdb', hashmap: 'hashmap', filesystem: 'hashmap', jobmanager: 'hashmap' }),
    'lmdb',
    'state.backend',
  ),
  stateCacheBytes: option('state.backend.lmdb.cache-size', memorySize, undefined),

  checkpointIntervalMs: option(`${checkpointing}.interval`, duration(), undefined),
  checkpointFolder: option(`${checkpointing}.dir`, text, undefined, 'state.checkpoints.dir'),
  checkpointMinPauseMs: option(`${checkpointing}.min-pause`, duration(), 0),
  checkpointTimeoutMs: option(`${checkpointing}.timeout`, duration(1), 600_000),
  /** Barriers are always aligned, which keeps either promise. */
  checkpointMode: option(`${checkpointing}.mode`, oneOf({ EXACTLY_ONCE: true, AT_LEAST_ONCE: true }), true),
  incremental: option(`${checkpointing}.incremental`, oneOf({ true: true }), true, 'state.backend.incremental'),
  tolerableFailures: option(`${checkpointing}.tolerable-failed-checkpoints`, integer(0), 0),
  retainedCheckpoints: option(`${checkpointing}.num-retained`, integer(1), 1, 'state.checkpoints.num-retained'),
  retainOnCancel: option(
    `${checkpointing}.externalized-checkpoint-retention`,
    oneOf({ RETAIN_ON_CANCELLATION: true, DELETE_ON_CANCELLATION: false }),
    true,
  ),
  savepointFolder: option(
    `${checkpointing}.savepoint-dir`,
    text,
    undefined,
    'state.savepoints.dir',
    'savepoints.state.backend.fs.dir',
  ),
  restorePath: option('execution.state-recovery.path', text, undefined, 'execution.savepoint.path'),
  allowNonRestoredState: option(
    'execution.state-recovery.ignore-unclaimed-state',
    boolean,
    false,
    'execution.savepoint.ignore-unclaimed-state',
  ),

  restartStrategy: option(
    'restart-strategy.type',
    oneOf({
      none: 'none',
      off: 'none',
      disable: 'none',
      'fixed-delay': 'fixed-delay',
      fixeddelay: 'fixed-delay',
      'failure-rate': 'failure-rate',
      failurerate: 'failure-rate',
      'exponential-delay': 'exponential-delay',
      exponentialdelay: 'exponential-delay',
    }),
    undefined,
    'restart-strategy',
  ),
  fixedDelayAttempts: option(`${fixedDelay}.attempts`, integer(0), 1),
  fixedDelayMs: option(`${fixedDelay}.delay`, duration(), 1000),
  failureRateMaxFailures: option(`${failureRate}.max-failures-per-interval`, integer(1), 1),
  failureRateIntervalMs: option(`${failureRate}.failure-rate-interval`, duration(1), 60_000),
  failureRateDelayMs: option(`${failureRate}.delay`, duration(), 1000),
  initialBackoffMs: option(`${exponential}.initial-backoff`, duration(1), 1000),
  maxBackoffMs: option(`${exponential}.max-backoff`, duration(1), 60_000),
  backoffMultiplier: option(`${exponential}.backoff-multiplier`, number(1), 1.5),
  resetBackoffMs: option(`${exponential}.reset-backoff-threshold`, duration(1), 3_600_000),
  backoffJitter: option(`${exponential}.jitter-factor`, number(0, 1), 0.1),
  attemptsBeforeReset: option(`${exponential}.attempts-before-reset-backoff`, integer(0), undefined),
};

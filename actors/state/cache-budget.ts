import { getHeapStatistics } from 'node:v8';

const FIRST_LIMIT_BYTES = 24 * 2 ** 20;
const EVICTIONS_TO_JUDGE = 8192;
/** The cache is too small when more than this share of what it evicts is wanted again. */
const TOLERATED_RETURNS = 0.1;

/** A quarter of the heap leaves room for the collector, for batches in flight and for an estimate that is too low. */
export function defaultCacheBytes(): number {
  return Math.min(getHeapStatistics().heap_size_limit / 4, 256 * 2 ** 20);
}

/**
 * The memory that the subtasks of one slot share for cached state. It starts small and grows while that spares reads:
 * much state is never looked at again, and holding it would only make work for the collector.
 */
export class CacheBudget {
  limitBytes: number;
  private readonly usedBytes = new Map<object, number>();
  private totalUsedBytes = 0;
  private evictions = 0;
  private returns = 0;

  constructor(readonly mostBytes: number) {
    this.limitBytes = Math.min(mostBytes, FIRST_LIMIT_BYTES);
  }

  /** Records what a user holds, and returns how much it must give up. Only one that is over an equal share must. */
  excessOf(user: object, bytes: number): number {
    this.totalUsedBytes += bytes - (this.usedBytes.get(user) ?? 0);
    this.usedBytes.set(user, bytes);
    return Math.min(this.totalUsedBytes - this.limitBytes, bytes - this.limitBytes / this.usedBytes.size);
  }

  /** Counts entries that have left the cache, and ones that have had to be read back. */
  noteTraffic(evictions: number, returns: number): void {
    this.evictions += evictions;
    this.returns += returns;
    if (this.evictions < EVICTIONS_TO_JUDGE) return;
    if (this.returns > this.evictions * TOLERATED_RETURNS)
      this.limitBytes = Math.min(this.limitBytes * 2, this.mostBytes);
    this.evictions = this.returns = 0;
  }
}

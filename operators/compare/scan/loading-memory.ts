import { overLimit, type SqlError } from '../../../sql/errors.ts';
import type { PairEngine } from '../../pairs/job.ts';
import type { TrendCache } from '../trends/cache.ts';

/** Counts the points that running statements have read against the operator's memory, beside its matrices and jobs. */
export class LoadingMemory {
  private readonly limit: number;
  private readonly pairs: PairEngine;
  private readonly cache: TrendCache;
  private used = 0;

  constructor(limit: number, pairs: PairEngine, cache: TrendCache) {
    this.limit = limit;
    this.pairs = pairs;
    this.cache = cache;
  }

  /** Whether they fit; the bytes count either way. The cache gives way first. */
  take(bytes: number): boolean {
    this.used += bytes;
    const free = (): number => this.limit - this.used - this.pairs.memory.used;
    if (free() < this.cache.limit) this.cache.trim(Math.max(free(), 0));
    return free() >= 0;
  }

  exhausted(): SqlError {
    const megabytes = Math.round(this.limit / 1e6);
    return overLimit(
      `the trends do not fit in the operator's memory, which is ${megabytes} MB`,
      'Filter the input, choose a coarser grouping, or raise --memory-limit.',
    );
  }

  giveBack(bytes: number): void {
    this.used -= bytes;
  }
}

import type { PairEngine, Preparation, TrendMatrix } from '../../pairs/job.ts';
import type { Trends } from './trends.ts';

/** Loaded trends with the matrices built from them. The matrices are freed when its last holder lets go. */
export class TrendStore {
  readonly trends: Trends;
  private readonly prepared = new Map<string, TrendMatrix[]>();
  private holders = 1;

  constructor(trends: Trends) {
    this.trends = trends;
  }

  get bytes(): number {
    return [...this.prepared.values()].flat().reduce((sum, { bytes }) => sum + bytes, this.trends.bytes);
  }

  async matrices(engine: PairEngine, preparation: Preparation, signal: AbortSignal): Promise<TrendMatrix[]> {
    const name = `${preparation.missing} ${preparation.normalize}`;
    const built: TrendMatrix[] = [];
    try {
      // Another session may finish the same work first.
      for (const { points } of this.trends.views)
        if (!this.prepared.has(name)) built.push(await engine.build(points, preparation, signal));
      if (!this.prepared.has(name)) this.prepared.set(name, built.splice(0));
      return this.prepared.get(name) as TrendMatrix[];
    } finally {
      for (const matrix of built) matrix.release();
    }
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders > 0) return;
    for (const matrix of [...this.prepared.values()].flat()) matrix.release();
    this.prepared.clear();
  }
}

/** The trends of recent queries, all of one version of the data, least recently used first. */
export class TrendCache {
  readonly limit: number;
  private readonly stores = new Map<string, TrendStore>();
  private version = Number.NEGATIVE_INFINITY;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** The caller holds the store that it gets. */
  get(version: number, key: string): TrendStore | undefined {
    const store = this.serves(version) ? this.stores.get(key) : undefined;
    if (!store) return undefined;
    this.stores.delete(key);
    this.stores.set(key, store);
    return store.hold();
  }

  put(version: number, key: string, store: TrendStore): void {
    if (this.serves(version) && !this.stores.has(key)) this.stores.set(key, store.hold());
    this.trim();
  }

  /** Call after a store has grown. */
  trim(limit = this.limit): void {
    const sizeOf = ([key, store]: [string, TrendStore]): number => 2 * key.length + store.bytes;
    let bytes = [...this.stores].reduce((sum, entry) => sum + sizeOf(entry), 0);
    for (const entry of this.stores) {
      if (bytes <= limit) return;
      bytes -= sizeOf(entry);
      this.stores.delete(entry[0]);
      entry[1].release();
    }
  }

  /** Versions only grow, so a newer one ends the use of all that is kept. */
  private serves(version: number): boolean {
    if (version > this.version) {
      this.trim(0);
      this.version = version;
    }
    return version === this.version;
  }
}

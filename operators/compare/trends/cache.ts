import type { PairEngine, Preparation, TrendMatrix } from '../../pairs/job.ts';
import type { Trends } from './trends.ts';

/** Each new pattern or width makes new matrices, which must not crowd out the trends of other queries. */
const KEPT_PREPARATIONS = 4;

/** Loaded trends with the matrices built from them. The matrices are freed when its last holder lets go. */
export class TrendStore {
  readonly trends: Trends;
  /** Least recently used first. */
  private readonly prepared = new Map<string, { matrices: TrendMatrix[]; readers: number }>();
  private holders = 1;

  constructor(trends: Trends) {
    this.trends = trends;
  }

  get bytes(): number {
    return [...this.prepared.values()]
      .flatMap(({ matrices }) => matrices)
      .reduce((sum, { bytes }) => sum + bytes, this.trends.bytes);
  }

  /** The caller reads the matrices until it calls `done`. */
  async matrices(
    engine: PairEngine,
    preparation: Preparation,
    signal: AbortSignal,
  ): Promise<{ matrices: TrendMatrix[]; done: () => void }> {
    const name = JSON.stringify({ ...preparation, pattern: preparation.pattern?.join() });
    const built: TrendMatrix[] = [];
    try {
      // Another session may finish the same work first.
      const { views } = this.trends;
      while (built.length < views.length && !this.prepared.has(name))
        built.push(await engine.build(views[built.length].points, preparation, signal));
      const entry = this.prepared.get(name) ?? { matrices: built.splice(0), readers: 0 };
      this.prepared.delete(name);
      this.prepared.set(name, entry);
      entry.readers++;
      this.forget(KEPT_PREPARATIONS);
      return { matrices: entry.matrices, done: () => entry.readers-- };
    } finally {
      for (const matrix of built) matrix.release();
    }
  }

  /** Frees the matrices that nobody reads, but for those of the last `kept` preparations. */
  forget(kept: number): void {
    for (const [name, { matrices, readers }] of [...this.prepared].reverse().slice(kept)) {
      if (readers > 0) continue;
      this.prepared.delete(name);
      for (const matrix of matrices) matrix.release();
    }
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.forget(0);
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

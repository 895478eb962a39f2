import type { PairEngine, Preparation, TrendMatrix } from '../../pairs/job.ts';
import type { Trends } from './trends.ts';

/** Each new pattern or width makes new matrices, which must not crowd out the trends of other queries. */
const KEPT_PREPARATIONS = 4;

export interface Cached {
  readonly bytes: number;
  hold(): this;
  release(): void;
}

/** Loaded trends with the matrices built from them. The matrices are freed when its last holder lets go. */
export class TrendStore implements Cached {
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

export interface CacheKey {
  readonly name: string;
  /** Of the tables that the trends were read from. */
  readonly version: number;
}

/** The trends of recent queries and what else they learnt of the data, least recently used first. */
export class TrendCache {
  readonly limit: number;
  private readonly entries = new Map<string, { readonly version: number; readonly store: Cached }>();

  constructor(limit: number) {
    this.limit = limit;
  }

  /** The caller holds the store that it gets. Versions only grow, so an older one is of no more use. */
  get<Store extends Cached>({ name, version }: CacheKey): Store | undefined {
    const entry = this.entries.get(name);
    if (!entry || entry.version > version) return undefined;
    this.entries.delete(name);
    if (entry.version < version) return void entry.store.release();
    this.entries.set(name, entry);
    return entry.store.hold() as Store;
  }

  put({ name, version }: CacheKey, store: Cached): void {
    if (!this.entries.has(name)) this.entries.set(name, { version, store: store.hold() });
    this.trim();
  }

  /** Call after a store has grown. */
  trim(limit = this.limit): void {
    const sizeOf = (name: string, { bytes }: Cached): number => 2 * name.length + bytes;
    let bytes = [...this.entries].reduce((sum, [name, { store }]) => sum + sizeOf(name, store), 0);
    for (const [name, { store }] of this.entries) {
      if (bytes <= limit) return;
      bytes -= sizeOf(name, store);
      this.entries.delete(name);
      store.release();
    }
  }
}

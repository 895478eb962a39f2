// A COMPARE's trends between the scan and the operator: loaded or found in the cache (cache.ts), then built into
// matrices. members.ts says which of them each side has.
import type { Compare } from '../../../planner/logical.ts';
import { signatureOf } from '../../../planner/physical/signature.ts';
import { type Trendsets, trendsetsOf } from '../../../planner/physical/trendsets.ts';
import { findAll, treeKey } from '../../../sql/ast.ts';
import { SqlError } from '../../../sql/errors.ts';
import type { TrendMatrix } from '../../pairs/job.ts';
import { TimeSlicer } from '../../time-slicer.ts';
import type { CompareHost } from '../host.ts';
import { loadTrends } from '../scan/load.ts';
import { type CacheKey, TrendStore } from './cache.ts';
import { patternOf, withPatternTrend } from './pattern.ts';
import { copied, type Trends } from './trends.ts';

/** The settings that can change a value without showing in the generated SQL. */
const SETTINGS = ['TimeZone', 'DateStyle', 'IntervalStyle'];

export interface Obtained extends Trendsets {
  readonly trends: Trends;
  readonly matrices: readonly TrendMatrix[];
}

export function since(start: number): string {
  return `${(performance.now() - start).toFixed(1)} ms`;
}

/** Undefined where the data version does not cover all that the trends depend on. */
export async function cacheKey(
  compare: Compare,
  { trendsets }: Trendsets,
  host: CompareHost,
): Promise<CacheKey | undefined> {
  const { session } = host.context;
  const { bindings } = host.tree;
  const { key, parts } = signatureOf(compare, trendsets, host.tree);
  const relations = bindings.relationsIn(parts);
  const tables = relations.filter((relation) => relation.kind === 'table');
  if (bindings.volatility(parts) !== 'immutable' || tables.length < relations.length) return undefined;
  const version = host.context.dataVersion(tables);
  if (version === undefined) return undefined;
  const rows = findAll('RawRelation', await host.filled(parts)).map(({ sql }) => sql);
  const owner = relations.some(({ schema }) => schema === 'pg_temp') && session.pid;
  return { name: JSON.stringify([key, rows, owner, SETTINGS.map((name) => session.setting(name))]), version };
}

interface Found {
  readonly sets: Trendsets;
  readonly store: TrendStore;
}

async function findTrends(compare: Compare, host: CompareHost): Promise<Found> {
  const { runtime, switches } = host.context;
  const sets = trendsetsOf(compare, 'filters');
  let key: CacheKey | undefined;
  if (switches.cache) {
    // Trends that were loaded without this query's filters serve it too.
    const candidates = [trendsetsOf(compare, 'none'), trendsetsOf(compare, 'restrictions'), sets];
    const distinct = new Map(
      candidates.map((candidate) => [treeKey(candidate.trendsets.map(({ filter }) => filter)), candidate]),
    );
    for (const candidate of distinct.values()) {
      key = await cacheKey(compare, candidate, host);
      const store = key && runtime.cache.get<TrendStore>(key);
      if (!store) continue;
      host.report(() => ['Scan: none, the trends were in the cache']);
      return { sets: candidate, store };
    }
  }
  const start = performance.now();
  const trends = await loadTrends(compare, sets.trendsets, host);
  const time = since(start);
  host.report(() => [`Scan: ${time}`]);
  if (!key || trends.bytes > runtime.cache.limit) return { sets, store: new TrendStore(trends) };
  const store = new TrendStore(await copied(trends, new TimeSlicer(host.context.signal)));
  runtime.cache.put(key, store);
  return { sets, store };
}

export async function obtainTrends(compare: Compare, host: CompareHost): Promise<Obtained> {
  const { runtime, signal } = host.context;
  const { missing, align, smooth, change, growth, normalize } = compare.options;
  const preparation = { missing, align, smooth, change, growth, normalize, pattern: await patternOf(compare, host) };
  const { sets, store } = await findTrends(compare, host);
  host.atEnd(() => store.release());
  const start = performance.now();
  const build = (): ReturnType<TrendStore['matrices']> => store.matrices(runtime.pairs, preparation, signal);
  const { matrices, done } = await build().catch((error: unknown) => {
    if (!(error instanceof SqlError) || !error.is('program_limit_exceeded')) throw error;
    runtime.cache.trim(0);
    store.forget(0);
    return build();
  });
  host.atEnd(done);
  runtime.cache.trim();
  const trends = preparation.pattern ? withPatternTrend(store.trends) : store.trends;
  const time = since(start);
  const points = trends.views.reduce((sum, view) => sum + view.points.value.length, 0);
  host.report(() => [`Trends: ${trends.count * trends.views.length} with ${points} points, laid out in ${time}`]);
  return { ...sets, trends, matrices };
}

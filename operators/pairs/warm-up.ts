// Small jobs at the start, so that the first query does not wait for the compiler.
import { setTimeout } from 'node:timers/promises';
import type { WorkerScorer } from '../../planner/scorer.ts';
import { DEFAULT_SWITCHES } from '../../planner/switches.ts';
import type { PairEngine, Points } from './job.ts';

type Engine = Pick<PairEngine, 'build' | 'run'>;

/** The server's own start goes first. */
const DELAY_MS = 150;
const KEYS = 96;
/** One matrix that the main thread takes on, and one for the workers. */
const TREND_COUNTS = [400, 1100];
const SCORERS: readonly WorkerScorer[] = [
  { kind: 'diff', fold: 'sum', power: 2 },
  { kind: 'named', name: 'correlation', args: [] },
];

/** Waves of differing size, some with gaps. */
function samplePoints(trendCount: number): Points {
  const trend = new Int32Array(trendCount * KEYS);
  const key = new Int32Array(trend.length);
  const value = new Float64Array(trend.length);
  for (let i = 0; i < trend.length; i++) {
    trend[i] = Math.floor(i / KEYS);
    key[i] = i % KEYS;
    value[i] = i % 389 === 0 ? Number.NaN : (10 + (trend[i] % 7)) * Math.sin(trend[i] + key[i] / 5) + ((i * 7919) % 11);
  }
  return { trendCount, keyCount: KEYS, trend, key, value };
}

async function rehearse(engine: Engine, points: Points, signal: AbortSignal): Promise<void> {
  const matrix = await engine.build(points, { missing: 'skip', normalize: 'none' }, signal);
  const all = new Int32Array(points.trendCount).map((_, trend) => trend);
  try {
    for (const scorer of SCORERS) {
      for (const descending of [true, false]) {
        const job = {
          views: [matrix],
          left: all,
          right: all,
          conditions: [{ op: '<', left: all, right: all }],
          scorer,
          minOverlap: 1,
          range: { min: -Infinity, max: Infinity },
          goal: { kind: 'top', k: 5, descending, tieBreaks: [], withTies: false },
          switches: DEFAULT_SWITCHES,
        } as const;
        const stream = engine.run(job, signal);
        while (await stream.next());
      }
    }
  } finally {
    matrix.release();
  }
}

/** Runs a few small jobs, so that V8 has compiled the hot loops in every thread before the first real one comes. */
export async function warmUp(engine: Engine, signal: AbortSignal): Promise<void> {
  try {
    await setTimeout(DELAY_MS, undefined, { signal, ref: false });
    for (const trendCount of TREND_COUNTS) await rehearse(engine, samplePoints(trendCount), signal);
  } catch {
    // Real work has come, or memory is tight. Any other fault will show in the first real job.
  }
}

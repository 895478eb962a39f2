// The steps of TYPICAL that take each trend on its own: its score against itself, and its closest typical trend.
import type { WorkerScorer } from '../../../planner/scorer.ts';
import { ListScorer } from '../exact/list-scorer.ts';
import { overflow } from '../matrix/steps/trend.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { geometryOf } from '../search/plan.ts';
import { type TasksInput, type TasksOutput, takeTasks } from './tasks.ts';

/** Scores that differ by this share of their size are equally close. */
const TIE = 1e-12;

/** The scores that rounding alone can make of a 0. A scorer that scales its sides to 1 has the rounding of 1. */
export function noiseOf(scorer: WorkerScorer, magnitude: number): number {
  const geometry = geometryOf(scorer);
  return !geometry || geometry.embed ? TIE : (TIE * Math.min(1, magnitude)) ** geometry.power;
}

export interface SelfScoresInput extends TasksInput {
  readonly trends: Span;
  /** By trend number; NaN for none. */
  readonly scores: Span;
}

export function scoreSelves(workspace: Workspace, input: SelfScoresInput): TasksOutput {
  const { pairRows, pairColumns, pairScores } = workspace;
  const list = new ListScorer(workspace, input.scoring);
  const trends = workspace.ints(input.trends);
  const scores = workspace.floats(input.scores);
  const size = input.leafSize ** 2;
  return takeTasks(workspace, input, Math.ceil(trends.length / size), (task) => {
    const own = trends.subarray(task * size, (task + 1) * size);
    pairRows.set(own);
    pairColumns.set(own);
    list.score(own.length);
    for (let i = 0; i < own.length; i++) scores[own[i]] = pairScores[i];
    return own.length;
  });
}

export interface MatchesInput extends SelfScoresInput {
  /** In the order of their items. */
  readonly typical: Span;
  /** By trend number, beside `scores`: its closest typical trend. It is left as it is if none has a score. */
  readonly matches: Span;
  /** Scores that differ by no more than this are equally close too. */
  readonly noise: number;
}

/** From the greatest item to the least: whichever wins a tie comes after the closest, so one pass finds it. */
export function matchTrends(workspace: Workspace, input: MatchesInput): TasksOutput {
  const { pairRows, pairColumns, pairScores } = workspace;
  const list = new ListScorer(workspace, input.scoring);
  const trends = workspace.ints(input.trends);
  const typical = workspace.ints(input.typical);
  const matches = workspace.ints(input.matches);
  const scores = workspace.floats(input.scores);
  const size = input.leafSize ** 2;
  const trendsAtOnce = Math.max(1, Math.floor(size / typical.length));
  const least = new Float64Array(trendsAtOnce);
  return takeTasks(workspace, input, Math.ceil(trends.length / trendsAtOnce), (task) => {
    const own = trends.subarray(task * trendsAtOnce, (task + 1) * trendsAtOnce);
    least.fill(Infinity);
    for (let end = typical.length; end > 0 && !list.halted(); end -= size) {
      const width = Math.min(end, size);
      for (let row = 0, pair = 0; row < own.length; row++) {
        for (let place = end - 1; place >= end - width; place--) {
          pairRows[pair] = own[row];
          pairColumns[pair++] = typical[place];
        }
      }
      list.score(own.length * width);
      for (let row = 0; row < own.length; row++) {
        for (let pair = row * width; pair < (row + 1) * width; pair++) {
          if (pairScores[pair] === Infinity) throw overflow();
          const cost = list.sign * pairScores[pair];
          if (cost < least[row]) least[row] = cost;
          if (!(cost - least[row] <= Math.max(input.noise, TIE * Math.abs(least[row])))) continue;
          matches[own[row]] = pairColumns[pair];
          scores[own[row]] = pairScores[pair];
        }
      }
    }
    return own.length * typical.length;
  });
}

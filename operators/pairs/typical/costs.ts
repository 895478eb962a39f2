// The table of every pair's cost: 0 for the closest score that there is, and more the farther apart the trends are.
// An entry is the upper half of a float8. It has 6 digits and the whole range, so an outlier takes none from the rest.
import { ListScorer } from '../exact/list-scorer.ts';
import { overflow } from '../matrix/steps/trend.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { type TasksInput, type TasksOutput, takeTasks } from './tasks.ts';

/** Entries sort as their costs do. That of a pair without a score lies above all others. */
const NO_SCORE = 0x7fffffff;
const GREATEST = 0x7fefffff;

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

function entryOf(cost: number): number {
  float[0] = cost;
  return Math.min(GREATEST, halves[1] + (halves[0] >>> 31));
}

export function costOf(entry: number): number {
  halves[0] = 0;
  halves[1] = entry;
  return float[0];
}

export interface CostsInput extends TasksInput {
  readonly trends: Span;
  /** A row for each of the trends, and in it an entry for each. */
  readonly table: Span;
}

/** A task is a tile on or above the diagonal, and fills its mirror image too. `worst` is the greatest entry of a score. */
export function fillCosts(workspace: Workspace, input: CostsInput): TasksOutput & { readonly worst: number } {
  const { pairRows, pairColumns, pairScores } = workspace;
  const { leafSize } = input;
  const list = new ListScorer(workspace, input.scoring);
  const trends = workspace.ints(input.trends);
  const table = workspace.ints(input.table);
  const { length } = trends;
  const leaves = Math.ceil(length / leafSize);
  const isCosine = list.sign < 0;
  let worst = 0;
  const output = takeTasks(workspace, input, leaves * leaves, (task) => {
    const top = leafSize * Math.floor(task / leaves);
    const left = leafSize * (task % leaves);
    if (left < top) return 0;
    const bottom = Math.min(length, top + leafSize);
    const right = Math.min(length, left + leafSize);
    let count = 0;
    for (let row = top; row < bottom; row++) {
      for (let column = Math.max(left, row); column < right; column++) {
        pairRows[count] = trends[row];
        pairColumns[count++] = trends[column];
      }
    }
    list.estimate(count);
    let greatest = worst;
    for (let row = top, pair = 0; row < bottom; row++) {
      for (let column = Math.max(left, row); column < right; column++) {
        const score = pairScores[pair++];
        if (score === Infinity) throw overflow();
        const entry = Number.isNaN(score) ? NO_SCORE : entryOf(isCosine ? 1 - score : score);
        if (entry > greatest && entry !== NO_SCORE) greatest = entry;
        table[row * length + column] = entry;
        table[column * length + row] = entry;
      }
    }
    worst = greatest;
    return count;
  });
  return { ...output, worst };
}

// Scores pairs by a general scorer's formula. That may tell `lhs` from `rhs`, so each order of a pair is scored apart.
import type { Formula } from '../../../planner/formula.ts';
import { AGGREGATES } from '../../scorers/formula/aggregates.ts';
import { finite } from '../../scorers/formula/checked.ts';
import { compileFormula, FOLDINGS, type FormulaLoop } from '../../scorers/formula/compile.ts';
import { CommonPoints, strideOf } from '../matrix/layout.ts';
import { BACKWARD, FORWARD } from '../search/conditions.ts';
import { BY_CONDITIONS, BY_OVERLAP, SCORED } from '../search/tally.ts';
import type { ScanView } from '../search/view.ts';

/** The pairs, or the points of one pair, that the loop gets at a time. They lie in the thread's scratch space. */
const BLOCK = 1024;

export class FormulaScores {
  private readonly view: ScanView;
  private readonly aggregate: Formula['aggregate'];
  /** Whether the loop reads a dense matrix in place, and aggregates too. If not, it gets a copy of a pair's points. */
  private readonly folds: boolean;
  private readonly loop: FormulaLoop;
  private readonly points: CommonPoints;
  private readonly list: Int32Array;
  private readonly blocks: Float64Array;
  /** The row and the column of each pair in `list`. */
  private readonly trends = new Int32Array(2 * BLOCK + 2);

  constructor(view: ScanView, formula: Formula) {
    const { workspace, plan } = view;
    this.view = view;
    this.aggregate = formula.aggregate;
    this.folds = plan.layout.kind === 'dense' && formula.aggregate in FOLDINGS;
    this.loop = compileFormula(formula, this.folds, plan.magnitude, workspace.memory);
    this.points = new CommonPoints(workspace, plan.layout);
    this.blocks = workspace.floats({ at: workspace.spareAt, length: 2 * BLOCK });
    this.list = workspace.ints({ at: workspace.spareAt + this.blocks.byteLength, length: 2 * BLOCK });
  }

  /** The pairs in the workspace's list, once the kernels are bound to the dense matrix. */
  offerListed(count: number): void {
    const { workspace, sink, minOverlap } = this.view;
    const { pairRows, pairColumns, kernels } = workspace;
    const { trends } = this;
    let end = 0;
    for (let i = 0; i < count; i++) {
      const row = pairRows[i];
      const column = pairColumns[i];
      const orders = sink.conditions.orders(row, column);
      if (orders === 0) sink.tally[BY_CONDITIONS]++;
      else if (kernels.countOverlap(row, column) < minOverlap) sink.tally[BY_OVERLAP]++;
      else if (!this.folds) this.offer(row, column);
      else {
        sink.tally[SCORED]++;
        // An order that is not wanted is written over. Which one cannot be predicted, so a branch would be slower.
        trends[end] = row;
        trends[end + 1] = column;
        end += 2 * (orders & FORWARD);
        trends[end] = column;
        trends[end + 1] = row;
        end += orders & BACKWARD;
        if (end >= 2 * BLOCK - 2) end = this.fold(end);
      }
    }
    this.fold(end);
  }

  /** Two trends that meet the conditions, and overlap enough. */
  offer(row: number, column: number): void {
    const { sink, plan } = this.view;
    const orders = sink.conditions.orders(row, column);
    sink.tally[SCORED]++;
    if (orders & FORWARD) sink.offerOneWay(plan.index, row, column, this.score(row, column));
    if (orders & BACKWARD) sink.offerOneWay(plan.index, column, row, this.score(column, row));
  }

  /** Offers the pairs in `trends` up to `end`. Returns the new end. */
  private fold(end: number): number {
    const { list, trends, blocks, aggregate } = this;
    const { sink, plan, job } = this.view;
    const bytes = 8 * strideOf(plan.layout.keyCount);
    const [at, swap] = [plan.layout.values.at, Number(job.swapped)];
    for (let i = 0; i < end; i++) list[i ^ swap] = at + trends[i] * bytes;
    this.loop(list.byteOffset, list.byteOffset + 4 * end, bytes, blocks.byteOffset);
    const [counts, averages] = [aggregate === 'count', aggregate === 'avg'];
    for (let i = 0; i < end; i += 2) {
      const count = blocks[i + 1];
      if (count === 0 && !counts) continue;
      const score = counts ? count : finite(blocks[i]) / (averages ? count : 1);
      // The window may be an older one, which is wider, unless each row has its own.
      if (sink.perRow || (score >= sink.low && score <= sink.high))
        sink.offerOneWay(plan.index, trends[i], trends[i + 1], score);
    }
    return 0;
  }

  private score(row: number, column: number): number {
    const { points, list, blocks } = this;
    const common = this.view.job.swapped ? points.read(column, row) : points.read(row, column);
    const { lhs, rhs } = points;
    list[0] = blocks.byteOffset;
    list[1] = blocks.byteOffset + 8 * BLOCK;
    let count = 0;
    for (let start = 0; start < common; start += BLOCK) {
      const length = Math.min(BLOCK, common - start);
      for (let i = 0; i < length; i++) {
        blocks[i] = lhs[start + i];
        blocks[BLOCK + i] = rhs[start + i];
      }
      if (length & 1) blocks[length] = Number.NaN;
      this.loop(list.byteOffset, list.byteOffset + 8, 8 * length, blocks.byteOffset);
      for (let i = 0; i < length; i++) if (!Number.isNaN(blocks[i])) lhs[count++] = blocks[i];
    }
    return count > 0 || this.aggregate === 'count' ? finite(AGGREGATES[this.aggregate](lhs, count)) : Number.NaN;
  }
}

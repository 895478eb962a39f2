// The count and the sum of a row's pairs with a whole run of columns, without scoring them.
import type { DenseLayout } from '../matrix/layout.ts';
import { FORWARD } from '../search/conditions.ts';
import { BY_OVERLAP, BY_TOTALS } from '../search/tally.ts';
import { COUNT } from '../search/tree.ts';
import type { ScanView } from '../search/view.ts';
import { Moments } from './moments.ts';
import type { SummaryTable } from './table.ts';

/** The words of bitmaps that one run may take to count: a few milliseconds. */
const MAX_WORDS = 1 << 22;

export class RunTotals {
  private readonly view: ScanView;
  private readonly table: SummaryTable;
  private readonly counts: Int32Array;
  private readonly moments?: Moments;

  constructor(view: ScanView, layout: DenseLayout, table: SummaryTable) {
    const { workspace, plan } = view;
    this.view = view;
    this.table = table;
    this.counts = workspace.ints(layout.counts);
    this.moments = plan.moments && new Moments(workspace, { layout, tree: plan.columns, moments: plan.moments });
  }

  /** False if the run must be taken apart. The kernels are bound to the matrix. */
  take(leaf: number, node: number): boolean {
    const { rows, columns, sink, plan, job, workspace, minOverlap } = this.view;
    if (sink.conditions.ordersOfAll(rows, leaf, columns, node) !== FORWARD) return false;
    const { keyCount } = plan.layout;
    const size = columns.size(node);
    // A row with this many points cannot miss any of the columns.
    const certain = minOverlap + keyCount - columns.least(node, COUNT);
    if (rows.least(leaf, COUNT) < certain && (rows.size(leaf) * size * keyCount) / 64 > MAX_WORDS) return false;
    const divisor = job.scorer.kind === 'diff' && job.scorer.fold === 'avg' ? keyCount : 1;
    workspace.kernels.bindColumns(0, columns.addressOf(node), size, 0);
    for (let position = rows.start(leaf); position < rows.end(leaf); position++) {
      const row = rows.order[position];
      const count = this.counts[row] >= certain ? size : workspace.kernels.countPartners(row);
      sink.tally[BY_TOTALS] += count;
      sink.tally[BY_OVERLAP] += size - count;
      if (count === 0) continue;
      const group = this.table.groupOf(plan.index, row, row);
      if (this.table.isEmpty(group)) this.showOne(group, row, node);
      this.table.weigh(group, count, (this.moments?.sumOfSquares(row, node) ?? 0) / divisor);
    }
    return true;
  }

  /** A group is yielded as one of its pairs. */
  private showOne(group: number, row: number, node: number): void {
    const { columns, workspace, minOverlap, plan, sink } = this.view;
    const { kernels, pairRows, pairColumns, pairScores } = workspace;
    let position = columns.start(node);
    while (kernels.countOverlap(row, columns.order[position]) < minOverlap) position++;
    pairRows[0] = row;
    pairColumns[0] = columns.order[position];
    kernels.scorePairs(1);
    sink.show(group, plan.index, row, columns.order[position], pairScores[0]);
  }
}

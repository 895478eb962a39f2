// The count and the sum of a row's pairs with a whole run of columns, without scoring them.
import type { DenseLayout } from '../matrix/layout.ts';
import { FORWARD } from '../search/conditions.ts';
import { BY_CONDITIONS, BY_OVERLAP, BY_TOTALS } from '../search/tally.ts';
import { COUNT } from '../search/tree.ts';
import type { ScanView } from '../search/view.ts';
import { Moments } from './moments.ts';
import type { SummaryTable } from './table.ts';

/** The words of bitmaps that one run may take to count: a few milliseconds. */
const MAX_WORDS = 1 << 22;
/** The kernel counts about so many columns in the time that one is looked up alone. */
const COLUMNS_PER_LOOKUP = 4;

/** The columns' positions from the fewest points up, and for each number of points how many have fewer. */
interface ByPoints {
  readonly positions: Int32Array;
  readonly fewer: Int32Array;
}

function byPoints(order: Int32Array, counts: Int32Array, keyCount: number): ByPoints {
  const fewer = new Int32Array(keyCount + 2);
  for (let position = 0; position < order.length; position++) fewer[counts[order[position]] + 1]++;
  for (let points = 1; points < fewer.length; points++) fewer[points] += fewer[points - 1];
  const next = fewer.slice();
  const positions = new Int32Array(order.length);
  for (let position = 0; position < order.length; position++) positions[next[counts[order[position]]]++] = position;
  return { positions, fewer };
}

export class RunTotals {
  private byPoints?: ByPoints;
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
    // A trend adds nothing to its own sum, so a leaf can be its own run.
    const own = Number(job.square && leaf === node && this.meetsAllOthers(leaf));
    if (!own && sink.conditions.ordersOfAll(rows, leaf, columns, node) !== FORWARD) return false;
    const { keyCount } = plan.layout;
    const size = columns.size(node);
    // A row with this many points cannot miss any of the columns.
    const certain = minOverlap + keyCount - columns.least(node, COUNT);
    if (rows.least(leaf, COUNT) < certain && (rows.size(leaf) * size * keyCount) / 64 > MAX_WORDS) return false;
    const divisor = job.scorer.kind === 'diff' && job.scorer.fold === 'avg' ? keyCount : 1;
    workspace.kernels.bindColumns(0, columns.addressOf(node), size, 0);
    for (let position = rows.start(leaf); position < rows.end(leaf); position++) {
      const row = rows.order[position];
      const count = (this.counts[row] >= certain ? size : this.countPartners(row, node)) - own;
      sink.tally[BY_CONDITIONS] += own;
      sink.tally[BY_TOTALS] += count;
      sink.tally[BY_OVERLAP] += size - own - count;
      if (count === 0) continue;
      const group = this.table.groupOf(plan.index, row, row);
      if (this.table.isEmpty(group)) this.showOne(group, row, node, own ? row : -1);
      this.table.weigh(group, count, (this.moments?.sumOfSquares(row, node) ?? 0) / divisor);
    }
    return true;
  }

  private meetsAllOthers(leaf: number): boolean {
    const { rows, sink } = this.view;
    for (let a = rows.start(leaf); a < rows.end(leaf); a++) {
      for (let b = rows.start(leaf); b < rows.end(leaf); b++) {
        if (sink.conditions.allow(rows.order[a], rows.order[b]) === (a === b)) return false;
      }
    }
    return true;
  }

  /** A row with few gaps can miss only the columns with few points. The node's columns are bound. */
  private countPartners(row: number, node: number): number {
    const { columns, workspace, plan, minOverlap } = this.view;
    const { keyCount } = plan.layout;
    this.byPoints ??= byPoints(columns.order, this.counts, keyCount);
    const { positions, fewer } = this.byPoints;
    const doubtful = fewer[minOverlap + keyCount - this.counts[row]];
    let count = columns.size(node);
    if (doubtful * COLUMNS_PER_LOOKUP > count) return workspace.kernels.countPartners(row);
    for (let i = 0, start = columns.start(node), end = columns.end(node); i < doubtful; i++) {
      const position = positions[i];
      if (position < start || position >= end) continue;
      if (workspace.kernels.countOverlap(row, columns.order[position]) < minOverlap) count--;
    }
    return count;
  }

  /** A group is yielded as one of its pairs. */
  private showOne(group: number, row: number, node: number, excluded: number): void {
    const { columns, workspace, minOverlap, plan, sink } = this.view;
    const { kernels, pairRows, pairColumns, pairScores } = workspace;
    let position = columns.start(node);
    const meets = (column: number): boolean => column !== excluded && kernels.countOverlap(row, column) >= minOverlap;
    while (!meets(columns.order[position])) position++;
    pairRows[0] = row;
    pairColumns[0] = columns.order[position];
    kernels.scorePairs(1);
    sink.show(group, plan.index, row, columns.order[position], pairScores[0]);
  }
}

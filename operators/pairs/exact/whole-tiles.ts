// Without a threshold every pair is scored. Where the conditions treat a tile's pairs alike, none is tested alone, and
// a summary takes them a row or a column at a time.
import { overflow } from '../matrix/steps/trend.ts';
import { LEAF } from '../memory/workspace.ts';
import { BACKWARD, FORWARD } from '../search/conditions.ts';
import { BY_OVERLAP, SCORED } from '../search/tally.ts';
import type { ScanView } from '../search/view.ts';
import type { SummaryTable } from '../summary/table.ts';
import { ListScorer } from './list-scorer.ts';

/** With fewer rows or columns, laying the columns side by side costs more than it saves. */
const FEWEST_TRANSPOSED = 8;

export class WholeTiles {
  private readonly view: ScanView;
  private readonly named?: ListScorer;
  private readonly hasBars: boolean;
  /** What `totalScores` leaves. */
  private readonly totals: Float64Array;
  /** Unless its groups depend on both trends of a pair. */
  private readonly table?: SummaryTable;

  static serves({ job: { heaps, range, maxLag, scorer, summary } }: ScanView): boolean {
    const hasThreshold = heaps !== undefined || range.low > -Infinity || range.high < Infinity;
    return !hasThreshold && maxLag === 0 && scorer.kind !== 'formula' && summary?.method !== 'any';
  }

  constructor(view: ScanView) {
    const { workspace, job, plan, minOverlap, sink } = view;
    const { scorer, summary, halt } = job;
    this.view = view;
    this.totals = workspace.floats({ at: workspace.spareAt, length: 4 * LEAF });
    this.hasBars = scorer.kind === 'diff' && scorer.bound !== undefined;
    if (scorer.kind === 'named')
      this.named = new ListScorer(workspace, { layout: plan.layout, scorer, minOverlap, halt });
    if (!(summary?.left && summary.right)) this.table = sink.summary;
  }

  /** False if the pairs must be tested one by one. The kernels are bound to the matrix. */
  take(leaf: number, node: number): boolean {
    const { rows, columns, sink, job } = this.view;
    const orders = job.triangle && leaf === node ? undefined : sink.conditions.ordersOfAll(rows, leaf, columns, node);
    if (!orders) return false;
    const own = rows.order.subarray(rows.start(leaf), rows.end(leaf));
    const others = columns.order.subarray(columns.start(node), columns.end(node));
    this.score(leaf, node);
    let scored = 0;
    if (orders & FORWARD) scored = this.offer(own, others, others.length, 1);
    if (orders & BACKWARD) scored = this.offer(others, own, 1, others.length);
    sink.tally[SCORED] += scored;
    sink.tally[BY_OVERLAP] += own.length * others.length - scored;
    return true;
  }

  /** Fills `pairScores` row by row, with NaN for no score. */
  private score(leaf: number, node: number): void {
    const { rows, columns, workspace } = this.view;
    const { kernels } = workspace;
    kernels.bindRows(0, rows.addressOf(leaf), rows.size(leaf));
    kernels.bindColumns(0, columns.addressOf(node), columns.size(node), -LEAF);
    if (this.named) this.named.score(kernels.listTile());
    else if (!this.hasBars && Math.min(rows.size(leaf), columns.size(node)) >= FEWEST_TRANSPOSED) kernels.scoreTile();
    else kernels.scorePairs(kernels.listTile());
  }

  /** The steps lead to the score of the next of `trends`, and of the next partner. Returns the number of scores. */
  private offer(trends: Int32Array, partners: Int32Array, trendStep: number, partnerStep: number): number {
    const { table, totals } = this;
    const { sink, plan, workspace } = this.view;
    const { pairScores } = workspace;
    workspace.kernels.totalScores(trends.length, partners.length, trendStep, partnerStep);
    let scored = 0;
    for (let i = 0; i < trends.length; i++) {
      const count = totals[4 * i];
      const lowest = totals[4 * i + 2];
      const highest = totals[4 * i + 3];
      if (count === 0) continue;
      if (highest === Infinity) throw overflow();
      scored += count;
      const group = table?.groupOf(plan.index, trends[i], trends[i]) ?? 0;
      const isNews = !table || table.isEmpty(group) || (table.plan.extremes && !table.spans(group, lowest, highest));
      for (let j = 0, at = i * trendStep; isNews && j < partners.length; j++, at += partnerStep) {
        const score = pairScores[at];
        if (Number.isNaN(score)) continue;
        if (table) sink.show(group, plan.index, trends[i], partners[j], score);
        else sink.keep(plan.index, trends[i], partners[j], score, 0);
      }
      table?.weigh(group, count, totals[4 * i + 1]);
    }
    return scored;
  }
}

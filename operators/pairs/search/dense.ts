// The scan of a dense matrix.
import { FOLD_CODES } from '../../kernels/kernels.ts';
import { MARGIN_SIGNS } from '../../scorers/diff.ts';
import { WholeTiles } from '../exact/whole-tiles.ts';
import { Filters } from '../filters/filters.ts';
import { type DenseLayout, marginsOf } from '../matrix/layout.ts';
import { RunTotals } from '../summary/run-totals.ts';
import { pairsOf } from './plan.ts';
import { BY_ABANDONING, BY_CONDITIONS, BY_OVERLAP, BY_TOTALS, SCORED } from './tally.ts';
import { RADIUS } from './tree.ts';
import { OPEN, type PairScan, type ScanView } from './view.ts';

const UNORDERED_TRENDS = 512;

/** Walks the columns' tree, most promising branch first, and scans each tile that no run bound rules out. */
export class DenseScan implements PairScan {
  private readonly view: ScanView;
  private readonly layout: DenseLayout;
  private readonly filters: Filters;
  private readonly wholeTiles?: WholeTiles;
  private readonly totals?: RunTotals;

  constructor(view: ScanView, layout: DenseLayout) {
    this.view = view;
    this.layout = layout;
    this.filters = new Filters(view);
    if (WholeTiles.serves(view)) this.wholeTiles = new WholeTiles(view);
    const { summary } = view.sink;
    if (summary?.plan.method === 'runs') this.totals = new RunTotals(view, layout, summary);
  }

  begin(leaf: number): number[] {
    this.view.reaches?.refresh(leaf);
    return [0];
  }

  advance(leaf: number, stack: number[]): void {
    const { view } = this;
    this.bindKernels();
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      const pairs = this.pairsWith(leaf, node);
      if (pairs === 0) continue;
      const verdict = view.judge(leaf, node);
      const second = view.columns.secondChild(node);
      if (verdict !== OPEN) view.sink.tally[verdict] += pairs;
      else if (this.totals?.take(leaf, node)) return;
      else if (second === 0) {
        if (!this.wholeTiles?.take(leaf, node)) this.scanTile(leaf, node, pairs);
        return;
      } else if (this.isSecondBetter(leaf, node, second)) stack.push(node + 1, second);
      else stack.push(second, node + 1);
    }
  }

  /**
   * In a triangle a leaf meets itself and the positions after it. Where the columns' thresholds count too, it meets those
   * before it instead: they have had their turn as rows, so theirs are tight.
   */
  private pairsWith(leaf: number, node: number): number {
    const { job, rows, columns, sink } = this.view;
    const size = rows.size(leaf);
    if (!job.triangle) return size * columns.size(node);
    const beyond = sink.twoSided ? rows.start(leaf) - columns.start(node) : columns.end(node) - rows.end(leaf);
    if (beyond >= columns.size(node)) return size * columns.size(node);
    return beyond < 0 ? 0 : size * beyond + pairsOf(job, size, size);
  }

  /** Good pairs found early tighten the threshold for the rest. Once there is one, the order of a few tiles is no matter. */
  private isSecondBetter(leaf: number, node: number, second: number): boolean {
    const { bounded, columns, sink } = this.view;
    const hasThreshold = bounded && (bounded.window.low > 0 || bounded.window.high < Infinity);
    if (hasThreshold && !sink.perRow && columns.size(node) <= UNORDERED_TRENDS) return false;
    return this.promise(leaf, second) > this.promise(leaf, node + 1);
  }

  private promise(leaf: number, node: number): number {
    const { runs, plan, columns } = this.view;
    if (!runs) return 0;
    if (!plan.measured?.farthest) return -runs.lower(leaf, node);
    const upper = runs.upper(leaf, node);
    return upper < Infinity ? upper : columns.most(node, RADIUS);
  }

  private bindKernels(): void {
    const { view, layout } = this;
    const { kernels } = view.workspace;
    const { scorer } = view.job;
    const fold = FOLD_CODES[scorer.kind === 'diff' ? scorer.fold : 'sum'];
    const power = scorer.kind === 'diff' ? scorer.power : (view.bounded?.space.geometry.power ?? 1);
    kernels.bindMatrix(layout.values.at, layout.bitmaps.at, layout.keyCount, view.minOverlap, fold, power);
    if (scorer.kind === 'diff' && scorer.bound) kernels.bindMargins(marginsOf(layout).at, MARGIN_SIGNS[scorer.bound]);
  }

  private scanTile(leaf: number, node: number, pairs: number): void {
    const { view } = this;
    const listed = this.filters.listSurvivors(leaf, node, pairs);
    if (listed === 0) return;
    this.scoreListed(listed);
    view.reaches?.refresh(leaf);
    if (view.sink.twoSided) view.reaches?.refresh(node);
  }

  private scoreListed(listed: number): void {
    const { view } = this;
    const { workspace, job, sink } = view;
    const { pairRows, pairColumns, pairScores, kernels } = workspace;
    const { scorer } = job;
    if (view.formula) {
      view.formula.offerListed(listed);
      return;
    }
    const count = this.keepContenders(listed);
    if (count === 0) return;
    if (view.lags) {
      view.scoreLagged(view.lags, count);
      return;
    }
    if (scorer.kind === 'named') {
      for (let i = 0; i < count; i++) if (!view.scoreNamed(pairRows[i], pairColumns[i])) sink.tally[BY_OVERLAP]++;
      return;
    }
    kernels.scorePairs(count);
    let scored = 0;
    for (let i = 0; i < count; i++) {
      if (Number.isNaN(pairScores[i])) continue;
      scored++;
      sink.offer(view.plan.index, pairRows[i], pairColumns[i], pairScores[i]);
    }
    sink.tally[SCORED] += scored;
    sink.tally[BY_OVERLAP] += count - scored;
  }

  /** Drops the listed pairs that fail the conditions, that no summary needs, or that could only tie and would lose. */
  private keepContenders(count: number): number {
    const { workspace, sink, plan } = this.view;
    const { pairRows, pairColumns } = workspace;
    let kept = 0;
    let saturated = false;
    let settled = false;
    for (let i = 0, previous = -1; i < count; i++) {
      const row = pairRows[i];
      if (row !== previous && (sink.perRow || i === 0)) saturated = plan.mayAbandon && sink.isSaturated(row);
      if (row !== previous) settled = this.view.isSettled(row);
      previous = row;
      if (settled) sink.tally[BY_TOTALS]++;
      else if (!sink.conditions.allow(row, pairColumns[i])) sink.tally[BY_CONDITIONS]++;
      else if (saturated && sink.losesTie(plan.index, row, pairColumns[i])) sink.tally[BY_ABANDONING]++;
      else {
        pairRows[kept] = row;
        pairColumns[kept++] = pairColumns[i];
      }
    }
    return kept;
  }
}

import { FOLD_CODES } from '../../kernels/kernels.ts';
import { Filters } from '../filters/filters.ts';
import type { DenseLayout } from '../matrix/layout.ts';
import { pairsOf } from './plan.ts';
import { BY_CONDITIONS, BY_OVERLAP, SCORED } from './tally.ts';
import { RADIUS } from './tree.ts';
import { OPEN, type Scan, type View } from './view.ts';

/** Walks the columns' tree, most promising branch first, and scans each tile that no run bound rules out. */
export class DenseScan implements Scan {
  private readonly view: View;
  private readonly layout: DenseLayout;
  private readonly filters: Filters;

  constructor(view: View, layout: DenseLayout) {
    this.view = view;
    this.layout = layout;
    this.filters = new Filters(view);
  }

  begin(): number[] {
    return [0];
  }

  advance(leaf: number, stack: number[]): void {
    const { view } = this;
    view.bounded?.reach.aimAtLeaf(view.rows, leaf);
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      const pairs = this.pairsWith(leaf, node);
      if (pairs === 0) continue;
      const verdict = view.judge(leaf, node);
      const second = view.columns.secondChild(node);
      if (verdict !== OPEN) view.sink.tally[verdict] += pairs;
      else if (second === 0) {
        this.scanTile(leaf, node, pairs);
        return;
      } else if (this.promise(leaf, second) > this.promise(leaf, node + 1)) stack.push(node + 1, second);
      else stack.push(second, node + 1);
    }
  }

  /** In a triangle a leaf meets itself and the positions after it. */
  private pairsWith(leaf: number, node: number): number {
    const { job, rows, columns } = this.view;
    const size = rows.size(leaf);
    if (!job.triangle || columns.start(node) >= rows.end(leaf)) return size * columns.size(node);
    const after = columns.end(node) - rows.end(leaf);
    return after < 0 ? 0 : size * after + pairsOf(job, size, size);
  }

  /** Good pairs found early tighten the threshold for the rest. */
  private promise(leaf: number, node: number): number {
    const { runs, plan, columns } = this.view;
    if (!runs) return 0;
    if (!plan.survey?.farthest) return -runs.lower(leaf, node);
    const upper = runs.upper(leaf, node);
    return upper < Infinity ? upper : columns.most(node, RADIUS);
  }

  private scanTile(leaf: number, node: number, pairs: number): void {
    const { view, layout } = this;
    const { workspace, job, sink } = view;
    const { pairRows, pairColumns, pairScores, kernels } = workspace;
    const { scorer } = job;
    const fold = FOLD_CODES[scorer.kind === 'diff' ? scorer.fold : 'sum'];
    const power = scorer.kind === 'diff' ? scorer.power : (view.bounded?.space.geometry.power ?? 1);
    kernels.bindMatrix(layout.values.at, layout.bitmaps.at, layout.keyCount, job.minOverlap, fold, power);

    const count = this.keepAllowed(this.filters.listSurvivors(leaf, node, pairs));
    if (count === 0) return;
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

  private keepAllowed(count: number): number {
    const { pairRows, pairColumns } = this.view.workspace;
    const { conditions, tally } = this.view.sink;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      if (!conditions.allow(pairRows[i], pairColumns[i])) continue;
      pairRows[kept] = pairRows[i];
      pairColumns[kept++] = pairColumns[i];
    }
    tally[BY_CONDITIONS] += count - kept;
    return kept;
  }
}

// The scan of a sparse matrix.
import type { Fold } from '../../../sql/compare/ast.ts';
import { MARGIN_SIGNS, raise } from '../../scorers/diff.ts';
import { marginsOf, type SparseLayout } from '../matrix/layout.ts';
import { lowerBound } from '../matrix/rows.ts';
import type { Postings } from './postings.ts';
import { BY_CONDITIONS, BY_OVERLAP, BY_RUNS, BY_TOTALS, SCORED } from './tally.ts';
import { OPEN, type PairScan, type ScanView } from './view.ts';

/** By column position, for the row in hand. Each thread keeps one set: making it anew would cost more than a slice. */
class Meetings {
  readonly overlaps: Int32Array;
  readonly totals: Float64Array;
  /** The first `count` are the positions met, whose overlaps are still to be cleared. */
  readonly met: Int32Array;
  count = 0;

  constructor(columns: number) {
    this.overlaps = new Int32Array(columns);
    this.totals = new Float64Array(columns);
    this.met = new Int32Array(columns);
  }
}

let meetings = new Meetings(0);

const TERMS_PER_ADVANCE = 1000;
/** Where any one pair of a row will do, it meets so many columns first, and then four times as many. */
const FIRST_COLUMNS = 64;

type Run = readonly [from: number, to: number];

/** The columns that a leaf's rows can meet by the conditions, and by the run bounds as well. */
interface Spans {
  readonly leaf: number;
  readonly allowed: Run;
  readonly open: Run;
}

/** Follows a row's keys to the columns that share them, so that pairs with no common key cost nothing. */
export class SparseScan implements PairScan {
  private readonly view: ScanView;
  private readonly offsets: Int32Array;
  private readonly keys: Int32Array;
  private readonly values: Float64Array;
  private readonly starts: Int32Array;
  private readonly positions: Int32Array;
  private readonly posted: Float64Array;
  private readonly margins?: { readonly sign: number; readonly own: Float64Array; readonly posted: Float64Array };
  private spans?: Spans;

  constructor(view: ScanView, layout: SparseLayout, postings: Postings) {
    const { workspace, columns } = view;
    this.view = view;
    this.offsets = workspace.ints(layout.offsets);
    this.keys = workspace.ints(layout.keys);
    this.values = workspace.floats(layout.values);
    this.starts = workspace.ints(postings.starts);
    this.positions = workspace.ints(postings.positions);
    this.posted = workspace.floats(postings.values);
    const { scorer } = view.job;
    if (scorer.kind === 'diff' && scorer.bound) {
      const [own, posted] = [layout, postings].map((of) => workspace.floats(marginsOf(of)));
      this.margins = { sign: MARGIN_SIGNS[scorer.bound], own, posted };
    }
    if (meetings.met.length < columns.order.length) meetings = new Meetings(columns.order.length);
  }

  begin(leaf: number): number[] {
    const { rows } = this.view;
    const positions = [];
    for (let position = rows.end(leaf) - 1; position >= rows.start(leaf); position--) positions.push(position);
    return positions;
  }

  advance(leaf: number, stack: number[]): void {
    if (this.spans?.leaf !== leaf) this.spans = this.spansOf(leaf);
    for (let terms = 0; terms < TERMS_PER_ADVANCE && stack.length > 0; ) {
      terms += this.scanRow(stack.pop() as number, this.spans);
    }
  }

  /** Returns the number of terms that it took. */
  private scanRow(position: number, { allowed, open }: Spans): number {
    const { rows, columns, job, sink } = this.view;
    const row = rows.order[position];
    const first = job.triangle ? position + (job.diagonal ? 0 : 1) : 0;
    const allowedPairs = Math.max(first, allowed[1]) - Math.max(first, allowed[0]);
    const from = Math.max(first, open[0]);
    const to = Math.max(first, open[1]);
    sink.tally[BY_CONDITIONS] += columns.order.length - first - allowedPairs;
    sink.tally[BY_RUNS] += allowedPairs - (to - from);
    let terms = 0;
    let start = from;
    for (let width = job.summary?.method === 'any' ? FIRST_COLUMNS : to; start < to; width *= 4) {
      if (this.view.isSettled(row)) break;
      const end = Math.min(to, start + width);
      terms += this.scanColumns(row, start, end);
      start = end;
    }
    sink.tally[BY_TOTALS] += to - start;
    return terms;
  }

  private scanColumns(row: number, from: number, to: number): number {
    const { lags, sink } = this.view;
    const terms = lags ? this.meetNear(row, from, to, lags.maxLag) : this.accumulate(row, from, to);
    const { met, count } = meetings;
    sink.tally[BY_OVERLAP] += to - from - count;
    sink.aim(row);
    for (let i = 0; i < count && (i % 64 < 63 || !sink.halted()); i++) this.finish(row, met[i]);
    return terms;
  }

  private spansOf(leaf: number): Spans {
    const { view } = this;
    const { rows, columns, bounded } = view;
    const first = view.job.triangle ? rows.start(leaf) : 0;
    const allowed = this.span(first, (node) => view.sink.conditions.mayAllow(rows, leaf, columns, node));
    view.reaches?.refresh(leaf);
    return { leaf, allowed, open: bounded ? this.span(first, (node) => view.judge(leaf, node) === OPEN) : allowed };
  }

  /** The positions, from `first` on, between the outermost leaves that are open. */
  private span(first: number, isOpen: (node: number) => boolean): Run {
    const { columns } = this.view;
    const outermost = (node: number, last: boolean): number => {
      if (columns.end(node) <= first || !isOpen(node)) return -1;
      const second = columns.secondChild(node);
      if (second === 0) return node;
      const found = outermost(last ? second : node + 1, last);
      return found >= 0 ? found : outermost(last ? node + 1 : second, last);
    };
    const leaf = outermost(0, false);
    return leaf < 0 ? [0, 0] : [Math.max(first, columns.start(leaf)), columns.end(outermost(0, true))];
  }

  /** Each pair's terms are folded in key order, as the dense kernel folds them. */
  private accumulate(row: number, from: number, to: number): number {
    const { overlaps, totals, met } = meetings;
    const { keys, values, starts, positions, posted, margins } = this;
    const { scorer } = this.view.job;
    const fold = scorer.kind === 'diff' ? scorer.fold : 'max';
    const power = scorer.kind === 'diff' ? scorer.power : 1;
    for (let i = 0; i < meetings.count; i++) overlaps[met[i]] = 0;
    let count = 0;
    let terms = 0;
    for (let point = this.offsets[row]; point < this.offsets[row + 1]; point++) {
      const end = starts[keys[point] + 1];
      for (let i = lowerBound(positions, from, starts[keys[point]], end); i < end && positions[i] < to; i++) {
        const position = positions[i];
        terms++;
        let difference = Math.abs(values[point] - posted[i]);
        if (margins) difference = Math.max(0, difference + margins.sign * (margins.own[point] + margins.posted[i]));
        if (overlaps[position]++ === 0) {
          met[count++] = position;
          totals[position] = fold === 'min' ? Infinity : 0;
        }
        if (fold === 'min') totals[position] = Math.min(totals[position], difference);
        else if (fold === 'max') totals[position] = Math.max(totals[position], difference);
        else totals[position] += raise(difference, power);
      }
    }
    meetings.count = count;
    return terms;
  }

  /** Counts the points that meet at any lag, which is at least as many as at each one. */
  private meetNear(row: number, from: number, to: number, maxLag: number): number {
    const { overlaps, met } = meetings;
    const { keys, starts, positions } = this;
    for (let i = 0; i < meetings.count; i++) overlaps[met[i]] = 0;
    meetings.count = 0;
    // A column's point is counted once, however many of the row's are near it.
    let key = 0;
    let terms = 0;
    for (let point = this.offsets[row]; point < this.offsets[row + 1]; point++) {
      const last = Math.min(starts.length - 2, keys[point] + maxLag);
      key = Math.max(key, keys[point] - maxLag);
      if (key > last) continue;
      for (let i = starts[key]; i < starts[last + 1]; i++) {
        const position = positions[i];
        if (position >= from && position < to && overlaps[position]++ === 0) met[meetings.count++] = position;
      }
      terms += starts[last + 1] - starts[key];
      key = last + 1;
    }
    return terms + meetings.count * maxLag;
  }

  private finish(row: number, position: number): void {
    const { view } = this;
    const { job, sink } = view;
    const { scorer } = job;
    const overlap = meetings.overlaps[position];
    if (overlap < view.minOverlap) {
      sink.tally[BY_OVERLAP]++;
      return;
    }
    const score =
      scorer.kind === 'diff' && !view.lags ? finalScore(scorer, meetings.totals[position], overlap) : Number.NaN;
    if (sink.twoSided) sink.aim(row, view.columns.order[position]);
    // Most pairs end here, before the lookups by trend, each of which misses the cache. An overflow must go on.
    if (score < sink.low || (score > sink.high && score < Infinity)) {
      sink.tally[SCORED]++;
      return;
    }
    const column = view.columns.order[position];
    if (!sink.conditions.allow(row, column)) sink.tally[BY_CONDITIONS]++;
    else if (view.lags) {
      view.workspace.pairRows[0] = row;
      view.workspace.pairColumns[0] = column;
      view.scoreLagged(view.lags, 1);
    } else if (view.formula) view.formula.offer(row, column);
    else if (scorer.kind === 'named') view.scoreNamed(row, column);
    else {
      sink.tally[SCORED]++;
      sink.offer(view.plan.index, row, column, score);
    }
  }
}

function finalScore({ fold, power }: { fold: Fold; power: number }, total: number, overlap: number): number {
  return fold === 'sum' ? total : fold === 'avg' ? total / overlap : raise(total, power);
}

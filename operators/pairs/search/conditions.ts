// `a < b` and shared items, as comparisons of ranks.
import type { Comparison } from '../../../planner/logical.ts';
import type { Workspace } from '../memory/workspace.ts';
import type { JobPlan } from './plan.ts';
import { CONDITIONS, type TrendTree } from './tree.ts';

export const FORWARD = 1;
export const BACKWARD = 2;

/** The outcomes that an operator accepts: 1 for less, 2 for equal, 4 for greater. */
const ACCEPTS: Readonly<Record<Comparison, number>> = { '<': 1, '=': 2, '<=': 3, '>': 4, '<>': 5, '>=': 6 };

const mirrored = (outcomes: number): number => ((outcomes & 1) << 2) | (outcomes & 2) | (outcomes >> 2);

function accepts(outcomes: number, a: number, b: number): boolean {
  return (a | b) >= 0 && (outcomes & (a < b ? 1 : a === b ? 2 : 4)) !== 0;
}

export function holds(op: Comparison, a: number, b: number): boolean {
  return accepts(ACCEPTS[op], a, b);
}

function possibleOutcomes(rows: TrendTree, a: number, columns: TrendTree, b: number, feature: number): number {
  const below = columns.most(b, feature + 1) - rows.least(a, feature);
  const above = rows.most(a, feature) - columns.least(b, feature + 1);
  return (below > 0 ? 1 : 0) | (below >= 0 && above >= 0 ? 2 : 0) | (above > 0 ? 4 : 0);
}

/** A job's conditions, on single pairs and on whole nodes. */
export class Conditions {
  private readonly tests: readonly { outcomes: number; row: Int32Array; column: Int32Array }[];
  private readonly triangle: boolean;

  constructor(workspace: Workspace, plan: JobPlan) {
    this.triangle = plan.triangle;
    this.tests = plan.conditions.map(({ op, row, column }) => ({
      outcomes: plan.swapped ? mirrored(ACCEPTS[op]) : ACCEPTS[op],
      row: workspace.ints(row),
      column: workspace.ints(column),
    }));
  }

  /** The orders, FORWARD and BACKWARD, in which this meeting gives a pair. */
  orders(row: number, column: number): number {
    const forward = this.hold(row, column) ? FORWARD : 0;
    return this.triangle && row !== column && this.hold(column, row) ? forward | BACKWARD : forward;
  }

  allow(row: number, column: number): boolean {
    return this.hold(row, column) || (this.triangle && this.hold(column, row));
  }

  /** False if no trend of node `a` gives a pair with one of node `b`. */
  mayAllow(rows: TrendTree, a: number, columns: TrendTree, b: number): boolean {
    return this.mayHold(rows, a, columns, b) || (this.triangle && this.mayHold(columns, b, rows, a));
  }

  /** The orders in which every meeting of two nodes gives a pair; undefined unless all are known to be alike. */
  ordersOfAll(rows: TrendTree, a: number, columns: TrendTree, b: number): number | undefined {
    const forward = this.mustHold(rows, a, columns, b);
    if (!forward && this.mayHold(rows, a, columns, b)) return undefined;
    const backward = this.triangle && this.mustHold(columns, b, rows, a);
    if (!backward && this.triangle && this.mayHold(columns, b, rows, a)) return undefined;
    return (forward ? FORWARD : 0) | (backward ? BACKWARD : 0);
  }

  private hold(row: number, column: number): boolean {
    for (let i = 0; i < this.tests.length; i++) {
      const test = this.tests[i];
      if (!accepts(test.outcomes, test.row[row], test.column[column])) return false;
    }
    return true;
  }

  private mayHold(rows: TrendTree, a: number, columns: TrendTree, b: number): boolean {
    for (let i = 0; i < this.tests.length; i++) {
      if ((possibleOutcomes(rows, a, columns, b, CONDITIONS + 2 * i) & this.tests[i].outcomes) === 0) return false;
    }
    return true;
  }

  private mustHold(rows: TrendTree, a: number, columns: TrendTree, b: number): boolean {
    for (let i = 0; i < this.tests.length; i++) {
      const feature = CONDITIONS + 2 * i;
      if (rows.least(a, feature) < 0 || columns.least(b, feature + 1) < 0) return false;
      if ((possibleOutcomes(rows, a, columns, b, feature) & ~this.tests[i].outcomes) !== 0) return false;
    }
    return true;
  }
}

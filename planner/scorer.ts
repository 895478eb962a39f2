import type { DiffBound, Fold } from '../sql/compare/ast.ts';
import type { Formula } from './formula.ts';

/** A scorer that the workers run. */
export type WorkerScorer =
  /** With a `bound`, it is DIFF_AT_LEAST or DIFF_AT_MOST. */
  | { readonly kind: 'diff'; readonly fold: Fold; readonly power: number; readonly bound?: DiffBound }
  | { readonly kind: 'named'; readonly name: string; readonly args: readonly number[] }
  | Formula;

/** What the planner knows of a named scorer. */
export interface ScorerSignature {
  /** In lower case. */
  readonly name: string;
  /** The name of each argument. All are integers of at least 0. */
  readonly parameters: readonly string[];
}

export type Missing = 'skip' | 'zero' | 'interpolate' | 'previous';
export type Normalize = 'none' | 'zscore' | 'minmax' | 'share' | 'first';

/** The options that shape each trend's points, in the order in which they apply. */
export interface Shaping {
  readonly missing: Missing;
  readonly align?: 'none' | 'start';
  readonly smooth?: number;
  readonly change?: number;
  readonly growth?: number;
  readonly normalize: Normalize;
}

import type { Fold } from '../sql/compare/ast.ts';

/** A scorer that the workers run. */
export type WorkerScorer =
  | { readonly kind: 'diff'; readonly fold: Fold; readonly power: number }
  | { readonly kind: 'named'; readonly name: string; readonly args: readonly number[] };

/** What the planner knows of a named scorer. */
export interface ScorerSignature {
  /** In lower case. */
  readonly name: string;
  /** The name of each argument. All are integers of at least 0. */
  readonly parameters: readonly string[];
}

export type Missing = 'skip' | 'zero' | 'interpolate';
export type Normalize = 'none' | 'zscore' | 'minmax' | 'share';

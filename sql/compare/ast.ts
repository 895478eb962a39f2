// The COMPARE clause. It is found among the tokens (locate.ts), read into this tree (clause.ts), and fitted into
// PostgreSQL's own tree (splice.ts).
import type { Node } from '@pgsql/types';

/** An expression with its optional `AS name`, and its text as typed. */
export interface Term {
  readonly expr: Node;
  readonly alias?: string;
  readonly text: string;
  readonly location: number;
}

export interface ExpressionItem extends Term {
  readonly kind: 'expression';
  readonly parenthesised: boolean;
  /** The unquoted word that the expression ends in, in the case it was typed: `Asia` in `region = Asia`. */
  readonly lastWord?: string;
}

export type SideItem =
  | ExpressionItem
  | { readonly kind: 'overall'; readonly location: number }
  | { readonly kind: 'others'; readonly location: number };

export interface ViewSyntax {
  /** Its expression may be `*`. */
  readonly grouping: Term;
  readonly measure: Term;
}

export type Fold = 'sum' | 'avg' | 'min' | 'max';

/** Which end of the difference between two error bars is scored. */
export type DiffBound = 'at_least' | 'at_most';

export function diffName(bound: DiffBound | undefined): string {
  return bound ? `DIFF_${bound.toUpperCase()}` : 'DIFF';
}

export type ScorerSyntax =
  | {
      readonly kind: 'diff';
      readonly fold: Fold;
      readonly bound?: DiffBound;
      readonly power: Node;
      readonly location: number;
    }
  | { readonly kind: 'general'; readonly aggregate: string; readonly expr: Node; readonly location: number }
  | { readonly kind: 'named'; readonly name: string; readonly args: readonly Node[]; readonly location: number };

export interface OptionSyntax {
  readonly name: string;
  readonly value?: Node;
  readonly location: number;
}

/**
 * `FROM … WHERE … COMPARE …` as one FROM item. It is the only item of its SELECT, whose own
 * `whereClause` is the WHERE that follows the clause.
 */
export interface RangeCompare {
  readonly from: Node[];
  readonly where?: Node;
  readonly left: readonly SideItem[];
  readonly right: readonly SideItem[];
  readonly views: readonly ViewSyntax[];
  /** The right side's views, in the long form. */
  readonly rightViews?: readonly ViewSyntax[];
  readonly scorer: ScorerSyntax;
  readonly scoreName: string;
  readonly scoreLocation: number;
  readonly options: readonly OptionSyntax[];
  readonly location: number;
}

import type { Node } from '@pgsql/types';
import type { Notice } from '../sql/errors.ts';
import type { Column } from '../sql/types.ts';
import type { Formula } from './formula.ts';
import type { Overlap } from './overlap.ts';
import type { Shaping, WorkerScorer } from './scorer.ts';

/** An expression over the input, with its type. */
export interface Expression extends Omit<Column, 'name'> {
  readonly node: Node;
  /** Equal for expressions that are the same once aliases and qualifiers are resolved. */
  readonly key: string;
  readonly text: string;
}

export interface Measure extends Expression {
  /** Its aggregate calls. */
  readonly aggregates: readonly Expression[];
}

/** One output column of a side. Both sides hold the same object for an item that they share. */
export interface Item {
  readonly name: string;
  readonly expression: Expression;
}

export interface Side {
  readonly items: readonly Item[];
  /** What the clause itself asks of the items: `(region = 'Asia') AS r` is the item `region` with `r = 'Asia'`. */
  readonly restrictions: readonly Node[];
  /** What the rules have pushed down. Both lists name the items by their output names. */
  readonly filters: readonly Node[];
  /** The `float8[]` of a side that is `PATTERN(…)`, and so has no items. */
  readonly pattern?: Pick<Expression, 'node' | 'text'>;
}

export interface View {
  readonly grouping: Expression;
  readonly measure: Measure;
  readonly groupingName: string;
  readonly measureName: string;
  /** The value of each of the Boolean output columns. */
  readonly flags: readonly boolean[];
  /** It comes from the grouping `*`, and is dropped unless its column has a number of values within `STAR_VALUES`. */
  readonly isCandidate?: boolean;
}

export const STAR_VALUES = { least: 2, most: 500 };

export type ScorerCall =
  Exclude<WorkerScorer, Formula> | { readonly kind: 'general'; readonly call: Node; readonly formula?: Formula };

export function hasErrorBars(scorer: ScorerCall): boolean {
  return scorer.kind === 'diff' && scorer.bound !== undefined;
}

export interface Options extends Shaping {
  readonly minRows?: number;
  readonly minOverlap: Overlap | undefined;
  readonly maxLag?: number;
  /** These two serve only a scorer with error bars. */
  readonly confidence: number;
  readonly margin?: Measure;
  readonly details: boolean;
}

/** Each comparison, and the one that says the same with its operands swapped. */
export const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const;
export type Comparison = keyof typeof MIRRORED;

export interface PairFilter {
  readonly left: Item;
  readonly op: Comparison;
  readonly right: Item;
}

/** An ORDER BY key after the score: an item or a Boolean column. */
export interface TieKey {
  readonly name: string;
  readonly descending: boolean;
}

export interface Top {
  readonly k: number;
  readonly descending: boolean;
  readonly tieBreaks: readonly TieKey[];
  /** The query tells equal scores apart by something else, so it needs all of them. */
  readonly withTies: boolean;
  /** The best k for each value of these items, which are all on one side. */
  readonly partition?: readonly Item[];
  /** Filters over the output columns that the operator cannot apply: k of its pairs must pass them. */
  readonly remaining: readonly Node[];
  /** The query sorts by this function of the score, and needs all the pairs that tie in it with the k-th. */
  readonly rounded?: Node;
}

/** The query's own filter, order and limit over the output columns, which DuckDB applies before details are built. */
export interface Cut {
  readonly conditions: readonly Node[];
  readonly sortClause: readonly Node[];
  readonly k: number;
}

export type Total = 'count' | 'sum' | 'min' | 'max';

/** The query tells pairs apart only by these items, and perhaps their view. Of the scores it needs only these totals. */
export interface Summary {
  readonly items: readonly Item[];
  readonly byView: boolean;
  readonly totals: readonly Total[];
}

export interface Input {
  readonly from: readonly Node[];
  readonly where?: Node;
}

/** A table that is joined to the trends, instead of to the input's rows. */
export interface Dimension {
  readonly from: Node;
  readonly where?: Node;
  readonly key: Node;
  readonly foreignKey: Expression;
  /** The `key` of each item's expression that reads it. */
  readonly supplies: ReadonlySet<string>;
}

/** How a COMPARE that R5 made out of plain SQL gives that query's score, and when it may. */
export interface PlainScore {
  readonly column: Column;
  /** The measure is scaled to a whole number, so the operator's score is the query's times 10 to this power. */
  readonly scale: number;
  /** Past these the query would overflow, or float8 would round where the query does not. */
  readonly maxValue: number;
  readonly maxSpread: number;
  readonly maxScore: number;
}

/**
 * The COMPARE node. The query above it keeps its own filters, order and limit, so what the rules hand to the
 * node only ever removes pairs that the query would drop, or under a `summary` merge.
 */
export interface Compare {
  readonly input: Input;
  /** The input before any rule. `sql` is the same for two that differ only in aliases. */
  readonly written: Input & { readonly sql: string };
  readonly dimension?: Dimension;
  /** In output order. */
  readonly items: readonly Item[];
  readonly left: Side;
  readonly right: Side;
  readonly others: boolean;
  /** The k of `TYPICAL(k)`. The right side then has one item, with the expression of the left side's. */
  readonly typical?: number;
  readonly views: readonly View[];
  readonly flagNames: readonly string[];
  readonly scorer: ScorerCall;
  readonly scoreName: string;
  readonly options: Options;
  readonly columns: readonly Column[];
  readonly pairFilters: readonly PairFilter[];
  readonly range: { readonly min: number; readonly max: number };
  readonly top?: Top;
  readonly cut?: Cut;
  readonly summary?: Summary;
  readonly plain?: PlainScore;
  /** What its text gives reason to say: it is valid, but seldom meant. */
  readonly advice?: Notice;
}

/** Whether its last two columns are the number of pairs that a row stands for, and the sum of their scores. */
export function hasWeights({ summary }: Compare): boolean {
  return summary?.totals.includes('count') ?? false;
}

/** Whether a result depends on positions, so that the axis must be whole even if only some trends are read. */
export function usesPositions({ options, left, right }: Compare): boolean {
  const { missing, align, smooth, change, growth, maxLag, minOverlap } = options;
  const hasDistance = (smooth ?? change ?? growth ?? maxLag) !== undefined;
  const hasPattern = (left.pattern ?? right.pattern) !== undefined;
  return missing !== 'skip' || align === 'start' || hasDistance || hasPattern || typeof minOverlap === 'object';
}

/** Whether a score can depend on a trend's points at keys where the other trend has none. */
export function usesWholeTrends(compare: Compare): boolean {
  return usesPositions(compare) || compare.options.normalize !== 'none' || hasErrorBars(compare.scorer);
}

/** Whether the operator's best k pairs may be too few for the query. */
export function needsDeepening(top: Pick<Top, 'remaining' | 'rounded'>): boolean {
  return top.remaining.length > 0 || top.rounded !== undefined;
}

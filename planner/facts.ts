import type { Node } from '@pgsql/types';
import type { TranslateContext, Translation } from '../sql/binder/translation.ts';
import type { Table } from '../sql/schema.ts';
import type { Input } from './logical.ts';
import type { ScorerSignature } from './scorer.ts';

/** Some rows of an input. Equal values of an expression have equal codes, and NULL has -1. */
export interface Sample {
  /** The rows that a scan reads, and how many of them pass the input's filter. */
  readonly scanned: number;
  readonly rows: number;
  readonly codes: readonly Int32Array[];
}

export interface SampleLimits {
  /** There is no sample if the largest table has fewer rows. */
  readonly leastRows?: number;
  /** About how many rows to draw it from. */
  readonly readRows?: number;
}

/** All that the planner learns of the database. */
export interface DatabaseFacts {
  readonly scorers: readonly ScorerSignature[];
  /** Rejects with the statement's first error. */
  bind(statement: Node, planning: Pick<TranslateContext, 'bindings' | 'resolveCompare'>): Promise<Translation>;
  /** Whether no two rows of the table have the same value, NULL aside, in this column right now. */
  isUnique(table: Table, column: string): Promise<boolean>;
  /** Undefined where a sample cannot be had cheaply. */
  sample(input: Input, expressions: readonly Node[], limits?: SampleLimits): Promise<Sample | undefined>;
}

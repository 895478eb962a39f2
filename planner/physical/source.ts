import type { Node } from '@pgsql/types';
import { allOf, caseWhen, cast, isNotNull, TRUE } from '../../sql/build.ts';
import type { Expression, Input, Measure } from '../logical.ts';
import type { Partition } from './group-by.ts';

/** The rows that a scan reads. */
export interface ScanInput extends Input {
  /** An expression over the COMPARE's input, as one over these rows. */
  read(node: Node): Node;
}

/** The groups of a merged group-by. */
export interface Groups {
  readonly from: Node;
  /** Whether each group is one point of that partition already. */
  areOwn(partition: Partition): boolean;
  key(expression: Expression): Node;
  partial(aggregate: Node): Node;
  /** The DuckDB type of a partial aggregate. */
  storage(aggregate: Node): string;
}

/** A measure's value as float8. A group with a NULL key is no point, so arithmetic must not fail on it. */
export function pointValue(measure: Measure, value: Node, keys: readonly Node[]): Node {
  const isArithmetic = measure.aggregates.length > 0 && measure.node !== measure.aggregates[0].node;
  return isArithmetic ? caseWhen(allOf(keys.map(isNotNull)) ?? TRUE, cast(value, 'float8')) : cast(value, 'float8');
}

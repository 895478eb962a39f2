/**
 * R3: filters go where they save the most.
 *
 *   COMPARE [city AS a <-> city AS b] … WHERE a LIKE 'B%' AND a < b AND score < 100
 *
 * `a LIKE 'B%'` picks the left trends, and reaches the scan if the right side has a filter too. `a < b` decides which
 * pairs the operator looks at, and `score < 100` is a threshold to prune against.
 */
import type { Compare, Side } from '../logical.ts';
import { rowWiseReaders } from '../readers.ts';
import { conditionsOf, type ReaderCondition } from './conditions.ts';
import type { Rule } from './rule.ts';

function push(compare: Compare, condition: ReaderCondition | undefined): Compare {
  switch (condition?.kind) {
    case 'side': {
      const filtered = (side: Side, applies: boolean): Side =>
        applies ? { ...side, filters: [...side.filters, condition.node] } : side;
      return {
        ...compare,
        left: filtered(compare.left, condition.left),
        right: filtered(compare.right, condition.right),
      };
    }
    case 'pair':
      return { ...compare, pairFilters: [...compare.pairFilters, condition.filter] };
    case 'score': {
      const { min, max } = compare.range;
      return { ...compare, range: { min: Math.max(min, condition.min), max: Math.min(max, condition.max) } };
    }
    case 'other':
    case undefined:
      return compare;
  }
}

export const pushFilters: Rule = {
  name: 'R3 filter pushdown',
  switch: 'r3',
  narrows: true,
  apply({ readers, compare }, { tree }) {
    const pushed = conditionsOf(rowWiseReaders(readers), compare, tree).reduce(push, compare);
    return pushed === compare ? undefined : pushed;
  },
};

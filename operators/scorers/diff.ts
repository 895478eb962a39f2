import type { DiffBound, Fold } from '../../sql/compare/ast.ts';
import type { Geometry, Scorer } from './scorer.ts';

/** Below this a power may have underflowed, so scores say nothing about distances. */
const UNDERFLOW = 1e-300;

/** By squaring, with the same roundings as the kernels. */
export function raise(base: number, exponent: number): number {
  let result = base;
  for (let bit = 30 - Math.clz32(exponent); bit >= 0; bit--) {
    result *= result;
    if ((exponent >> bit) & 1) result *= base;
  }
  return result;
}

/** For one pair at a time, with the same bits as the kernels and the sparse scan give for many. */
export function diffScorer(fold: Fold, power: number): Scorer {
  return {
    score(lhs, rhs, count) {
      let total = fold === 'min' ? Infinity : 0;
      for (let i = 0; i < count; i++) {
        const term = raise(Math.abs(lhs[i] - rhs[i]), power);
        total = fold === 'min' ? Math.min(total, term) : fold === 'max' ? Math.max(total, term) : total + term;
      }
      return fold === 'avg' ? total / count : total;
    },
  };
}

export const MARGIN_SIGNS = { at_least: -1, at_most: 1 } as const;

/** A DIFF score is its distance to the power p. */
export function diffGeometry(fold: Fold, power: number, bound?: DiffBound): Geometry {
  return {
    fold,
    power,
    gaps: 'skipped',
    marginSign: bound && MARGIN_SIGNS[bound],
    distances: ({ low, high }) => ({
      low: Math.max(0, low - UNDERFLOW) ** (1 / power),
      high: high < 0 ? -1 : (high + UNDERFLOW) ** (1 / power),
    }),
  };
}

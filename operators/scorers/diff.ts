import type { Fold } from '../../sql/compare/ast.ts';
import type { Geometry } from './scorer.ts';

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

/** A DIFF score is its distance to the power p. */
export function diffGeometry(fold: Fold, power: number): Geometry {
  return {
    fold,
    power,
    gaps: 'skipped',
    distances: ({ low, high }) => ({
      low: Math.max(0, low - UNDERFLOW) ** (1 / power),
      high: high < 0 ? -1 : (high + UNDERFLOW) ** (1 / power),
    }),
  };
}

import { ABANDONED, type NamedScorer } from './scorer.ts';
import { chordsOf, HAS_MASS, massOf, tame, toUnitLength } from './vectors.ts';

function surprise(share: number, both: number): number {
  return share > 0 ? share * Math.log2((2 * share) / both) : 0;
}

export const jensenShannon: NamedScorer = {
  name: 'jensen_shannon',
  parameters: [],
  create: () => ({
    pointCost: 8,
    extremes: { low: 0, high: 1 },
    needs: HAS_MASS,
    score(lhs, rhs, count, { high }) {
      const leftMass = massOf(lhs, count);
      const rightMass = massOf(rhs, count);
      if (Number.isNaN(leftMass + rightMass)) return Number.NaN;
      let total = 0;
      for (let i = 0; i < count; i++) {
        const p = lhs[i] / leftMass;
        const q = rhs[i] / rightMass;
        if (p === q) continue;
        // A term is negative only by rounding. Without those the total never falls, as abandoning needs.
        total += Math.max(0, surprise(p, p + q) + surprise(q, p + q)) / 2;
        if (total > high && high < 1) return ABANDONED;
      }
      return Math.min(1, total);
    },
    // With h = 1 − cos(√lhs, √rhs), the squared Hellinger distance: h ≤ score ≤ h / ln 2.
    geometry: {
      fold: 'sum',
      power: 2,
      gaps: 'rescaled',
      embed(points) {
        // A negative point gives no row where it is common, and plays no part elsewhere.
        for (let i = 0; i < points.length; i++) points[i] = Math.sqrt(Math.max(0, points[i]));
        tame(points, points.length);
        return toUnitLength(points);
      },
      distances: ({ low, high }) => chordsOf({ low: 1 - high, high: 1 - low * Math.LN2 }),
    },
  }),
};

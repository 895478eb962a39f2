import { ABANDONED, type NamedScorer } from './scorer.ts';
import { HAS_MASS, massOf } from './vectors.ts';

/** The earth mover's distance. Between trends with the same keys it is the L1 distance of their running shares. */
export const emd: NamedScorer = {
  name: 'emd',
  parameters: [],
  create: () => ({
    extremes: { low: 0, high: Infinity },
    needs: HAS_MASS,
    score(lhs, rhs, count, { high }) {
      const leftMass = massOf(lhs, count);
      const rightMass = massOf(rhs, count);
      if (Number.isNaN(leftMass + rightMass)) return Number.NaN;
      let ahead = 0;
      let total = 0;
      for (let i = 0; i < count; i++) {
        ahead += lhs[i] / leftMass - rhs[i] / rightMass;
        total += Math.abs(ahead);
        if (total > high) return ABANDONED;
      }
      return total;
    },
    geometry: {
      fold: 'sum',
      power: 1,
      gaps: 'reshared',
      embed(points) {
        const mass = massOf(points, points.length);
        let running = 0;
        for (let i = 0; i < points.length; i++) {
          running += points[i];
          points[i] = running / mass;
        }
        return mass > 0;
      },
      distances: (scores) => scores,
    },
  }),
};

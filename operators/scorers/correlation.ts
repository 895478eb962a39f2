import type { NamedScorer } from './scorer.ts';
import { centre, chordsOf, cosineOf, toUnitLength } from './vectors.ts';

/** Pearson's r is the cosine of the centred sides. */
export const correlation: NamedScorer = {
  name: 'correlation',
  parameters: [],
  create: () => ({
    extremes: { low: -1, high: 1 },
    needs: 'both sides to vary on their common points',
    needsVariation: true,
    cosine: 'centred',
    score(lhs, rhs, count) {
      centre(lhs, count);
      centre(rhs, count);
      return cosineOf(lhs, rhs, count);
    },
    geometry: {
      fold: 'sum',
      power: 2,
      gaps: 'recentred',
      embed(points) {
        centre(points, points.length);
        return toUnitLength(points);
      },
      distances: chordsOf,
    },
  }),
};

import type { Geometry, NamedScorer, Scorer } from './scorer.ts';
import { centre, chordsOf, cosineOf, tame, toUnitLength } from './vectors.ts';

/** The cosine of the angle between two sides, once `prepare` has changed each in place. */
function angle(prepare: (values: Float64Array, count: number) => unknown, gaps: Geometry['gaps']): Scorer {
  return {
    extremes: { low: -1, high: 1 },
    score(lhs, rhs, count) {
      prepare(lhs, count);
      prepare(rhs, count);
      return cosineOf(lhs, rhs, count);
    },
    geometry: {
      fold: 'sum',
      power: 2,
      gaps,
      embed(points) {
        prepare(points, points.length);
        return toUnitLength(points);
      },
      distances: chordsOf,
    },
  };
}

export const cosine: NamedScorer = {
  name: 'cosine',
  parameters: [],
  create: () => ({ ...angle(tame, 'rescaled'), needs: 'a value other than 0 on both sides', cosine: 'plain' }),
};

/** Pearson's r is the cosine of the centred sides. */
export const correlation: NamedScorer = {
  name: 'correlation',
  parameters: [],
  create: () => ({
    ...angle(centre, 'recentred'),
    needs: 'both sides to vary on their common points',
    needsVariation: true,
    cosine: 'centred',
  }),
};

import type { NamedScorer } from './scorer.ts';
import { chordsOf, cosineOf, tame, toUnitLength } from './vectors.ts';

export const cosine: NamedScorer = {
  name: 'cosine',
  parameters: [],
  create: () => ({
    extremes: { low: -1, high: 1 },
    needs: 'a value other than 0 on both sides',
    cosine: 'plain',
    score(lhs, rhs, count) {
      tame(lhs, count);
      tame(rhs, count);
      return cosineOf(lhs, rhs, count);
    },
    geometry: {
      fold: 'sum',
      power: 2,
      gaps: 'rescaled',
      embed(points) {
        tame(points, points.length);
        return toUnitLength(points);
      },
      distances: chordsOf,
    },
  }),
};

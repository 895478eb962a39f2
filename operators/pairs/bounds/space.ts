// What every bound needs to know of a view and its scorer.
import type { Geometry } from '../../scorers/scorer.ts';
import { COUNT, LOOSE, type TrendTree } from '../search/tree.ts';

/** One view's trends, as the bounds see them. */
export interface Space {
  readonly geometry: Geometry;
  readonly keyCount: number;
  /** The points of a regular trend. All regular trends have theirs at the same keys. */
  readonly regularCount: number;
  readonly minOverlap: number;
  readonly rows: TrendTree;
  readonly columns: TrendTree;
}

/** A relative error that no sum over the keys reaches. */
export const roundingOf = (keyCount: number): number => 1e-12 + keyCount * 2 ** -48;

/** The power that the terms are summed at. MIN and MAX pick the same key at any power. */
export function summedPower({ fold, power }: Geometry): number {
  return fold === 'sum' || fold === 'avg' ? power : 1;
}

/** Whether the distance is the chord between unit vectors. */
export function isAngular({ gaps }: Geometry): boolean {
  return gaps === 'rescaled' || gaps === 'recentred';
}

/** Whether node `a` of the rows and node `b` of the columns hold only regular trends. */
export function areRegular({ rows, columns }: Space, a: number, b: number): boolean {
  return rows.most(a, LOOSE) + columns.most(b, LOOSE) === 0;
}

/** No pair of the two nodes that gives a row shares fewer keys. */
export function fewestShared(space: Space, a: number, b: number): number {
  const { rows, columns, keyCount, minOverlap } = space;
  if (areRegular(space, a, b)) return space.regularCount;
  return Math.max(minOverlap, rows.least(a, COUNT) + columns.least(b, COUNT) - keyCount);
}

/** Gives each point its error bar, from what the scan read beside its value. docs/language.md has the formulas. */
import type { PointMeasures } from '../../../planner/physical/point-measures.ts';
import { fail } from '../../../sql/errors.ts';
import { withoutResidue } from '../../../sql/noise.ts';
import type { Points } from '../../pairs/job.ts';
import { overflow } from '../../pairs/matrix/steps/trend.ts';
import type { TimeSlicer } from '../../time-slicer.ts';
import { type Quantiles, quantilesAt } from './quantiles.ts';

/** Gives the scanned column of one of the view's measures. */
export type ColumnOf = (name: 'count' | 'variance' | 'margin') => Float64Array;

type Margins = NonNullable<Points['margins']>;

async function given({ value }: Points, margin: Float64Array, slicer: TimeSlicer): Promise<Margins> {
  await slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (Number.isNaN(margin[i])) value[i] = Number.NaN;
      else if (margin[i] < 0 && !Number.isNaN(value[i])) {
        fail('invalid_parameter_value', `a margin cannot be negative, and one is ${margin[i]}`);
      }
    }
  });
  return { ofPoints: margin };
}

async function ofCounts({ value, trendCount }: Points, { normal }: Quantiles, slicer: TimeSlicer): Promise<Margins> {
  const ofPoints = new Float64Array(value.length);
  await slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) ofPoints[i] = normal * Math.sqrt(value[i] + 1);
  });
  return { ofPoints, ofZeros: new Float64Array(trendCount).fill(normal) };
}

/** The variances give way to the margins. */
async function ofSums(points: Points, columnOf: ColumnOf, { normal }: Quantiles, slicer: TimeSlicer): Promise<Margins> {
  const { trend, value, trendCount } = points;
  const [count, column] = [columnOf('count'), columnOf('variance')];
  const [squares, values] = [new Float64Array(trendCount), new Float64Array(trendCount)];
  await slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (Number.isNaN(value[i])) continue;
      column[i] = count[i] * column[i] + (value[i] / count[i]) * value[i];
      squares[trend[i]] += column[i];
      values[trend[i]] += count[i];
    }
  });
  if (!squares.every(Number.isFinite)) throw overflow();
  const meanSquares = squares.map((sum, index) => sum / values[index]);
  await slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) column[i] = normal * Math.sqrt(column[i] + meanSquares[trend[i]]);
  });
  return { ofPoints: column, ofZeros: meanSquares.map((square) => normal * Math.sqrt(square)) };
}

/** The variances give way to the margins. */
async function ofAverages(
  points: Points,
  columnOf: ColumnOf,
  quantiles: Quantiles,
  slicer: TimeSlicer,
): Promise<Margins> {
  const { trend, value, trendCount } = points;
  const [count, column] = [columnOf('count'), columnOf('variance')];
  const [squares, degrees] = [new Float64Array(trendCount), new Float64Array(trendCount)];
  await slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (Number.isNaN(value[i])) continue;
      // Equal values whose parts were put together may be left with a spread in their last bits.
      const own = withoutResidue(Math.sqrt(column[i]), Math.abs(value[i])) === 0 ? 0 : count[i] * column[i];
      column[i] = own / (count[i] - 1);
      squares[trend[i]] += own;
      degrees[trend[i]] += count[i] - 1;
    }
  });
  if (!squares.every(Number.isFinite)) throw overflow();
  const pooled = squares.map((sum, index) => sum / degrees[index]);
  await slicer.blocks(value.length, (from, to) => {
    for (let i = from; i < to; i++) {
      if (Number.isNaN(value[i])) continue;
      column[i] = quantiles.student(count[i] - 1) * Math.sqrt(Math.max(column[i], pooled[trend[i]]) / count[i]);
    }
  });
  return { ofPoints: column };
}

/** It may overwrite the columns, and take away the points that have no margin. */
export async function marginsOf(
  points: Points,
  bars: NonNullable<PointMeasures['bars']>,
  columnOf: ColumnOf,
  confidence: number,
  slicer: TimeSlicer,
): Promise<Margins> {
  if (bars === 'given') return given(points, columnOf('margin'), slicer);
  const quantiles = quantilesAt(confidence);
  if (bars === 'count') return ofCounts(points, quantiles, slicer);
  return (bars === 'sum' ? ofSums : ofAverages)(points, columnOf, quantiles, slicer);
}

// How a question is scored: the user's options where they are set and go together, and otherwise what suits the data.
import type { Choices, QuestionKind } from './choices.ts';
import { MANY_ROWS, type PointCount, type Survey } from './survey.ts';

export interface Method {
  readonly first: string;
  readonly second: string;
  readonly shape: boolean;
  readonly bars: boolean;
  readonly smooth?: number;
  readonly lag?: number;
  readonly minRows?: number;
  /** A share such as `70%`, or a number of points. */
  readonly overlap: string | number;
  /** Why an option cannot be changed, where it cannot. */
  readonly fixed: { readonly [Option in 'shape' | 'bars' | 'smooth' | 'lag' | 'overlap']?: string };
}

const ABOUT_SHAPE: readonly QuestionKind[] = ['together', 'drawn', 'typical'];
const LEAST_POINTS = 3;

function whyFixedShape({ question, aggregate }: Choices): string | undefined {
  if (question === 'drawn') return 'A drawing has no size.';
  const growsWithRows = aggregate !== 'avg' && aggregate !== 'median';
  if (question === 'odd' && growsWithRows) return 'With this measure, all the others together are of another size.';
  return undefined;
}

function whyNoBars({ question, aggregate }: Choices, movesPoints: boolean): string | undefined {
  if (ABOUT_SHAPE.includes(question)) return 'This question does not use error bars.';
  if (!['avg', 'sum', 'count'].includes(aggregate)) return 'Only averages, totals and counts have error bars.';
  return movesPoints ? 'Error bars do not go with smoothing or a lag.' : undefined;
}

/** The points that a good answer to the question can be expected to have. */
function expectedPoints({ question, pattern }: Choices, { trends, each, shared }: Survey, first: string): PointCount {
  if (question === 'odd') return each;
  if (question === 'drawn') {
    const drawn = (pattern.filter((height) => height !== null).length - 1) / (pattern.length - 1);
    return { all: each.all * drawn, solid: each.solid * drawn };
  }
  const own = (question === 'like' && trends.get(first)) || shared;
  return { all: Math.min(own.all, shared.all), solid: Math.min(own.solid, shared.solid) };
}

/** Most of the expected points: the best pairs are otherwise those that barely meet. */
function overlapOf(choices: Choices, expected: number, length: number, lag = 0): string | number {
  if (choices.question === 'gap') return 2;
  if (choices.overlap) return `${choices.overlap}%`;
  const points = Math.max(expected / 2, expected - lag);
  const percent = 10 * Math.floor((8 * points) / length);
  if ((percent / 100) * length >= LEAST_POINTS) return `${percent}%`;
  return Math.max(1, Math.min(length, LEAST_POINTS), Math.floor(0.8 * points));
}

export function methodOf(choices: Choices, survey: Survey): Method {
  const { question, aggregate } = choices;
  const isUnordered = question === 'gap' || choices.grouping.kind === 'text';
  const smooth = isUnordered ? undefined : choices.smooth;
  const takesLag = !isUnordered && question !== 'typical';
  const lag = takesLag ? choices.lag : undefined;
  const fixed = {
    shape: whyFixedShape(choices),
    bars: whyNoBars(choices, Boolean(smooth || lag)),
    smooth: isUnordered ? 'Smoothing needs a grouping of dates or numbers.' : undefined,
    lag: takesLag ? undefined : 'A lag needs pairs, along dates or numbers.',
    overlap: question === 'gap' ? 'Each column has an axis of its own.' : undefined,
  };
  const items = [...survey.trends.keys()];
  const first = choices.first ?? items[0] ?? '';
  const expected = expectedPoints(choices, survey, first);
  const restsOnMany = expected.solid > expected.all / 2;
  const bars = !fixed.bars && (choices.bars ?? restsOnMany);
  // Where most points are solid, an average of a row or two is noise that would win every ranking.
  const dropsThin = aggregate === 'avg' && (bars || (restsOnMany && choices.bars !== false));
  return {
    first,
    second: choices.second ?? items.find((item) => item !== first) ?? first,
    shape: Boolean(fixed.shape) || (choices.shape ?? ABOUT_SHAPE.includes(question)),
    bars,
    smooth,
    lag,
    minRows: dropsThin && !bars ? MANY_ROWS : undefined,
    overlap: overlapOf(choices, dropsThin ? expected.solid : expected.all, survey.axis.length, lag),
    fixed,
  };
}

// A question and its scores in plain words.
import { AGGREGATES, type Choices, isDated } from './choices.ts';
import type { Method } from './method.ts';
import type { Survey } from './survey.ts';

const SHORT = {
  3: new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 }),
  4: new Intl.NumberFormat('en-US', { maximumSignificantDigits: 4 }),
};
const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });

export function numberText(value: number, digits: 3 | 4 = 3): string {
  if (value !== 0 && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15)) return value.toExponential(2);
  return (Math.abs(value) >= 1000 ? WHOLE : SHORT[digits]).format(value).replace('-', '−');
}

export const amount = (count: number, noun: string): string =>
  `${WHOLE.format(count)} ${noun}${count === 1 ? '' : 's'}`;

export function measureWords({ aggregate, measured }: Choices): string {
  return measured ? `${AGGREGATES[aggregate]} ${measured.name}` : AGGREGATES.count;
}

export function groupingWords({ grouping, unit }: Choices): string {
  return unit === 'exact' || unit === grouping.name ? grouping.name : `${grouping.name}, by ${unit}`;
}

/** What one position along the axis is called. */
export const stepWord = ({ grouping, unit }: Choices): string =>
  isDated(grouping) && unit !== 'exact' ? unit : 'step';

export function headingOf(choices: Choices, { first, second }: Method): string {
  const [item, measure] = [
    choices.table.unpivot === 'applied' && choices.item.name === 'name' ? 'column' : choices.item.name,
    measureWords(choices),
  ];
  return {
    different: `Which ${item} pairs differ most in ${measure}?`,
    alike: `Which ${item} pairs are most alike in ${measure}?`,
    together: `Which ${item} pairs rise and fall together in ${measure}?`,
    odd: `Which ${item} is least like all the others?`,
    like: `Which ${item} is most like ${first}?`,
    drawn: `Which ${item} follows your drawing?`,
    typical: `Which few shapes stand for every ${item}?`,
    gap: `Where do ${first} and ${second} differ most in ${measure}?`,
  }[choices.question];
}

/** What a reader must know to read the charts. */
export function methodWords({ question }: Choices, { bars, shape, smooth, minRows, overlap }: Method): string {
  const share = typeof overlap === 'string' ? `${overlap} of the points` : amount(overlap, 'point');
  const sentences = [
    question === 'gap' && 'Each chart splits the two by another column.',
    question === 'typical' && 'Each chart has a typical trend, and those nearest to it in grey.',
    bars && 'Error bars are 95% intervals.',
    shape && 'Each trend is scaled to mean 0 and standard deviation 1.',
    smooth && `Each point is the mean of the last ${smooth}.`,
    minRows && `Points of fewer than ${minRows} rows are left out.`,
    question !== 'gap' && `A pair must share ${share}.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

export function scoreWords({ question }: Choices, { bars }: Method, score: number): string {
  if (question === 'together' || question === 'drawn') return `correlation ${score.toFixed(3).replace('-', '−')}`;
  const seeksNear = question === 'alike' || question === 'like';
  if (bars && score === 0) return 'no difference beyond the error bars';
  return `${bars ? (seeksNear ? 'at most ' : 'at least ') : ''}${numberText(score)} apart on average`;
}

export function emptyWords(
  { question, filters }: Choices,
  { bars, first, second }: Method,
  { trends }: Survey,
): string {
  if (trends.size === 0) return filters.length > 0 ? 'No rows pass the filters.' : 'No row has both of these columns.';
  if (trends.size === 1 && question !== 'drawn') return 'There is only one trend, and so nothing to compare it with.';
  if (question === 'gap')
    return `No other column has 2 to 500 values at which both ${first} and ${second} have points.`;
  const cure = `Try a coarser grouping, ${bars ? 'less overlap, or no error bars' : 'or less overlap'}.`;
  if (question === 'like') {
    return `Nothing has enough points in common with ${first}. ${trends.has(first) ? cure : 'Check its spelling.'}`;
  }
  const seeksShape = question === 'together' || question === 'drawn';
  return `No trends ${seeksShape ? 'that vary ' : ''}have enough points in common. ${cure}`;
}

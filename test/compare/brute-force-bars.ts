/** DIFF_AT_LEAST and DIFF_AT_MOST by their definition, as a `model` for `bruteForce`. */
import { FOLDS, MEASURES, mean, meeting, PLAIN_MODEL, shaped, sum } from './brute-force.ts';

/** The t at which `inside(t)` reaches the confidence. */
function bisected(inside, confidence) {
  let [low, high] = [0, 1024];
  for (let step = 0; step < 64; step++) {
    const middle = (low + high) / 2;
    if (inside(middle) < confidence) low = middle;
    else high = middle;
  }
  return low;
}

/** P(|T| < t), by the finite sum of cosines that whole degrees of freedom have. */
function studentInside(t, degrees) {
  const angle = Math.atan(t / Math.sqrt(degrees));
  let [total, term] = [0, degrees % 2 ? Math.cos(angle) : 1];
  for (let power = degrees % 2; power <= degrees - 2; power += 2) {
    total += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return degrees % 2 ? (2 / Math.PI) * (angle + Math.sin(angle) * total) : Math.sin(angle) * total;
}

const known = new Map();
export function student(confidence, degrees) {
  const name = `${confidence} ${degrees}`;
  if (!known.has(name))
    known.set(
      name,
      bisected((t) => studentInside(t, degrees), confidence),
    );
  return known.get(name);
}

export const NORMAL = { 0.5: 0.6744897501960817, 0.95: 1.959963984540054, 0.99: 2.5758293035489004 };

const valuesOf = (column) => (rows) => rows.map((row) => row[column]).filter((value) => value !== null);
const busy = (rows) => rows.filter(({ q }) => q > 2);

/** The measures that have margins of their own, each with the values that it takes. */
export const BAR_MEASURES = {
  'avg(x)': valuesOf('x'),
  'avg(q)': valuesOf('q'),
  'avg(x) FILTER (WHERE q > 2)': (rows) => valuesOf('x')(busy(rows)),
  'sum(x)': valuesOf('x'),
  'sum(q) FILTER (WHERE q > 2)': (rows) => valuesOf('q')(busy(rows)),
  'count(x)': valuesOf('x'),
  'count(*) FILTER (WHERE q > 2)': busy,
};

export const MARGINS = {
  'max(q)': MEASURES['max(q)'],
  '0.05 * abs(sum(x))': (rows) => (valuesOf('x')(rows).length > 0 ? 0.05 * Math.abs(MEASURES['sum(x)'](rows)) : null),
  'nullif(count(DISTINCT q), 2)': (rows) =>
    MEASURES['count(DISTINCT q)'](rows) === 2 ? null : MEASURES['count(DISTINCT q)'](rows),
};

export const BAR_SCORERS = Object.fromEntries(
  Object.entries(FOLDS).flatMap(([name, fold]) =>
    [1, 2, 3].flatMap((power) => [
      [`${name} OVER DIFF_AT_LEAST(${power})`, { fold, power, sign: -1 }],
      [`${name} OVER DIFF_AT_MOST(${power})`, { fold, power, sign: 1 }],
    ]),
  ),
);

const squares = (values) => sum(values.map((value) => value * value));

function variance(values) {
  const shifted = values.map((value) => value - values[0]);
  const centre = mean(shifted);
  return squares(shifted.map((value) => value - centre)) / (values.length - 1);
}

/** For each aggregate: the fewest values that give a point, and its value and margin among the trend's `points`. */
const BARS = {
  avg: {
    fewest: 5,
    value: mean,
    margins(points, confidence) {
      const pooled =
        sum(points.map((own) => (own.length - 1) * variance(own))) / sum(points.map((own) => own.length - 1));
      return (own) => student(confidence, own.length - 1) * Math.sqrt(Math.max(variance(own), pooled) / own.length);
    },
  },
  sum: {
    fewest: 1,
    value: sum,
    margins(points, confidence) {
      const meanSquare = squares(points.flat()) / points.flat().length;
      return (own) => NORMAL[confidence] * Math.sqrt(squares(own) + meanSquare);
    },
  },
  count: {
    fewest: 0,
    value: (own) => own.length,
    margins: (_, confidence) => (own) => NORMAL[confidence] * Math.sqrt(own.length + 1),
  },
};

/** Step 1: a value and a margin at each position. The margin at a gap is that of a filled point. */
function bars(cells, measure, { margin, confidence = 0.95 }) {
  if (margin) {
    const margins = cells.map((rows) => rows && MARGINS[margin](rows));
    return { margins, values: cells.map((rows, at) => (margins[at] === null ? null : MEASURES[measure](rows))) };
  }
  const bar = BARS[measure.split('(')[0]];
  const taken = cells
    .map((rows) => rows && BAR_MEASURES[measure](rows))
    .map((own) => (own?.length >= bar.fewest ? own : null));
  const marginOf = bar.margins(taken.filter(Boolean), confidence);
  const zero = bar === BARS.avg ? null : marginOf([]);
  return {
    values: taken.map((own) => own && bar.value(own)),
    margins: taken.map((own) => (own ? marginOf(own) : zero)),
  };
}

const DIVISORS = {
  none: () => 1,
  zscore: (own) => Math.sqrt((variance(own) * (own.length - 1)) / own.length),
  minmax: (own) => Math.max(...own) - Math.min(...own),
  share: sum,
  first: (own) => own[0],
};

/** `points` are what `values` were before step 6. */
function scaled(points, values, margins, normalize) {
  const own = points.filter((value) => value !== null);
  const divisor = Math.abs(DIVISORS[normalize](own));
  if (!(divisor > 1e-13)) return { values: values.map(() => null), margins };
  return { values, margins: margins.map((margin) => margin / divisor) };
}

export const BAR_MODEL = {
  trendOf(cells, measure, asked) {
    const kept = cells.map((rows) => (rows?.length >= (asked.minRows ?? 1) ? rows : null));
    const { values, margins } = bars(kept, measure, asked);
    return scaled(
      shaped(values, { ...asked, normalize: 'none' }),
      shaped(values, asked),
      aligned(values, margins, asked),
      asked.normalize,
    );
  },
  patternOf: (values, asked) =>
    scaled(
      values,
      PLAIN_MODEL.patternOf(values, asked),
      values.map(() => 0),
      asked.normalize,
    ),
  meet(own, theirs, leastOverlap, { scorer }) {
    const met = meeting(own.values, theirs.values);
    if (met.positions.length < leastOverlap) return null;
    const [left, right] = [own, theirs].map(({ margins }) => met.positions.map((at) => margins[at]));
    const { fold, power, sign } = BAR_SCORERS[scorer];
    const terms = met.lhs.map(
      (value, i) => Math.max(0, Math.abs(value - met.rhs[i]) + sign * (left[i] + right[i])) ** power,
    );
    return { ...met, lhs_margin: left, rhs_margin: right, score: fold(terms) };
  },
};

function aligned(values, margins, { align }) {
  return align === 'start' ? margins.slice(values.findIndex((value) => value !== null)) : margins;
}

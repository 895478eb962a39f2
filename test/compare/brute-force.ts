/** The language's definition, step by step, over rows in memory. It shares no code with the server. */

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
const sizeOf = (values) => Math.max(...values.map(Math.abs));
/** The tests' values differ by far more than this, or only by rounding. */
const denoised = (value, values) => (Math.abs(value) <= 1e-13 * sizeOf(values) ? 0 : value);
export const isConstant = (values) => denoised(Math.max(...values) - Math.min(...values), values) === 0;
const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

function median(values) {
  const sorted = [...values].sort(ascending);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Deviations from the mean, taken after a shift that keeps the digits of large, close values. */
function centred(values) {
  const shifted = values.map((value) => value - values[0]);
  const centre = mean(shifted);
  return shifted.map((value) => denoised(value - centre, values));
}

const overValues =
  (column, fold, ifNone = null) =>
  (rows) => {
    const values = rows.map((row) => row[column]).filter((value) => value !== null);
    return values.length > 0 ? fold(values) : ifNone;
  };

export const MEASURES = {
  'avg(x)': overValues('x', mean),
  'sum(x)': overValues('x', sum),
  'min(x)': overValues('x', (values) => Math.min(...values)),
  'max(q)': overValues('q', (values) => Math.max(...values)),
  'avg(q)': overValues('q', mean),
  'count(x)': overValues('x', (values) => values.length, 0),
  'median(x)': overValues('x', median),
  'count(DISTINCT q)': overValues('q', (values) => new Set(values).size, 0),
  'sum(q) / count(*)': (rows) => Math.trunc(sum(rows.map(({ q }) => q)) / rows.length),
  'count(*) FILTER (WHERE q > 2)': (rows) => rows.filter(({ q }) => q > 2).length,
};

function deviation(cents) {
  const { length } = cents;
  const spread = length * sum(cents.map((value) => value * value)) - sum(cents) ** 2;
  return Math.sqrt(spread / length ** 2) / 100;
}

/** `price` is a numeric and `fee` a float8. Both are `cents` ÷ 100, from which their measures are exact here. */
export const MONEY_MEASURES = {
  ...Object.fromEntries(
    ['price', 'fee'].flatMap((column) => [
      [`sum(${column})`, overValues('cents', (cents) => sum(cents) / 100)],
      [`avg(${column})`, overValues('cents', (cents) => sum(cents) / (100 * cents.length))],
      [
        `avg(${column}) - min(${column})`,
        overValues('cents', (cents) => (sum(cents) - cents.length * Math.min(...cents)) / (100 * cents.length)),
      ],
    ]),
  ),
  'stddev_pop(price)': overValues('cents', deviation),
};

function distributions(lhs, rhs, score) {
  if ([lhs, rhs].some((side) => side.some((value) => value < 0) || sum(side) === 0)) return null;
  return score(...[lhs, rhs].map((side) => side.map((value) => value / sum(side))));
}

function cosine(lhs, rhs) {
  return sum(lhs.map((value, index) => value * rhs[index])) / (Math.hypot(...lhs) * Math.hypot(...rhs));
}

function warp(lhs, rhs, window) {
  const cost = lhs.map(() => rhs.map(() => Number.POSITIVE_INFINITY));
  const at = (i, j) => (i < 0 && j < 0 ? 0 : (cost[i]?.[j] ?? Number.POSITIVE_INFINITY));
  for (let i = 0; i < lhs.length; i++) {
    for (let j = Math.max(0, i - window); j < Math.min(rhs.length, i + window + 1); j++) {
      cost[i][j] = (lhs[i] - rhs[j]) ** 2 + Math.min(at(i - 1, j), at(i, j - 1), at(i - 1, j - 1));
    }
  }
  return cost.at(-1).at(-1);
}

const differences = (lhs, rhs, power) => lhs.map((value, index) => Math.abs(value - rhs[index]) ** power);
export const FOLDS = { SUM: sum, AVG: mean, MIN: (terms) => Math.min(...terms), MAX: (terms) => Math.max(...terms) };

export const SCORERS = {
  ...Object.fromEntries(
    Object.entries(FOLDS).flatMap(([name, fold]) =>
      [1, 2, 3].map((power) => [`${name} OVER DIFF(${power})`, (lhs, rhs) => fold(differences(lhs, rhs, power))]),
    ),
  ),
  'MEDIAN OVER (abs(lhs - rhs))': (lhs, rhs) => median(differences(lhs, rhs, 1)),
  'SUM OVER (lhs - rhs)': (lhs, rhs) => sum(lhs.map((value, index) => value - rhs[index])),
  CORRELATION: (lhs, rhs) => (isConstant(lhs) || isConstant(rhs) ? null : cosine(centred(lhs), centred(rhs))),
  COSINE: (lhs, rhs) => ([lhs, rhs].some((side) => side.every((value) => value === 0)) ? null : cosine(lhs, rhs)),
  EMD: (lhs, rhs) =>
    distributions(lhs, rhs, (p, q) =>
      sum(p.map((_, index) => Math.abs(sum(p.slice(0, index + 1)) - sum(q.slice(0, index + 1))))),
    ),
  JENSEN_SHANNON: (lhs, rhs) =>
    distributions(lhs, rhs, (p, q) => {
      const term = (own, other) => (own === 0 ? 0 : own * Math.log2((2 * own) / (own + other)));
      return sum(p.map((value, index) => term(value, q[index]) + term(q[index], value))) / 2;
    }),
  'DTW(0)': (lhs, rhs) => warp(lhs, rhs, 0),
  'DTW(2)': (lhs, rhs) => warp(lhs, rhs, 2),
};

function filled(values, missing) {
  const known = [...values.keys()].filter((index) => values[index] !== null);
  if (missing === 'skip' || known.length === 0) return values;
  return values.map((value, index) => {
    if (value !== null || missing === 'zero') return value ?? 0;
    const [before, after] = [known.findLast((at) => at < index), known.find((at) => at > index)];
    if (before === undefined || after === undefined) return null;
    if (missing === 'previous') return values[before];
    const step = ((values[after] - values[before]) * (index - before)) / (after - before);
    return denoised(values[before] + step, [step]);
  });
}

function aligned(values) {
  const first = values.findIndex((value) => value !== null);
  return values.map((_, index) => values[index + first] ?? null);
}

/** Makes equal, or 0, the values that differ only by the rounding of numbers as large as `size`. */
function settled(values, size) {
  const seen = [0];
  return values.map((value) => {
    if (value === null) return null;
    const same = seen.find((other) => Math.abs(value - other) <= 1e-14 * size);
    if (same === undefined) seen.push(value);
    return same ?? value;
  });
}

const present = (values) => values.filter((value) => value !== null);

function smoothed(values, width) {
  const window = (index) => present(values.slice(Math.max(0, index - width + 1), index + 1));
  const means = values.map((value, index) => (value === null ? null : mean(window(index))));
  return settled(means, sizeOf(present(values)));
}

function againstBase(values, distance, map) {
  return values.map((value, index) => {
    const base = values[index - distance] ?? null;
    return value === null || base === null ? null : map(value, base);
  });
}

/** Steps 4 to 6. */
function transformed(points, { smooth, change, growth, normalize }) {
  const size = sizeOf(present(points));
  let values = smooth ? smoothed(points, smooth) : points;
  if (change)
    values = settled(
      againstBase(values, change, (value, base) => value - base),
      size,
    );
  if (growth)
    values = settled(
      againstBase(values, growth, (value, base) => (base === 0 ? null : value / base - 1)),
      10,
    );
  return normalized(values, normalize, change ? [size] : growth ? [1] : []);
}

/** Steps 2 to 6, on a value or null for each position. */
export function shaped(points, options) {
  const values = filled(points, options.missing);
  return transformed(options.align === 'start' ? aligned(values) : values, options);
}

function drawn(pattern, length) {
  return Array.from({ length }, (_, index) => {
    const u = length === 1 ? 0 : (index * (pattern.length - 1)) / (length - 1);
    const [before, after] = [pattern[Math.floor(u)], pattern[Math.ceil(u)]];
    return before === null || after === null ? null : denoised(before + (after - before) * (u % 1), [before]);
  });
}

/** `sources` are the sizes of the numbers that the values were computed from. */
function normalized(values, normalize, sources) {
  const own = present(values);
  const rescale = (map) => values.map((value) => (value === null ? null : map(value)));
  if (normalize === 'none' || own.length === 0) return values;
  if (normalize === 'share')
    return rescale((value) => (denoised(sum(own), [...own, ...sources]) === 0 ? null : value / sum(own)));
  if (normalize === 'first') return rescale((value) => (own[0] === 0 ? null : value / own[0]));
  if (isConstant(own)) return rescale(() => 0);
  if (normalize === 'minmax')
    return rescale((value) => denoised(value - Math.min(...own), own) / (Math.max(...own) - Math.min(...own)));
  const deviations = centred(own).map((value) => denoised(value, sources));
  const deviation = Math.sqrt(mean(deviations.map((value) => value * value)));
  return rescale((value) => deviations[own.indexOf(value)] / deviation);
}

function groups(rows, keyOf) {
  const grouped = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!grouped.has(key)) grouped.set(key, []);
    grouped.get(key).push(row);
  }
  return grouped;
}

/** An item is `{ name, expr, value(row), only? }`; `only` fixes it to one value. */
function constraintsOf(items, input) {
  const valuesOf = (row) => items.map((item) => item.value(row));
  const members = input.filter((row) =>
    valuesOf(row).every((value, index) => value !== null && value === (items[index].only ?? value)),
  );
  return [...groups(members, (row) => JSON.stringify(valuesOf(row))).values()].map((rows) => ({
    rows,
    values: Object.fromEntries(items.map(({ name, value }) => [name, value(rows[0])])),
    identity: [...new Set(items.map(({ expr, value }) => `${expr}=${value(rows[0])}`))].sort().join(),
  }));
}

/** The points at which the left trend's position `i` meets the right trend's `i + lag`. */
export function meeting(own, theirs, lag = 0) {
  const positions = [...own.keys()].filter((at) => own[at] !== null && (theirs[at + lag] ?? null) !== null);
  return { positions, lhs: positions.map((at) => own[at]), rhs: positions.map((at) => theirs[at + lag]) };
}

/**
 * What a trend is, and how two are scored. A query's `model` may replace any of these, and with them what a trend is;
 * all that its `meet` gives ends up in the pair.
 */
export const PLAIN_MODEL = {
  /** `cells` holds the rows at each position, or undefined. */
  trendOf(cells, measure, asked) {
    const measureOf = MEASURES[measure] ?? MONEY_MEASURES[measure];
    return shaped(
      cells.map((rows) => (rows?.length >= (asked.minRows ?? 1) ? measureOf(rows) : null)),
      asked,
    );
  },
  patternOf: (values, asked) => transformed(values, asked),
  /** Null for no row. */
  meet(own, theirs, leastOverlap, { scorer }) {
    const met = meeting(own, theirs);
    const score = met.positions.length >= leastOverlap ? SCORERS[scorer](met.lhs, met.rhs) : null;
    return score === null ? null : { ...met, score };
  },
};

function axisOf(input, grouping) {
  return present([...groups(input, (row) => row[grouping]).keys()]).sort(ascending);
}

/** The columns that `*` stands for. */
function chosenGroupings(input, readers) {
  return Object.keys(input[0]).filter((name) => {
    const { length } = axisOf(input, name);
    return length >= 2 && length <= 500 && !readers.some((text) => text.split(/\W+/).includes(name));
  });
}

/**
 * Each pair as its items by name, with `view`, `grouping`, `score`, and the common points as `keys`, `lhs` and `rhs`.
 * With a `pattern`, the side without items is that. `minOverlap` is a number, or a text such as `80%`.
 */
export function bruteForce(input, asked) {
  const { left, right, others, pattern, minOverlap } = asked;
  const model = { ...PLAIN_MODEL, ...asked.model };
  const itemTexts = [...left, ...right].map(({ expr }) => expr);
  const views = asked.views.flatMap(({ grouping, measure }, view) => {
    const groupings =
      grouping === '*' ? chosenGroupings(input, [...itemTexts, measure, asked.margin ?? '']) : [grouping];
    return groupings.map((name) => ({ view, grouping: name, measure }));
  });
  const pairs = [];
  const [lefts, rights] = [constraintsOf(left, input), constraintsOf(right, input)];
  for (const { view, grouping, measure } of views) {
    const axis = axisOf(input, grouping);
    const least = Number(minOverlap) || Math.ceil((Number.parseFloat(minOverlap) * axis.length) / 100);
    const trendOf = (rows, items) => {
      if (pattern && items.length === 0) return model.patternOf(drawn(pattern, axis.length), asked);
      const byKey = groups(rows, (row) => row[grouping]);
      return model.trendOf(
        axis.map((key) => byKey.get(key)),
        measure,
        asked,
      );
    };
    const rightTrends = rights.map(({ rows }) => trendOf(rows, right));
    for (const one of lefts) {
      const [own, ownRows] = [trendOf(one.rows, left), new Set(one.rows)];
      for (const [index, other] of rights.entries()) {
        if (Object.entries(other.values).some(([name, value]) => (one.values[name] ?? value) !== value)) continue;
        if (!others && one.identity === other.identity) continue;
        const theirs = others
          ? trendOf(
              other.rows.filter((row) => !ownRows.has(row)),
              right,
            )
          : rightTrends[index];
        const met = model.meet(own, theirs, least, asked);
        if (!met) continue;
        const keys = met.positions.map((at) => (asked.align === 'start' ? at : axis[at]));
        pairs.push({ ...one.values, ...other.values, view, grouping, keys, ...met });
      }
    }
  }
  return pairs;
}

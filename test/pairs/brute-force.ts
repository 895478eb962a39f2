// The language's definitions, written out plainly. Nothing here comes from the engine.
// A trend is an array over the axis, with NaN where it has no point.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const isConstant = (values) => values.every((value) => value === values[0]);

function deviations(values) {
  const shifted = values.map((value) => value - values[0]);
  const mean = sum(shifted) / values.length;
  return shifted.map((value) => value - mean);
}

function fill(trend, missing) {
  const present = trend.flatMap((value, key) => (Number.isNaN(value) ? [] : [key]));
  if (missing === 'skip' || present.length === 0) return trend;
  return trend.map((value, key) => {
    if (!Number.isNaN(value)) return value;
    if (missing === 'zero') return 0;
    const before = present.findLast((other) => other < key);
    const after = present.find((other) => other > key);
    if (before === undefined || after === undefined) return Number.NaN;
    return trend[before] + ((trend[after] - trend[before]) * (key - before)) / (after - before);
  });
}

function rescale(points, normalize) {
  if (normalize === 'none') return points;
  if (normalize === 'share') return points.map((value) => (sum(points) === 0 ? Number.NaN : value / sum(points)));
  if (isConstant(points)) return points.map(() => 0);
  const least = Math.min(...points);
  if (normalize === 'minmax') return points.map((value) => (value - least) / (Math.max(...points) - least));
  const offsets = deviations(points);
  const deviation = Math.sqrt(sum(offsets.map((offset) => offset ** 2)) / points.length);
  return offsets.map((offset) => offset / deviation);
}

export function prepare(trend, { missing, normalize }) {
  const filled = fill(trend, missing);
  const points = rescale(
    filled.filter((value) => !Number.isNaN(value)),
    normalize,
  );
  let next = 0;
  return filled.map((value) => (Number.isNaN(value) ? value : points[next++]));
}

function cosine(x, y) {
  const norm = (values) => Math.sqrt(sum(values.map((value) => value ** 2)));
  return sum(x.map((value, i) => value * y[i])) / norm(x) / norm(y);
}

function ofDistributions(x, y, score) {
  if ([...x, ...y].some((value) => value < 0) || sum(x) === 0 || sum(y) === 0) return Number.NaN;
  const [p, q] = [x, y].map((values) => values.map((value) => value / sum(values)));
  return score(p, q);
}

const entropy = (shares) => -sum(shares.map((share) => (share > 0 ? share * Math.log2(share) : 0)));

const NAMED = {
  correlation: (x, y) => (isConstant(x) || isConstant(y) ? Number.NaN : cosine(deviations(x), deviations(y))),
  cosine,
  emd: (x, y) =>
    ofDistributions(x, y, (p, q) => sum(p.map((_, i) => Math.abs(sum(p.slice(0, i + 1)) - sum(q.slice(0, i + 1)))))),
  jensen_shannon: (x, y) =>
    ofDistributions(x, y, (p, q) => entropy(p.map((share, i) => (share + q[i]) / 2)) - (entropy(p) + entropy(q)) / 2),
  dtw(x, y, width) {
    const cost = x.map(() => y.map(() => Infinity));
    for (let i = 0; i < x.length; i++) {
      for (let j = 0; j < y.length; j++) {
        if (Math.abs(i - j) > width) continue;
        const before = [cost[i - 1]?.[j], cost[i][j - 1], cost[i - 1]?.[j - 1]].map((value) => value ?? Infinity);
        cost[i][j] = (x[i] - y[j]) ** 2 + (i + j === 0 ? 0 : Math.min(...before));
      }
    }
    return cost.at(-1).at(-1);
  },
};

/** NaN is no row. */
export function scoreOf(a, b, scorer, minOverlap = 1) {
  const x = [];
  const y = [];
  for (let key = 0; key < a.length; key++) {
    if (Number.isNaN(a[key]) || Number.isNaN(b[key])) continue;
    x.push(a[key]);
    y.push(b[key]);
  }
  if (x.length < minOverlap) return Number.NaN;
  if (scorer.kind === 'named') return NAMED[scorer.name](x, y, ...scorer.args);
  const terms = x.map((value, i) => Math.abs(value - y[i]) ** scorer.power);
  if (scorer.fold === 'min' || scorer.fold === 'max') return Math[scorer.fold](...terms);
  return sum(terms) / (scorer.fold === 'avg' ? terms.length : 1);
}

const OPERATORS = {
  '=': (a, b) => a === b,
  '<>': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

/** Every pair of a job that has a score, whatever its range and goal. */
export function allPairs(views, job) {
  const pairs = [];
  views.forEach((trends, view) => {
    for (const left of job.left) {
      for (const right of job.right) {
        const allowed = job.conditions.every(
          (test) =>
            test.left[left] >= 0 && test.right[right] >= 0 && OPERATORS[test.op](test.left[left], test.right[right]),
        );
        const score = allowed ? scoreOf(trends[left], trends[right], job.scorer, job.minOverlap) : Number.NaN;
        if (!Number.isNaN(score)) pairs.push({ view, left, right, score });
      }
    }
  });
  return pairs;
}

export const byNumber = (a, b) => a.view - b.view || a.left - b.left || a.right - b.right;

/** The pairs that a job's range and goal keep, by number. */
export function select(pairs, { range, goal }) {
  const inRange = pairs.filter(({ score }) => score >= range.min && score <= range.max);
  if (goal.kind === 'all') return inRange.sort(byNumber);
  const rank = (a, b) =>
    (goal.descending ? b.score - a.score : a.score - b.score) ||
    goal.tieBreaks.reduce((order, { of, ranks }) => order || ranks[a[of]] - ranks[b[of]], 0);
  const partitions = [];
  for (const pair of inRange) {
    const partition = goal.kind === 'top' ? 0 : goal.partitions[pair[goal.side]];
    partitions[partition] ??= [];
    partitions[partition].push(pair);
  }
  return partitions
    .flatMap((members) => {
      members.sort((a, b) => rank(a, b) || byNumber(a, b));
      const last = members[goal.k - 1];
      return members.filter((pair, index) => index < goal.k || (goal.withTies && last && rank(pair, last) === 0));
    })
    .sort(byNumber);
}

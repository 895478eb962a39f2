/** One comparison, written for each contender. */

export const K = 5;
export type Direction = 'farthest' | 'nearest';
export const DIRECTIONS: readonly Direction[] = ['farthest', 'nearest'];

/** The average of the column `measure`, by the column `grouping`. */
export interface View {
  readonly grouping: string;
  readonly measure: string;
}

export interface Question {
  readonly table: string;
  /** The column that names a trend. It is the dimension's, if there is one. */
  readonly item: string;
  readonly dimension?: { readonly table: string; readonly key: string };
  readonly views: readonly View[];
  /** A side holds only this value. With neither, every two trends meet once. */
  readonly left?: string;
  readonly right?: string;
  readonly minOverlap?: number;
}

export type Strategy = 'separate' | 'merged' | 'grouping sets';

export function viewsOf(groupings: readonly string[], measures: readonly string[]): View[] {
  return measures.flatMap((measure) => groupings.map((grouping) => ({ grouping, measure })));
}

const groupingsOf = ({ views }: Question): string[] => [...new Set(views.map(({ grouping }) => grouping))];

function measuresOf({ views }: Question, by?: string): string[] {
  return [...new Set(views.filter(({ grouping }) => !by || grouping === by).map(({ measure }) => measure))];
}

const order = (direction: Direction): string => `ORDER BY score ${direction === 'farthest' ? 'DESC' : 'ASC'}`;

/** The groupings and measures that get a Boolean column, which tells the views apart. */
function flagsOf(question: Question): string[] {
  return question.views.length > 1 ? [...groupingsOf(question), ...measuresOf(question)] : [];
}

export function flagValues(question: Question, { grouping, measure }: View): boolean[] {
  return flagsOf(question).map((flag) => flag === grouping || flag === measure);
}

export function compareSql(question: Question, direction: Direction): string {
  const { table, item, dimension, views, left, right, minOverlap } = question;
  const flags = flagsOf(question);
  const named = new Set<string>();
  const mention = (column: string, expression: string): string => {
    if (named.has(column)) return `is_${column}`;
    named.add(column);
    return flags.includes(column) ? `${expression} AS is_${column}` : expression;
  };
  const list = views.map((v) => `(${mention(v.grouping, v.grouping)}, ${mention(v.measure, `AVG(${v.measure})`)})`);
  const side = (value: string | undefined): string => (value ? `(${item} = '${value}')` : item);
  return `SELECT ${['a', 'b', ...flags.map((flag) => `is_${flag}`)].join(', ')}, score
    FROM ${table} ${dimension ? `JOIN ${dimension.table} USING (${dimension.key})` : ''}
    COMPARE [${side(left)} AS a <-> ${side(right)} AS b] [${list.join(', ')}]
    USING SUM OVER DIFF(2) AS score ${minOverlap ? `WITH (min_overlap = ${minOverlap})` : ''}
    ${left ? '' : 'WHERE a < b'} ${order(direction)} LIMIT ${K}`;
}

export function strategiesOf(question: Question): Strategy[] {
  return groupingsOf(question).length > 1 ? ['separate', 'merged', 'grouping sets'] : ['separate'];
}

interface GroupBys {
  /** The one scan that the parts share, if they do. */
  readonly shared?: string;
  /** For each grouping, a query for `trend`, `x` and its measures. */
  readonly parts: readonly string[];
}

/** They read only the rows that the sides need, and group by the foreign key without a join. */
function groupBys(question: Question, strategy: Strategy): GroupBys {
  const { table, item, dimension, left, right } = question;
  const key = dimension?.key ?? item;
  const chosen = `${item} IN ('${left}', '${right}')`;
  const filter = dimension ? `${key} IN (SELECT ${key} FROM ${dimension.table} WHERE ${chosen})` : chosen;
  const input = left && right ? `${table} WHERE ${filter}` : table;
  const groupings = groupingsOf(question);
  const each = (write: (measure: string) => string, by?: string): string =>
    measuresOf(question, by).map(write).join(', ');
  const average = (measure: string): string => `avg(${measure})::float8 AS ${measure}`;
  const parts = (write: (measure: string) => string, from: (grouping: string) => string): string[] =>
    groupings.map((by) => `SELECT ${key} AS trend, ${by} AS x, ${each(write, by)} FROM ${from(by)}`);
  switch (strategy) {
    case 'separate':
      return { parts: parts(average, () => `${input} GROUP BY 1, 2`) };
    case 'merged':
      return {
        shared: `SELECT ${key}, ${groupings}, ${each((m) => `sum(${m})::int8 AS sum_${m}, count(${m}) AS count_${m}`)}
          FROM ${input} GROUP BY ${key}, ${groupings}`,
        parts: parts(
          (m) => `sum(sum_${m})::float8 / sum(count_${m})::float8 AS ${m}`,
          () => 'shared GROUP BY 1, 2',
        ),
      };
    case 'grouping sets':
      return {
        shared: `SELECT ${key}, ${groupings}, ${each(average)} FROM ${input}
          GROUP BY GROUPING SETS (${groupings.map((by) => `(${key}, ${by})`)})`,
        parts: parts(String, (by) => `shared WHERE ${by} IS NOT NULL`),
      };
  }
}

/** The floor: one statement for DuckDB that yields the trends and no more. */
export function groupBySql(question: Question, strategy: Strategy): string {
  const { shared, parts } = groupBys(question, strategy);
  if (shared && strategy === 'grouping sets') return shared;
  const union = parts.map((part, i) => `(${part.replace(' AS x,', ` AS x${i},`)})`).join(' UNION ALL BY NAME ');
  return shared ? `WITH shared AS MATERIALIZED (${shared}) ${union}` : union;
}

/**
 * For DuckDB and PostgreSQL alike: the trends are materialized, and one self-join for each grouping scores all its
 * measures. It gives one row more than asked, for `agrees`.
 */
export function plainSql(question: Question, direction: Direction, strategy: Strategy): string {
  const { item, dimension, left, right, minOverlap } = question;
  const { shared, parts } = groupBys(question, strategy);
  const meets = left ? `l.item = '${left}' AND r.item ${right ? `= '${right}'` : `<> '${left}'`}` : 'l.item < r.item';
  const steps = groupingsOf(question).flatMap((by, i) => {
    const measures = measuresOf(question, by);
    const size = minOverlap ? ', count(*) OVER (PARTITION BY trend) AS points' : '';
    const trends = dimension
      ? `SELECT ${item} AS item, part.*${size} FROM (${parts[i]}) part JOIN ${dimension.table} ON ${dimension.key} = trend`
      : `SELECT trend AS item, part.*${size} FROM (${parts[i]}) part`;
    const sums = measures.map((m) => `sum((l.${m} - r.${m}) * (l.${m} - r.${m})) AS ${m}`);
    const longEnough = minOverlap ? `WHERE l.points >= ${minOverlap} AND r.points >= ${minOverlap}` : '';
    return [
      `trends_${by} AS MATERIALIZED (${trends})`,
      `scores_${by} AS (SELECT l.item AS a, r.item AS b, ${sums.join(', ')}
        FROM trends_${by} l JOIN trends_${by} r ON l.x = r.x AND ${meets} ${longEnough}
        GROUP BY 1, 2 ${minOverlap ? `HAVING count(*) >= ${minOverlap}` : ''})`,
    ];
  });
  const branches = question.views.map(
    (view) =>
      `SELECT ${['a', 'b', ...flagValues(question, view)]}, ${view.measure} AS score FROM scores_${view.grouping}`,
  );
  return `WITH ${shared ? `shared AS MATERIALIZED (${shared}), ` : ''}${steps.join(', ')}
    ${branches.join(' UNION ALL ')} ${order(direction)} LIMIT ${K + 1}`;
}

/** The paper's four queries, over the same trends. */
export function paperQueries(all: Question, left: string, right: string): Record<string, Question> {
  const first = { ...all, views: all.views.slice(0, 1) };
  return { Q1: { ...first, left }, Q2: first, Q3: { ...all, left, right }, Q4: all };
}

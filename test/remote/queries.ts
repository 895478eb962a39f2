// Random queries over `@sales` and `@cities`. None of them raises an error, and each has one right answer.
import { seeded } from './random.ts';

/** Per type: its leaves, and its forms, in which `{type}` stands for a smaller expression and `[a|b]` for a choice. */
const GRAMMAR = {
  int: [
    ['qty', 'qty', 'week', '(id % 7)', '[0|2|-3]'],
    [
      '({int} [+|-|*] {int})',
      '({int} [/|%] [2|3|-4])',
      '(CASE WHEN qty <> 0 THEN {int} [/|%] qty END)',
      '({int} / NULLIF({int}, 0))',
      '[abs|-]({int})',
      'length({text})',
      'CAST(extract([year|quarter|month|week|day|dow|isodow|doy|isoyear] FROM {date}) AS int)',
      'CAST(extract([hour|minute|day|dow] FROM {time}) AS int)',
      'CAST({numeric} AS int)',
      '{bool}::int',
      'COALESCE({int}, {int})',
      '(CASE WHEN {bool} THEN {int} WHEN {bool} THEN {int} ELSE {int} END)',
      'greatest({int}, {int})',
    ],
  ],
  numeric: [
    ['profit', 'profit', '[1.5|0.25]'],
    [
      '({numeric} [+|-|*] {int})',
      '({numeric} [+|-] {numeric})',
      '[round|floor|ceil|trunc|abs]({numeric})',
      'round(profit, 1)',
      'COALESCE({numeric}, 0)',
      '(CASE WHEN {bool} THEN {numeric} ELSE {int} END)',
    ],
  ],
  float: [
    ['price'],
    [
      '({float} [+|-|*] {int})',
      '({float} / [2|4])',
      '{int}::float8',
      '[floor|ceil|abs|round]({float})',
      'power(price, 2)',
    ],
  ],
  text: [
    ['city', 'city', 'region'],
    [
      "({text} || [{text}|'-'|{int}])",
      '[upper|lower|reverse|btrim]({text})',
      'substr({text}, [1|2], [1|3])',
      "replace({text}, 'a', 'é')",
      "COALESCE({text}, 'it''s \\')",
      'CAST({int} AS text)',
      "to_char({date}, 'Dy')",
      "(CASE {int} WHEN 1 THEN 'one' WHEN 2 THEN {text} END)",
    ],
  ],
  date: [
    ['day', 'at::date'],
    ['({date} [+|-] {int})', 'CAST({time} AS date)', "COALESCE({date}, '2024-01-01')"],
  ],
  time: [
    ['at'],
    [
      "date_trunc('[minute|hour|day|week|month|quarter|year]', {time})",
      "date_trunc('[week|month|quarter]', {date})",
      "({time} [+|-] interval '[90 minutes|1 day|1 month]')",
      "({date} + {int} * interval '1 day')",
      'CAST({time} AS timestamp)',
    ],
  ],
  bool: [
    [
      "(city [=|<>|<|>=] '[Boston|Xi''an|a\\b|b|]')",
      '(qty [=|<>|<|>] [0|3])',
      "(odd [=|<>|<|<=|>|>=] [0|1.5|price|odd|'NaN'|'Infinity'])",
      "(day [<|>=|=] '[2024-02-29|1970-01-01|1960-01-01]')",
      "(at [<|>=] '[2024-03-10 02:30|1970-01-02|2021-01-01 00:00:00.5+02]')",
      '(big > 4611686018427387906)',
    ],
    [
      '({bool} [AND|OR] {bool})',
      '(NOT {bool})',
      '({bool} IS [TRUE|NOT TRUE|FALSE|NOT FALSE|UNKNOWN])',
      '({[int|text|date|numeric]} IS [NULL|NOT NULL])',
      '({int} [<|=|>=] {[int|numeric|float]})',
      '({text} [<|=|>] {text})',
      '({date} [<|>=] {[date|time]})',
      '({int} IS [|NOT] DISTINCT FROM {int})',
      '({[int|numeric]} [|NOT] IN (1, 2, [-3|NULL|week]))',
      "({text} [|NOT] IN ('Boston', 'west', ''))",
      "({date} IN ('2024-02-29', '1970-01-02'))",
      '({[numeric|float]} [|NOT] BETWEEN 1 AND 40.5)',
      "({text} [LIKE|NOT LIKE|ILIKE] '[B%|%o_o%|_|%\\%|%\\\\%]')",
    ],
  ],
};

const AGGREGATES = [
  'count(*)',
  'count([|DISTINCT] {[int|text|date|numeric]})',
  '[sum|avg|min|max]({[int|numeric|float]})',
  '[sum|avg|min|max]({[int|numeric|float]})',
  '[sum|avg|max|count]({[int|numeric]}) FILTER (WHERE {bool})',
  '[sum|avg|min|max](big)',
  '[min|max|sum|count](odd)',
  '[stddev|var_pop]({[int|float]})',
  'median({[int|float]})',
  'percentile_cont(0.25) WITHIN GROUP (ORDER BY price)',
  '(sum({float}) / NULLIF(count(*), 0))',
];
const OTHER_AGGREGATES = ['[min|max]({[text|date|time]})', 'bool_[and|or]({bool})', 'count(DISTINCT odd)'];

const INPUTS = [
  '@sales',
  '@sales',
  '@sales',
  '(SELECT * FROM @sales WHERE {bool}) AS s',
  '(SELECT * FROM @sales ORDER BY id DESC LIMIT 300) AS s',
  '@sales [|LEFT|RIGHT|FULL] JOIN @cities ON city = name',
  '@sales [|LEFT] JOIN @cities ON city IS NOT DISTINCT FROM name AND [size > 2|qty < size]',
  '@sales [|LEFT] JOIN (SELECT name AS city, count(*) AS n FROM @cities GROUP BY 1) AS c USING (city)',
  '@sales [|LEFT|RIGHT] JOIN public.cities ON city = name AND {bool}',
];

const SIDES = [
  '<<city AS a VS city AS b>>',
  '<<(region AS r, city AS a) VS (r, city AS b)>>',
  "<<(city = 'Boston') AS a VS city AS b>>",
  "<<region || '/' || (qty > 2) AS a VS [OVERALL|OTHERS]>>",
  '<<city AS a VS [OVERALL|OTHERS]>>',
  '<<(qty > 2 OR price < 20) AS a VS upper(city) AS b>>',
];
const GROUPINGS = ['week', 'day', "date_trunc('week', at)", 'extract(dow FROM at)', 'at::date'];
const MEASURES = ['count(*)', '[sum|avg|min|max|median](qty)', '[sum|avg|max](price)', 'sum(profit)', 'max(odd)'];
const SCORERS = [
  '[SUM|AVG|MIN|MAX] OVER DIFF([1|2|3])',
  '[SUM|AVG|MIN|MAX] OVER DIFF([1|2|3])',
  'MEDIAN OVER (abs(lhs - rhs))',
  '[CORRELATION|COSINE|EMD|JENSEN_SHANNON|DTW(2)]',
  '[CORRELATION|COSINE|EMD|JENSEN_SHANNON|DTW(2)]',
];
const OPTIONS = ['missing = [zero|interpolate]', 'normalize = [zscore|minmax|share]', 'min_overlap = 3', 'details'];

export function randomQueries(seed) {
  const { int, pick, chance } = seeded(seed);

  /** The choices are innermost first; `||` is SQL's. */
  function choose(form) {
    const chosen = form.replace(/\[([^[\]]*)\]/, (_, choices) => pick(choices.split('|')));
    return chosen === form ? form : choose(chosen);
  }

  function expand(form, depth = 2) {
    return choose(form).replace(/\{(\w+)\}/g, (_, type) => {
      const [leaves, forms] = GRAMMAR[type];
      return expand(pick(depth > 0 && chance(0.6) ? forms : leaves), depth - 1);
    });
  }

  const several = (least, most, make) => Array.from({ length: int(least, most) }, make);
  const from = () => `FROM ${expand(pick(INPUTS), 1)}${chance(0.6) ? ` WHERE ${expand('{bool}')}` : ''}`;
  const aggregate = () => expand(pick(chance(0.8) ? AGGREGATES : OTHER_AGGREGATES), 1);

  /** A constant in GROUP BY would be a position. */
  function value() {
    const sql = expand('{[int|numeric|float|text|text|date|time|bool]}');
    return /[a-z]/.test(sql) ? sql : value();
  }

  /** Sorted by enough columns that the order is total. */
  function ordered(select, count) {
    const keys = Array.from({ length: count }, (_, i) => `${i + 1} ${choose('[ASC|DESC] [|NULLS FIRST|NULLS LAST]')}`);
    return `${select} ORDER BY ${keys.join(', ')} ${choose('[||LIMIT 7|LIMIT 5 OFFSET 3]')}`;
  }

  function plain() {
    const keys = several(1, 2, value);
    const positions = keys.map((_, i) => i + 1).join(', ');
    const measures = several(1, 3, aggregate).join(', ');
    const kind = int(0, 9);
    if (kind < 2) return ordered(`SELECT ${choose('[|DISTINCT]')} ${keys.join(', ')} ${from()}`, keys.length);
    if (kind < 4) return `SELECT ${measures} ${from()}`;
    const groups = kind === 4 ? `ROLLUP (${positions})` : positions;
    const having = chance(0.2) ? expand(' HAVING [count(*)|sum({int})|max({numeric})] > 5', 1) : '';
    const select = `SELECT count(*), ${keys.join(', ')}, ${measures} ${from()}`;
    return ordered(`${select} GROUP BY ${groups.replace(/\d/g, (n) => Number(n) + 1)}${having}`, keys.length + 1);
  }

  function compare() {
    const aliases = new Map();
    const named = (sql) => aliases.get(sql) ?? `${sql} AS ${aliases.set(sql, `v${aliases.size}`).get(sql)}`;
    const views = several(1, 3, () => `(${named(pick(GROUPINGS))}, ${named(choose(pick(MEASURES)))})`);
    const options = OPTIONS.filter(() => chance(0.3)).map(choose);
    const sides = choose(pick(SIDES)).replace('<<', '[').replace('>>', ']');
    const clause = `COMPARE ${sides} [${views.join(', ')}] USING ${choose(pick(SCORERS))}`;
    return `SELECT * ${from()} ${clause}${options.length > 0 ? ` WITH (${options.join(', ')})` : ''}`;
  }

  return { plain, compare, timeZone: () => pick(['UTC', 'UTC', 'America/New_York', 'Asia/Kathmandu']) };
}

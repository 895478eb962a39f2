import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { withProbes } from '../../operators/bind.ts';
import { AGGREGATES } from '../../sql/binder/aggregates.ts';
import { Bindings } from '../../sql/binder/bindings.ts';
import { FUNCTIONS, OPERATORS } from '../../sql/binder/functions/index.ts';
import { ARITHMETIC } from '../../sql/binder/overloads/arithmetic.ts';
import { translate, translateExpression } from '../../sql/binder/translate.ts';
import { parse } from '../../sql/parse.ts';
import { openTranslated } from './translated.ts';

/** The values of each type that are likeliest to make something fail. */
const EXTREMES = {
  int2: ['-32768', '32767', '0', '-1'],
  int4: ['-2147483648', '2147483647', '0', '-1'],
  int8: ['-9223372036854775808', '9223372036854775807', '0', '-1'],
  float4: ['NaN', 'Infinity', '-3e38', '0'],
  float8: ['NaN', 'Infinity', '-1.7e308', '0'],
  numeric: ['-999999.99', '999999.99', '0', '0.01'],
  text: ['', 'ß\\', '%é', 'month'],
  bool: ['t', 'f', 't', 'f'],
  date: ['0001-01-01', '9999-12-31', '0044-03-15 BC', '2024-02-29'],
  timestamp: ['0001-01-01', '9999-12-31 23:59', '0044-03-15 BC', '2024-02-29'],
  timestamptz: ['0001-01-01', '9999-12-31 23:59', '0044-03-15 BC', '2024-02-29'],
  interval: ['0', '-178000000 years', '2147483647 days', '2562047788 hours'],
};
const TYPES = Object.keys(EXTREMES);

let ours;

/** The first entry of the select list, as the binder recorded it. */
async function factsOf(expression, from = 'f') {
  const { ast } = parse(`SELECT ${expression} FROM ${from}`)[0];
  const bindings = new Bindings();
  await withProbes({ ...ours.context, bindings }, (context) => translate(ast, context));
  return bindings.value(ast.SelectStmt.targetList[0].ResTarget.val);
}

beforeAll(async () => {
  ours = await openTranslated();
  await ours.query('CREATE TABLE f (k text, n int4, x float8, fare numeric(8,2), day date, at timestamptz)');
  await ours.query(
    `CREATE TABLE e (${TYPES.map((type) => `a_${type} ${type === 'numeric' ? 'numeric(8,2)' : type}`)})`,
  );
  const rows = [0, 1, 2, 3].map((row) => `(${TYPES.map((type) => `'${EXTREMES[type][row]}'`)})`);
  await ours.query(`INSERT INTO e VALUES ${rows}`);
});

afterAll(() => ours.close());

describe('volatility', () => {
  it.each([
    ['immutable', ['n + 1', "'now'", "k = 'today'", "'random()'", 'median(n)', "date_trunc('day', at)", 'age(at, at)']],
    ['stable', ['now()', 'current_date', 'current_user', "at < 'now'", "'{today}'::date[]", 'age(at)', 'today()']],
    ['volatile', ['random()', 'gen_random_uuid()', 'clock_timestamp()', 'pg_sleep(0)', 'random_normal()']],
    ['volatile', ['random() + extract(day FROM now())', 'now()::text || random()', 'sum(random())', 'ARRAY[random()]']],
    ['volatile', ['EXISTS (SELECT FROM f WHERE random() < x)', '(SELECT n FROM f TABLESAMPLE bernoulli (1))']],
  ])('is %s for %j', async (volatility, expressions) => {
    for (const text of expressions) expect((await factsOf(text)).volatility, text).toBe(volatility);
  });

  it('is declared for every function that DuckDB itself calls inconsistent', async () => {
    const rows = await ours.connection.rows(`SELECT DISTINCT function_name, stability FROM duckdb_functions()
      WHERE function_type = 'scalar' AND stability <> 'CONSISTENT' AND len(parameters) = 0`);
    const wrong = [];
    for (const [name, stability] of rows) {
      const { volatility } = await factsOf(`"${name}"()`).catch(() => ({}));
      const isDrawn = stability === 'VOLATILE' && name !== 'txid_current';
      if (volatility === 'immutable' || (volatility === 'stable' && isDrawn)) wrong.push(name);
    }
    expect(rows.length).toBeGreaterThan(5);
    expect(wrong).toEqual([]);
  });

  it('does not pass from one expression to the next', async () => {
    expect(await factsOf('n', '(SELECT random(), 1 / n AS n FROM f) s')).toMatchObject({
      volatility: 'immutable',
      mayRaise: false,
    });
  });

  it.each([
    'nullif(random(0, 1), 0)',
    '1 + (-2147483648) % (random(0, 1) * 3 - 1)',
    'CASE random(0, 1) WHEN 0 THEN 1 WHEN 1 THEN 1 ELSE 0 END',
    '(random(0, 1) IN (0, 1))::int',
    "ascii(upper(CASE WHEN random() < 0.5 THEN 'ß' ELSE 'a' END)) % 79 / 65",
    "(CASE WHEN random() < 0.5 THEN '1' END)::int",
  ])('draws once for each row in %s', async (expression) => {
    const { rows } = await ours.query(`SELECT min(${expression}), max(${expression}) FROM generate_series(1, 500)`);
    expect(rows).toEqual([['1', '1']]);
  });

  it('draws anew for each of two arguments that are spelled alike', async () => {
    const { rows } = await ours.query(
      'SELECT count(DISTINCT div(random(1, 9), random(1, 9))) > 1 FROM generate_series(1, 99)',
    );
    expect(rows).toEqual([['t']]);
  });
});

describe('may raise', () => {
  it.each([
    "k, 1, 'a', NULL, n < 1.5, k = 'a' OR NOT n IS NULL, n IN (1, 2), n BETWEEN 1 AND x, day < now(), k LIKE 'a%'",
    "n::int8, n::float8, fare::float8, n::numeric, day::timestamp, at::date, n::text, '1'::int, coalesce(fare, 0)",
    'count(*), count(DISTINCT k), min(k), max(day), sum(n), sum(fare), avg(x), avg(n), avg(fare), rank() OVER ()',
    "date_trunc('month', day), extract(year FROM at), date_part('dow', day), lower(k), upper(k) || 'a', left(k, 2)",
    'x * 2 - x, fare * n, n / 2, n % 7, round(fare), CASE WHEN n > 0 THEN k END, n IN (SELECT n FROM f)',
  ])('is false for each of %s', async (list) => {
    for (const text of list.split(/, (?![^()]*\))/)) expect((await factsOf(text)).mayRaise, text).toBe(false);
  });

  it.each([
    '1 / n, x / x, n / 0, n / -1, n + 1, -n, abs(n), sqrt(x), k::int, x::int, n::int2, fare::numeric(3), k LIKE k',
    "date_trunc(k, day), date_trunc('nonsense', day), extract(hour FROM day), substr(k, 1, n), to_date(k, 'YYYY')",
    "(SELECT n FROM f), EXISTS (SELECT FROM f WHERE 1 / n > 0), (ARRAY[1])[x], ARRAY[k]::int[], levenshtein(k, 'a')",
    'count(1 / n), count(*) FILTER (WHERE 1 / n > 0), lower(chr(n)), stddev(x), ntile(n) OVER (), sum(n::int8 * fare * n)',
  ])('is true for each of %s', async (list) => {
    for (const text of list.split(/, (?![^()]*\))/)) expect((await factsOf(text)).mayRaise, text).toBe(true);
  });

  it('is false for no call or cast that fails on extreme values', async () => {
    const callsOf = (tables, spell) =>
      tables.flatMap(([name, overloads]) =>
        overloads
          .filter(({ safe, args }) => safe && args.every((type) => TYPES.includes(type)))
          .map(({ args }) =>
            spell(
              name,
              args.map((type, place) => `e${place}.a_${type}`),
            ),
          ),
      );
    const expressions = [
      ...callsOf(
        [...Object.entries(FUNCTIONS), ...AGGREGATES],
        (name, args) => `"${name}"(${args.join() || (name === 'count' ? '*' : '')})`,
      ),
      ...callsOf([ARITHMETIC, OPERATORS].flatMap(Object.entries), (name, [a, b]) =>
        b ? `${a} ${name} ${b}` : `${name} ${a}`,
      ),
      ...TYPES.flatMap((from) => TYPES.map((to) => `e0.a_${from}::${to}`)),
      ...['date', 'timestamp', 'timestamptz', 'interval'].flatMap((type) =>
        ['year', 'day', 'epoch'].flatMap((unit) =>
          ['date_trunc', 'date_part', '"extract"'].map((name) => `${name}('${unit}', e0.a_${type})`),
        ),
      ),
    ];
    const failures = [];
    let checked = 0;
    for (const text of expressions) {
      const from = 'e e0, e e1, e e2';
      const facts = await factsOf(text, from).catch((error) => {
        expect(error.code, text).toBe('42846');
      });
      if (facts?.mayRaise !== false) continue;
      checked++;
      await ours.query(`SELECT ${text} FROM ${from}`).catch((error) => failures.push(`${text}: ${error.message}`));
    }
    expect(failures).toEqual([]);
    expect(checked).toBeGreaterThan(150);
  });
});

it('knows which expressions depend on rows', async () => {
  const reads = async (text) => (await factsOf(text)).readsColumn;
  for (const text of ['n', 'f', 'lower(k)', 'count(*)', 'rank() OVER ()', '(SELECT 1)'])
    expect(await reads(text), text).toBe(true);
  for (const text of ["'t0_1.n'", 'now()', 'random() + 1']) expect(await reads(text), text).toBe(false);
});

describe.each([
  'random()',
  'nextval(',
  'uuid()',
  'uuidv4(',
  'uuidv7(',
  'sleep_ms(',
  'unnest(',
  'now()',
  'today is',
  'a SELECT b',
  'a lambda b',
  '_trendwise_numeric(',
  "error('[sqlstate ",
  't0_1.c1',
  '_draft0_0_',
])('the text %s, as a literal and as a name', (text) => {
  const escaped = text.replaceAll("'", "''");
  const columnsFor = (name) => {
    const { columns } = ours.context.schema.relation('f');
    return [...columns, { ...columns[0], name: 'named', storedName: name }];
  };
  /** What `bind` makes of the text, and of one that looks like nothing and is then replaced by it. */
  function bothWays(template, bind) {
    const [literal, name] = ['q'.repeat(escaped.length), 'z'.repeat(text.length)];
    const withText = (value, column) =>
      JSON.stringify(
        bind(
          parse(template.replaceAll('@', `('${value}' || named)`).replaceAll('#', `'${value}'`))[0].ast,
          columnsFor(column),
        ),
      );
    return [withText(escaped, text), withText(literal, name).replaceAll(literal, escaped).replaceAll(name, text)];
  }

  it.each([
    'INSERT INTO f (k) VALUES (#), (lower(#)) ON CONFLICT (k) DO UPDATE SET n = 1',
    'INSERT INTO f (k) SELECT # FROM f ON CONFLICT (k) DO UPDATE SET n = 1',
    'SELECT length(@) / 10.0 * 3 = 0.3, length(@) / 3.0, n / length(@) FROM f',
    "SELECT @ IN ('a', 'b'), CASE @ WHEN 'a' THEN 1 WHEN 'b' THEN 2 END, nullif(@, 'a') FROM f",
    "SELECT (n > 0 AND @ = 'a') IS TRUE, @ = 'a' OR 1 / n > 0 FROM f",
    'SELECT count(named) FILTER (WHERE n > 0), max(@) FILTER (WHERE n > 0) FROM f',
    "SELECT upper(@), initcap(@), @::int, array_remove(ARRAY[k], @), to_char(day, 'YYYY') || @ FROM f",
    'SELECT * FROM generate_series(1, length(#))',
    'SELECT day::timestamp < now() + make_interval(length(#)) FROM f',
    'SELECT length(@) / 3.0 FROM f GROUP BY 1',
  ])('changes nothing else in %s', (template) => {
    const [actual, expected] = bothWays(template, (ast, columns) => {
      const table = { ...ours.context.schema.relation('f'), columns, keys: [['k']] };
      const { clientSql, volatile } = translate(ast, { ...ours.context, schema: { relation: () => table } });
      return { clientSql, volatile };
    });
    expect(actual).toBe(expected);
  });

  it("changes no fact of a table's definition", () => {
    const [actual, expected] = bothWays('SELECT upper(@) = #', ({ SelectStmt }, columns) =>
      translateExpression(SelectStmt.targetList[0].ResTarget.val, columns, ours.context),
    );
    expect(actual).toBe(expected);
  });
});

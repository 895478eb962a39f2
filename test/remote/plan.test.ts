import { describe, expect, it } from 'vitest';
import { clickHouseDialect } from '../../planner/remote/dialects/clickhouse.ts';
import { postgresDialect } from '../../planner/remote/dialects/postgres.ts';
import { planRemote, remoteLines } from '../../planner/remote/plan.ts';
import { findAll } from '../../sql/ast.ts';
import { Bindings } from '../../sql/binder/bindings.ts';
import { translate } from '../../sql/binder/translate.ts';
import { astOf, context as local } from '../planner/schema.ts';

const dialects = new Map([
  ['pg', postgresDialect(true)],
  ['ch', clickHouseDialect(true)],
]);

/** Each source has a twin of each local table. */
function relation(name, schema) {
  const table = local.schema.relation(name);
  if (!table || !dialects.has(schema)) return table;
  const columns = table.columns.map((column) => ({ ...column, native: 'plain' }));
  return { kind: 'remote', schema, name, path: [name], columns };
}

const context = { ...local, schema: { ...local.schema, relation } };

function planOf(text, constants = new Map()) {
  const statement = astOf(text);
  const bindings = new Bindings();
  translate(statement, { ...context, bindings });
  return planRemote(statement, { bindings, dialects, timeZone: 'UTC', constants });
}

/** Without the generated aliases and the quotes. */
const sent = (text, constants) =>
  planOf(text, constants).queries.map(({ sql }) => sql.replace(/_\d+\.| AS _\d+|["`]/g, ''));

describe('the remote plan', () => {
  it('sends a whole group-by, and leaves a statement with the same columns and no remote table', () => {
    const text = 'SELECT upper(city), sum(quantity) AS n FROM pg.sales WHERE week > 2 GROUP BY city';
    expect(sent(text)).toEqual(["SELECT city, sum(quantity) FROM sales WHERE (week > '2'::int4) GROUP BY city"]);
    const { statement, queries } = planOf(text);
    const columnsOf = (ast) => translate(ast, context).columns.map(({ name, type }) => ({ name, type }));
    expect(columnsOf(statement)).toEqual(columnsOf(astOf(text)));
    expect(findAll('RangeVar', statement)).toEqual([]);
    expect(findAll('RawRelation', statement)).toEqual([queries[0].placeholder]);
  });

  it('groups by the columns of a key that the source cannot compute, under the fetch limit', () => {
    const text = 'SELECT upper(city), avg(price) FROM pg.sales GROUP BY 1';
    expect(sent(text)).toEqual(['SELECT city, sum(price), count(price) FROM sales GROUP BY city']);
    expect(planOf(text).queries[0].limited).toBe(true);
    expect(planOf('SELECT city FROM pg.sales').queries[0].limited).toBe(false);
  });

  it("converts the arguments of a call as the binder's overload does", () => {
    expect(sent("SELECT max(round(week)), max(quantity / '2') FROM pg.sales")).toEqual([
      "SELECT max(round(week::float8)), max((quantity / '2'::int4)) FROM sales",
    ]);
  });

  it('asks for the constants that it cannot read, all at once, and then sends their values', () => {
    const text = 'SELECT city FROM pg.sales WHERE week > 1 + 1 AND quantity < length(now()::text) AND page_id = 7';
    const { uncomputed } = planOf(text);
    expect(uncomputed).toHaveLength(2);
    const constants = new Map(uncomputed.map((sql, index) => [sql, ['2', '29'][index]]));
    expect(planOf(text, constants).uncomputed).toEqual([]);
    expect(sent(text, constants)[0]).toMatch(/week > '2'.*quantity < '29'.*page_id = '7'/);
  });

  it('keeps a volatile call here, but not a text that spells one', () => {
    expect(sent("SELECT week FROM pg.sales WHERE price > random() AND city = 'random()' LIMIT 3")).toEqual([
      "SELECT week, price FROM sales WHERE (city = 'random()'::text)",
    ]);
  });

  it('fetches for a local join only the columns that are read, whatever else has their names', () => {
    expect(sent('SELECT t.city FROM pg.sales s JOIN tags t ON tag = region WHERE week = 1')).toEqual([
      "SELECT region, week FROM sales WHERE (week = '1'::int4)",
    ]);
  });

  it('filters by a USING column, except on a side that is padded with NULL', () => {
    const text = (join) => `SELECT tag FROM tags ${join} JOIN pg.sales USING (city) WHERE city = 'x'`;
    const filtered = ['INNER', 'RIGHT', 'LEFT', 'FULL'].map((join) => sent(text(join))[0].includes('WHERE'));
    expect(filtered).toEqual([true, true, false, false]);
  });

  it("keeps here a condition on an outer query's row", () => {
    expect(sent('SELECT (SELECT max(week) FROM pg.sales WHERE region = tag) FROM tags')).toEqual([
      'SELECT max(week), region FROM sales GROUP BY region',
    ]);
  });

  it('gives a filtering CTE to each reader, and runs one that groups once', () => {
    const twice = (query) => sent(`WITH c (n) AS (${query}) SELECT min(n) FROM c UNION SELECT max(n) FROM c`);
    expect(twice('SELECT week FROM pg.sales')).toEqual(['SELECT min(week) FROM sales', 'SELECT max(week) FROM sales']);
    expect(twice('SELECT week FROM pg.sales GROUP BY 1')).toEqual(['SELECT week FROM sales GROUP BY week']);
  });

  it('narrows the remote tables that a write reads', () => {
    const writes = [
      'INSERT INTO tags (tag) SELECT city FROM pg.sales WHERE week = 1 AND price > 0',
      'UPDATE tags SET tag = s.city FROM pg.sales s WHERE week = 1',
      'DELETE FROM tags USING pg.sales s WHERE tag = s.city AND week = 1',
      'MERGE INTO tags USING pg.sales s ON tag = s.city WHEN MATCHED AND week = 1 THEN DELETE',
    ];
    expect(writes.flatMap((text) => sent(text))).toEqual([
      "SELECT city FROM sales WHERE (week = '1'::int4) AND (price > '0'::float8)",
      "SELECT city, week FROM sales WHERE (week = '1'::int4)",
      "SELECT city, week FROM sales WHERE (week = '1'::int4)",
      'SELECT city, week FROM sales',
    ]);
  });

  it('prints one query for each source, in its dialect', () => {
    expect(remoteLines(planOf('SELECT pg.tags.tag FROM pg.tags JOIN ch.tags USING (city)'))).toEqual([
      expect.stringMatching(/^Remote SQL on pg: SELECT (_\d)."city", \1."tag" FROM "tags" AS \1$/),
      'Remote SQL on ch: SELECT CAST(`city` AS Nullable(String)) FROM `tags`',
    ]);
  });
});

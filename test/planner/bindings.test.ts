import { describe, expect, it } from 'vitest';
import { findAll, names } from '../../sql/ast.ts';
import { Bindings } from '../../sql/binder/bindings.ts';
import { translate } from '../../sql/binder/translate.ts';
import { OID } from '../../sql/types.ts';
import { astOf, context } from './schema.ts';

function bound(text) {
  const ast = astOf(text);
  const bindings = new Bindings();
  translate(ast, { ...context, bindings });
  const query = ast.SelectStmt;
  return { bindings, query, targets: query.targetList.map((target) => target.ResTarget.val) };
}

const placeOf = ({ item, index }) => `${item.RangeVar?.relname ?? Object.keys(item)[0]} ${index}`;

describe("the binder's record", () => {
  it('has the type of each expression, and the converted arguments of each call', () => {
    const { bindings, targets } = bound('SELECT round(week), week + price, sum(week) OVER () FROM sales');
    expect(targets.map((node) => bindings.value(node).type.oid)).toEqual([OID.float8, OID.float8, OID.int8]);
    const argumentsOf = (node) => bindings.overloads.get(node.FuncCall ?? node.A_Expr).args.map(({ type }) => type.oid);
    expect(targets.map(argumentsOf)).toEqual([[OID.float8], [OID.float8, OID.float8], [OID.int4]]);
  });

  it('has the FROM item and position of each column, through joins and aliases', () => {
    const { bindings, targets } = bound('SELECT w, j.tag, city FROM (sales s(city, r, w) JOIN tags USING (city)) j');
    expect(targets.map((node) => placeOf(bindings.column(node)))).toEqual(['sales 2', 'tags 1', 'sales 0']);
  });

  it('gives the join itself a column that it makes of two', () => {
    const { bindings, targets } = bound('SELECT city FROM sales FULL JOIN tags USING (city)');
    expect(placeOf(bindings.column(targets[0]))).toBe('JoinExpr 0');
  });

  it('has what a star and a whole row stand for', () => {
    const { bindings, targets } = bound('SELECT *, t FROM tags t, (SELECT 1) q');
    const [star, row] = targets.map((node) => bindings.references.get(node.ColumnRef));
    expect([star.kind, ...star.columns.map(placeOf)]).toEqual(['star', 'tags 0', 'tags 1', 'RangeSubselect 0']);
    expect([row.kind, bindings.column(targets[1])]).toEqual(['row', undefined]);
  });

  it('has the outer references of each query', () => {
    const { bindings, query } = bound('SELECT (SELECT (SELECT url || tag) FROM tags) FROM pages');
    const outer = (select) => bindings.queries.get(select).outerReferences.flatMap(({ fields }) => names(fields));
    expect([query, ...findAll('SelectStmt', query)].map(outer)).toEqual([[], ['url'], ['url', 'tag']]);
  });

  it('has the result column that a key names', () => {
    const { bindings, query } = bound('SELECT week, city AS c FROM sales GROUP BY week, c ORDER BY 2, week');
    const keys = [...query.groupClause, ...query.sortClause.map(({ SortBy }) => SortBy.node)];
    expect(keys.map((key) => bindings.resultKeys.get(key))).toEqual([undefined, 1, 1, 0]);
  });

  it('says which expressions may raise', () => {
    const { bindings, targets } = bound("SELECT 1 / week > 0, city < 'b' FROM sales");
    expect(targets.map((node) => bindings.mayRaise(node))).toEqual([true, false]);
  });
});

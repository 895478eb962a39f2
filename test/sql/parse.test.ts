import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { findAll, treeKey } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import { parse } from '../../sql/parse.ts';
import { print } from '../../sql/print.ts';
import { fixture } from '../support/server.ts';

const CASES = ['paper.json', 'beyond.json'].flatMap((name) => JSON.parse(fixture(name)).map(({ sql }) => sql));
const TAIL = '[day, avg(x)] USING SUM OVER DIFF(2)';
const clauses = (sql) => findAll('RangeCompare', parse(sql));
const texts = (side) => side.map((item) => item.text ?? item.kind);

/** The text from the error's position on. */
function caret(sql) {
  try {
    parse(sql);
  } catch (error) {
    expect(error.code).toBe('42601');
    return Buffer.from(sql).toString('utf8', error.location);
  }
  throw new Error('it parsed');
}

describe('the COMPARE clause', () => {
  it('keeps the WHERE of the input apart from the WHERE of the pairs', () => {
    const [{ ast }] = parse(`SELECT a FROM t, u WHERE x > 1 COMPARE [c AS a <-> c AS b] ${TAIL} WHERE a < b`);
    const [clause] = findAll('RangeCompare', ast);
    expect([clause.from.map(print), print(clause.where)]).toEqual([['t', 'u'], 'x > 1']);
    expect(print(ast.SelectStmt.whereClause)).toBe('a < b');
  });

  it.each([
    ['vs VS vs AS b', ['vs'], ['vs']],
    ['a AS vs vs t.vs', ['a'], ['t.vs']],
    ['a + vs VS b', ['a + vs'], ['b']],
    ['(p <-> q) AS a <-> tags[1]', ['(p <-> q)'], ['tags[1]']],
    ['(a + 1) * 2 <-> (b AS c)', ['(a + 1) * 2'], ['b']],
    [`(r, 'a]<->' || c) <-> (r, OTHERS)`, ['r', `'a]<->' || c`], ['r', 'others']],
    ['"overall" /* ] <-> */ <-> overall', ['"overall"'], ['overall']],
    ['CAST(a AS text)<->-b', ['CAST(a AS text)'], ['-b']],
  ])('splits the sides of [%s]', (sides, left, right) => {
    const [clause] = clauses(`SELECT * FROM t COMPARE [${sides}] ${TAIL}`);
    expect([texts(clause.left), texts(clause.right)]).toEqual([left, right]);
  });

  it.each([
    'SELECT compare, diff, vs FROM compare compare WHERE compare[1] = 2 ORDER BY compare[1] USING <',
    'SELECT * FROM a JOIN b JOIN c ON compare[1] USING (id)',
    `SELECT 'FROM t COMPARE [a <-> b] ${TAIL}' -- COMPARE [a <-> b] ${TAIL}`,
  ])('leaves ordinary names and text alone: %s', (sql) => {
    expect(clauses(`${sql}\n; SELECT * FROM compare COMPARE [compare <-> diff] ${TAIL}`)).toHaveLength(1);
  });

  it('is found in every place that takes a SELECT, and inside another clause', () => {
    const one = `SELECT * FROM t COMPARE [a <-> b] ${TAIL}`;
    const sql = `WITH c AS (${one}) INSERT INTO u ${one} UNION ALL SELECT * FROM (${one}) s WHERE x IN (${one})
      COMPARE [(a IN (${one})) AS a <-> b] ${TAIL} RETURNING *; CREATE TABLE v AS ${one} WITH NO DATA`;
    expect(clauses(sql)).toHaveLength(7);
  });

  it('gives each statement its own text', () => {
    const first = `SELECT 'é' FROM t WHERE x COMPARE [a <-> b] ${TAIL}`;
    expect(parse(`${first}; SELECT 2;${first}`).map(({ text }) => text)).toEqual([first, 'SELECT 2', first]);
  });

  it('accepts JOIN without ON only around a COMPARE', () => {
    const [{ ast }] = parse(`SELECT * FROM t JOIN (SELECT * FROM t COMPARE [a <-> b] ${TAIL}) AS s WHERE t.a = s.a`);
    expect(findAll('JoinExpr', ast)).toMatchObject([{ jointype: 'JOIN_INNER' }]);
    expect(caret('SELECT * FROM t JOIN (SELECT 1) AS s WHERE compare[1]')).toMatch(/^WHERE/);
  });

  it.each([
    `COMPARE [a <-> b] [day, avg(x)] ^USNG SUM OVER DIFF(2)`,
    `^COMPAER [a <-> b] ${TAIL}`,
    `WHERE x = 'é😀' ^COMPAER [a <-> b] ${TAIL}`,
    `WHERE x = 'é😀' COMPARE [a <-> b] [day ^avg(x)] USING COSINE`,
    `COMPARE [a AS x ^<> b] ${TAIL}`,
    `COMPARE [a^] ${TAIL}`,
    `COMPARE [a^, b <-> c] ${TAIL}`,
    `COMPARE [a <-> ^] ${TAIL}`,
    `COMPARE [a + ^<-> b] ${TAIL}`,
    `COMPARE [a <-> b ^${TAIL}`,
    `COMPARE ^(a <-> b) ${TAIL}`,
    `COMPARE [a <-> b] ^USING COSINE`,
    `COMPARE [a <-> b] [day^] USING COSINE`,
    `COMPARE [a <-> b] [day, avg(x)^, max(x)] USING COSINE`,
    `COMPARE [a <-> b] [day, avg(x)] USING SUM ^DIFF(2)`,
    `COMPARE [a <-> b] [day, avg(x)] USING SUM OVER ^DIF(2)`,
    `COMPARE [a <-> b] [day, avg(x)] USING SUM OVER DIFF(^)`,
    `COMPARE [a <-> b] [day, avg(x)] USING^`,
    `COMPARE [a <-> b] ${TAIL} ^score`,
    `COMPARE [a <-> b] ${TAIL} WITH ^details`,
    `COMPARE [a <-> b] ${TAIL} WHERE a < ^ORDER BY 1`,
    `WHERE x = 1 AND ^) COMPARE [a <-> b] ${TAIL}`,
    `WHERE x = ^COMPARE [a <-> b] ${TAIL}`,
    `GROUP BY x ^COMPARE [a <-> b] ${TAIL}`,
  ])('puts the caret under the mistake: %s', (marked) => {
    expect(caret(`SELECT * FROM t ${marked.replace('^', '')}`)).toBe(marked.split('^')[1]);
  });

  it('refuses nesting past the limit, and parses again afterwards', () => {
    for (const sql of [`SELECT 1${'+1'.repeat(100_000)}`, `SELECT ${'('.repeat(50_000)}1${')'.repeat(50_000)}`]) {
      expect(() => parse(sql)).toThrow(expect.objectContaining({ code: '54001' }));
    }
    expect(parse(`SELECT 1${'+1'.repeat(400)}`)).toHaveLength(1);
  });

  it('meets any damage to a clause with a tree or a positioned error', () => {
    const words = ['[', ']', '(', ')', ',', '<->', 'vs', 'AS', 'USING', 'COMPARE', 'WHERE', 'WITH', ';', "'", '"', 'é'];
    const edit = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', 'JOIN', 'OTHERS', 'SELECT', '$1', '--', ...words));
    const damaged = fc.property(fc.constantFrom(...CASES), fc.array(edit, { maxLength: 4 }), (sql, edits) => {
      const parts = sql.split(/\s+|(?=[()[\],])|(?<=[([])/);
      for (const [at, removed, word] of edits) parts.splice(at % parts.length, removed, word);
      const text = parts.join(' ');
      try {
        parse(text);
      } catch (error) {
        expect(error).toBeInstanceOf(SqlError);
        expect(error.location).toBeLessThanOrEqual(Buffer.byteLength(text));
      }
    });
    fc.assert(damaged, { seed: 7, numRuns: 2000 });
  });
});

describe('printing', () => {
  it('gives text that parses to the same tree', () => {
    const extra = `SELECT * FROM t WHERE x COMPARE [(a > 1) AS "A""b" <-> OVERALL] [d, sum(x)] USING median OVER (lhs - rhs)`;
    const statements = [...CASES, extra, fixture('bi-statements.sql')].flatMap(parse);
    for (const { ast } of statements.filter(({ ast }) => ast.SelectStmt && !ast.SelectStmt.intoClause)) {
      expect(treeKey(parse(print(ast))[0].ast)).toBe(treeKey(ast));
    }
  });
});

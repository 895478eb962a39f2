import { expect, it } from 'vitest';
import { parse } from '../../sql/parse.ts';
import { relationsIn } from '../../sql/relations.ts';

it.each([
  ['WITH a AS (TABLE a), b AS (TABLE a) SELECT FROM a, b, c', ['a', 'c']],
  ['WITH a AS (TABLE b), b AS (SELECT) TABLE a', ['b']],
  ['WITH RECURSIVE a AS (TABLE b), b AS (TABLE a) TABLE a', []],
  ['WITH a AS (SELECT) TABLE public.a', ['a']],
  ['(WITH a AS (SELECT) TABLE a) UNION TABLE a', ['a']],
  ['SELECT FROM t x FOR UPDATE OF x', ['t']],
  ['WITH a AS (SELECT) DELETE FROM t USING a, u', ['u']],
])('tells relations from WITH queries in %s', (text, expected) => {
  expect(relationsIn(parse(text)[0].ast).map(({ relname }) => relname)).toEqual(expected);
});

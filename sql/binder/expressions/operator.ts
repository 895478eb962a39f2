// a + b, a IN (…), a BETWEEN b AND c, a = ANY(array), a IS DISTINCT FROM b: whatever is written as an operator.
import type { A_Expr, Node } from '@pgsql/types';
import { as, names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { arrayOid, elementOid, OID, pgType } from '../../types.ts';
import { coerce } from '../casts/cast.ts';
import { canCast, isString } from '../casts/rules.ts';
import { elementOf } from '../casts/to-text.ts';
import { bind, mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { callOperator } from '../overloads/builtin.ts';
import { COMPARISONS, comparable, compare } from '../overloads/comparison.ts';
import type { Scope } from '../scope.ts';
import { elementStorage } from '../storage.ts';
import { isUnknown, typed } from '../typed.ts';
import { asBoolean, junction } from './boolean.ts';
import { nullIf } from './conditional.ts';
import { bindAll, bindExpression } from './expression.ts';
import { compareRows, rowFields } from './row.ts';
import { junctionOf } from './selection.ts';
import { compareWithRowQuery } from './sublink.ts';

const itemsOf = (node: Node | undefined): Node[] => as('List', node)?.items ?? [];

export function bindOperator(node: A_Expr, scope: Scope, nullIsFalse: boolean): Typed {
  const { kind, lexpr, rexpr, location } = node;
  const symbol = names(node.name).at(-1) ?? '';
  switch (kind) {
    case 'AEXPR_IN':
      return bindIn(node, symbol, scope, nullIsFalse);
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN':
    case 'AEXPR_BETWEEN_SYM':
    case 'AEXPR_NOT_BETWEEN_SYM':
      return bindBetween(node, symbol, scope);
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL':
      return bindQuantified(node, symbol, scope);
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT':
      return bindDistinct(node, scope);
    case 'AEXPR_NULLIF':
      return nullIf(bindExpression(lexpr, scope), bindExpression(rexpr, scope), location);
  }
  if (lexpr && rexpr && 'RowExpr' in lexpr && COMPARISONS.has(symbol)) {
    const left = rowFields(lexpr, scope);
    if ('RowExpr' in rexpr) return compareRows(symbol, left, rowFields(rexpr, scope), location);
    if ('SubLink' in rexpr) return compareWithRowQuery(symbol, left, rexpr.SubLink, scope);
  }
  const operands = lexpr
    ? [bindExpression(lexpr, scope), bindExpression(rexpr, scope)]
    : [bindExpression(rexpr, scope)];
  return {
    ...callOperator(symbol, operands, scope.statement, location, node),
    location: lexpr ? operands[0].location : location,
  };
}

function inList(left: Typed, items: readonly Typed[], symbol: string, location: number | undefined): Typed {
  const [value, ...list] = (items.length > 1 && comparable([left, ...items])) || [];
  const test = (sql: string): string => `(${sql} ${symbol === '=' ? 'IN' : 'NOT IN'} (${list.join(', ')}))`;
  // DuckDB makes a comparison of each item, and evaluates the left side for each.
  if (value)
    return typed(left.volatility === 'volatile' ? bind({ value }, (bound) => test(bound.value)) : test(value), 'bool');
  return junction(
    symbol === '=' ? 'OR' : 'AND',
    items.map((item) => compare(symbol, left, item, location).sql),
  );
}

function bindIn({ lexpr, rexpr, location }: A_Expr, symbol: string, scope: Scope, nullIsFalse: boolean): Typed {
  const items = itemsOf(rexpr);
  if (lexpr && 'RowExpr' in lexpr && items.every((item) => 'RowExpr' in item)) {
    const left = rowFields(lexpr, scope);
    const tests = items.map((item) => compareRows(symbol, left, rowFields(item, scope), location));
    return junctionOf(symbol === '=' ? 'OR' : 'AND', tests, scope, nullIsFalse);
  }
  const left = bindExpression(lexpr, scope);
  // A list takes the type of a `real` on its left, where a single `=` would compare in double precision.
  const narrows = (item: Typed): boolean =>
    items.length > 1 && left.type.oid === OID.float4 && canCast(item.type.oid, OID.float4, 'implicit');
  return inList(
    left,
    bindAll(items, scope).map((item) => (narrows(item) ? coerce(item, left.type) : item)),
    symbol,
    location,
  );
}

function bindBetween({ lexpr, rexpr, location }: A_Expr, words: string, scope: Scope): Typed {
  const value = bindExpression(lexpr, scope);
  const [low, high] = bindAll(itemsOf(rexpr), scope);
  const symmetric = words.endsWith('SYMMETRIC');
  const operands = comparable([value, low, high], '<');
  const between = (from: Typed, to: Typed): string =>
    junction('AND', [compare('>=', value, from, location).sql, compare('<=', value, to, location).sql]).sql;
  let test: string;
  if (!operands) test = junction('OR', symmetric ? [between(low, high), between(high, low)] : [between(low, high)]).sql;
  else if (symmetric) test = once(operands, (x, a, b) => `(${x} BETWEEN ${a} AND ${b} OR ${x} BETWEEN ${b} AND ${a})`);
  else test = `(${operands[0]} BETWEEN ${operands[1]} AND ${operands[2]})`;
  return typed(words.startsWith('NOT') ? `(NOT ${test})` : test, 'bool');
}

function bindDistinct({ kind, lexpr, rexpr, location }: A_Expr, scope: Scope): Typed {
  const distinct = kind === 'AEXPR_DISTINCT';
  const spelling = distinct ? 'IS DISTINCT FROM' : 'IS NOT DISTINCT FROM';
  if (lexpr && rexpr && 'RowExpr' in lexpr && 'RowExpr' in rexpr) {
    return compareRows(distinct ? '<>' : '=', rowFields(lexpr, scope), rowFields(rexpr, scope), location, spelling);
  }
  return compare('=', bindExpression(lexpr, scope), bindExpression(rexpr, scope), location, spelling);
}

function bindQuantified({ kind, lexpr, rexpr, location }: A_Expr, symbol: string, scope: Scope): Typed {
  const any = kind === 'AEXPR_OP_ANY';
  const left = bindExpression(lexpr, scope);
  let array: Typed = bindExpression(rexpr, scope);
  if (isUnknown(array)) {
    const element =
      isUnknown(left) || (isString(left.type.oid) && left.type.oid !== OID.bpchar) ? OID.text : left.type.oid;
    array = coerce(array, { oid: arrayOid(element) ?? pgType('text').oid, typmod: -1 });
  }
  if (!elementOid(array.type.oid))
    fail('wrong_object_type', 'op ANY/ALL (array) requires array on right side', location);
  const test = (value: Typed, element: Typed): string =>
    asBoolean(callOperator(symbol, [value, element], scope.statement, location), 'ANY/ALL');
  if (array.elements?.length) {
    if (symbol === (any ? '=' : '<>')) return inList(left, array.elements, symbol, location);
    return junction(
      any ? 'OR' : 'AND',
      array.elements.map((element) => test(left, element)),
    );
  }
  for (let inner = elementOf(array, ''); elementStorage(inner.storage); inner = elementOf(array, '')) {
    array = { ...inner, sql: `flatten(${array.sql})` };
  }
  const resultsOn = (value: Typed, list: string): string =>
    mapList(list, (element) => test(value, elementOf(array, element)));
  const results =
    left.constant === undefined && !left.infer
      ? bind({ sql: left.sql, list: array.sql }, ({ sql, list }) =>
          resultsOn({ sql, type: left.type, storage: left.storage }, list),
        )
      : resultsOn(left, array.sql);
  const decided = once([results], (list) => {
    return `CASE WHEN list_contains(${list}, ${any}) THEN ${any} WHEN list_count(${list}) = len(${list}) THEN ${!any} END`;
  });
  return typed(decided, 'bool');
}

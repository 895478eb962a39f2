// (a, b) < (1, 2) -> a < 1 OR a = 1 AND b < 2: DuckDB would treat a NULL field as a value.
import type { Node, RowExpr } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { known } from '../casts/cast.ts';
import { recordOf } from '../casts/record.ts';
import type { Typed } from '../overload.ts';
import { compare } from '../overloads/comparison.ts';
import type { Scope } from '../scope.ts';
import { typed } from '../typed.ts';
import { expandStar, useColumn } from './column.ts';
import { bindExpression } from './expression.ts';
import { junctionOf } from './selection.ts';

/** The fields of a row constructor. Any other expression is a row of one field. */
export function rowFields(node: Node | undefined, scope: Scope): Typed[] {
  const row = as('RowExpr', node);
  if (!row) return [bindExpression(node, scope)];
  return (row.args ?? []).flatMap((arg) => {
    const reference = as('ColumnRef', arg);
    const columns = reference && expandStar(reference, scope);
    return columns?.map((column) => useColumn(column, reference?.location)) ?? bindExpression(arg, scope);
  });
}

export function bindRow(node: RowExpr, scope: Scope): Typed {
  return recordOf(
    rowFields({ RowExpr: node }, scope).map((value, index) => ({ name: `f${index + 1}`, value: known(value) })),
  );
}

export function compareRows(
  symbol: string,
  left: readonly Typed[],
  right: readonly Typed[],
  location: number | undefined,
  spelling = symbol,
): Typed {
  if (left.length !== right.length) fail('syntax_error', 'unequal number of entries in row expressions', location);
  if (left.length === 0) fail('feature_not_supported', 'cannot compare rows of zero length', location);
  const tests = left.map((value, index) => compare(symbol, value, right[index], location, spelling));
  if (symbol === '=' || symbol === '<>') return junctionOf(symbol === '=' ? 'AND' : 'OR', tests);
  const sql = tests
    .map((test) => test.sql)
    .reduceRight((rest, _, index) => {
      const [strictly, equal] = [symbol[0], '='].map((operator) => compare(operator, left[index], right[index]).sql);
      return `(${strictly} OR ${equal} AND ${rest})`;
    });
  return typed(sql, 'bool');
}

// FETCH FIRST 3 ROWS WITH TIES -> QUALIFY rank() OVER (ORDER BY …) <= 3
import type { Node, SelectStmt } from '@pgsql/types';
import { fail } from '../../errors.ts';
import { OID, pgType } from '../../types.ts';
import { coerce } from '../casts/cast.ts';
import { canCast } from '../casts/rules.ts';
import { bindExpression } from '../expressions/expression.ts';
import { note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import { type Scope, temporarily } from '../scope.ts';
import { spellType } from '../type-name.ts';
import { orderText, type SortKey } from './order.ts';
import { outputsOf, type Query, selectList } from './query.ts';

/** A number of rows. */
export function bindCount(node: Node, clause: string, scope: Scope): Typed {
  const usesBefore = scope.uses.length;
  const value = temporarily(scope, { clause }, () => bindExpression(node, scope));
  if (!canCast(value.type.oid, OID.int8, 'assignment')) {
    fail(
      'datatype_mismatch',
      `argument of ${clause} must be type bigint, not type ${spellType(value.type.oid)}`,
      value.location,
    );
  }
  if (scope.uses.length > usesBefore)
    fail(
      'invalid_column_reference',
      `argument of ${clause} must not contain variables`,
      scope.uses[usesBefore].location,
    );
  // It may turn out negative.
  note({ mayRaise: value.constant === undefined });
  return coerce(value, pgType('int8'), 'assignment');
}

function countText(node: Node | undefined, clause: 'LIMIT' | 'OFFSET', scope: Scope): string | undefined {
  if (!node) return undefined;
  const { sql, constant } = bindCount(node, clause, scope);
  if (Number(constant) < 0)
    fail(
      clause === 'LIMIT' ? 'invalid_row_count_in_limit_clause' : 'invalid_row_count_in_result_offset_clause',
      `${clause} must not be negative`,
    );
  if (constant === undefined) return sql;
  // Some clients send the largest bigint for "no limit", which overflows where an offset is added.
  return constant === null ? undefined : Number(constant) < 2 ** 61 ? constant : String(2n ** 61n);
}

export function limitText({ limitCount, limitOffset }: SelectStmt, scope: Scope): string {
  const offset = countText(limitOffset, 'OFFSET', scope);
  const limit = countText(limitCount, 'LIMIT', scope);
  return (limit ? ` LIMIT ${limit}` : '') + (offset ? ` OFFSET ${offset}` : '');
}

/** `rows` is the query without its limit, with one more column for each sort key. */
export function withTies(rows: Query, keys: readonly SortKey[], select: SelectStmt, scope: Scope): string {
  const values = outputsOf(rows, 'ranked').map((column) => column.value);
  const width = values.length - keys.length;
  const order = orderText(keys.map((key, index) => ({ ...key, value: values[width + index] })));
  const offset = countText(select.limitOffset, 'OFFSET', scope) ?? '0';
  const limit =
    countText(select.limitCount, 'LIMIT', scope) ??
    fail('invalid_row_count_in_limit_clause', 'row count cannot be null in FETCH FIRST ... WITH TIES clause');
  const cut = `QUALIFY ${limit} > 0 AND rank() OVER (ORDER BY ${order}) <= ${offset} + ${limit}`;
  return `SELECT ${selectList(values.slice(0, width))} FROM (${rows.sql}) AS ranked ${cut} ORDER BY ${order} OFFSET ${offset}`;
}

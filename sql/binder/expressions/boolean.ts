// WHERE quantity -> 42804: a condition must be a boolean, where DuckDB would take any number.

import type { BoolExpr, BooleanTest, Node, NullTest } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { OID, pgType } from '../../types.ts';
import { coerce } from '../casts/cast.ts';
import { fieldsOf } from '../casts/record.ts';
import { noted } from '../facts.ts';
import { negationOf } from '../logic.ts';
import type { Typed } from '../overload.ts';
import { keepingOrder } from '../queries/element-order.ts';
import { type Scope, temporarily } from '../scope.ts';
import { spellType } from '../type-name.ts';
import { isUnknown, typed } from '../typed.ts';
import { bindExpression } from './expression.ts';
import { behind, type Exit } from './guard.ts';
import { junctionOf } from './selection.ts';

export function asBoolean(value: Typed, construct: string): string {
  if (value.type.oid !== OID.bool && !isUnknown(value)) {
    fail(
      'datatype_mismatch',
      `argument of ${construct} must be type boolean, not type ${spellType(value.type.oid)}`,
      value.location,
    );
  }
  return coerce(value, pgType('bool')).sql;
}

export function junction(operator: 'AND' | 'OR', conditions: readonly string[]): Typed {
  if (conditions.length === 0) return typed(operator === 'AND' ? 'TRUE' : 'FALSE', 'bool');
  return typed(conditions.length === 1 ? conditions[0] : `(${conditions.join(` ${operator} `)})`, 'bool');
}

export function termsOf(condition: Node): Node[] {
  const conjunction = as('BoolExpr', condition);
  return conjunction?.boolop === 'AND_EXPR' ? (conjunction.args ?? []) : [condition];
}

/** The condition of a clause, in which NULL is as good as false. */
export function bindCondition(node: Node, scope: Scope, clause: string, filtersRows = false): string {
  const terms = termsOf(node);
  const construct = terms.length > 1 ? 'AND' : clause === 'JOIN conditions' ? 'JOIN/ON' : clause;
  const bindTerm = (term: Node): Typed => {
    const usesBefore = scope.uses.length;
    const value = bindExpression(term, scope, true);
    const sql = asBoolean(value, construct);
    return { ...value, sql: filtersRows && !value.hasSubquery ? keepingOrder(sql, usesBefore, scope) : sql };
  };
  return temporarily(scope, { clause }, () => junctionOf('AND', terms.map(bindTerm), scope).sql);
}

export function whereText(node: Node | undefined, scope: Scope): string {
  return node ? ` WHERE ${bindCondition(node, scope, 'WHERE', true)}` : '';
}

export function bindBoolean({ boolop, args = [] }: BoolExpr, scope: Scope, nullIsFalse: boolean): Typed {
  const operator = boolop === 'AND_EXPR' ? 'AND' : boolop === 'OR_EXPR' ? 'OR' : 'NOT';
  let lastFallible = -1;
  const decisive = operator === 'OR';
  const exits: Exit[] = [];
  const operands = args.map((arg, index) => {
    const value = behind(exits, scope, () => bindExpression(arg, scope));
    if (value.hasCheck) lastFallible = index;
    const sql = asBoolean(value, operator);
    exits.push({ sql: `${sql} = ${decisive}`, parts: [[arg, value]] });
    return { ...value, sql };
  });
  if (operator === 'NOT') return negationOf(operands[0], `(NOT ${operands[0].sql})`);
  const all = junctionOf(operator, operands, scope, nullIsFalse);
  if (lastFallible < 1 || noted().volatility === 'volatile') return all;
  // In `n <> 0 AND a / n > 1`, DuckDB would compute both sides. A CASE hides the terms from its optimizer, so
  // one that could only overflow gets none.
  const branches = exits.slice(0, lastFallible).map(({ sql }) => `WHEN ${sql} THEN ${decisive}`);
  return typed(`CASE ${branches.join(' ')} ELSE ${all.sql} END`, 'bool');
}

/** A row is null if all its fields are, and not null if none is. */
export function bindNullTest({ arg, nulltesttype }: NullTest, scope: Scope): Typed {
  const value = bindExpression(arg, scope);
  const parts = (value.type.oid === OID.record && fieldsOf(value)?.map((field) => field.value)) || [value];
  const test = nulltesttype === 'IS_NULL' ? 'IS NULL' : 'IS NOT NULL';
  return junction(
    'AND',
    parts.map((part) => `(${part.sql} ${test})`),
  );
}

export function bindBooleanTest({ arg, booltesttype = 'IS_TRUE' }: BooleanTest, scope: Scope): Typed {
  const test = booltesttype.replaceAll('_', ' ');
  return typed(`(${asBoolean(bindExpression(arg, scope), test)} ${test.replace('UNKNOWN', 'NULL')})`, 'bool');
}

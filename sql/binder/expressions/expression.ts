// Binds any expression: each kind of node has its rule in a file of this folder.
import type { Node } from '@pgsql/types';
import { kindOf, locationOf } from '../../ast.ts';
import { fail, unsupported } from '../../errors.ts';
import { collect, type Facts, note } from '../facts.ts';
import { settle } from '../numeric/settle.ts';
import type { Typed } from '../overload.ts';
import { isRaisingByCast, raisingByCast } from '../raise.ts';
import { descend, type Scope, tooDeep } from '../scope.ts';
import { placed, typed } from '../typed.ts';
import { bindArray, bindIndirection } from './array.ts';
import { bindBoolean, bindBooleanTest, bindNullTest } from './boolean.ts';
import { bindCall, bindValueFunction } from './call.ts';
import { bindColumn } from './column.ts';
import { bindCase, bindCoalesce, bindMinMax } from './conditional.ts';
import { bindCollate, bindConstant, bindParameter, bindTypeCast } from './constant.ts';
import { asGrouped, bindGroupingFunction, withJsonbOfRows } from './grouped.ts';
import { bindOperator } from './operator.ts';
import { bindRow } from './row.ts';
import { bindSubLink } from './sublink.ts';
import { refuseUnquotedName } from './unquoted-name.ts';

/** Some rules write an operand twice, so that deep nesting can make the text explode. */
const MAX_SQL_LENGTH = 64 * 1024 * 1024;
const MAX_DISPLAY_LENGTH = 32 * 1024;

/** A display evaluates the operands again. And it calls back, which a table's definition must not. */
function isWorthKeeping(display: string, { volatility }: Facts, scope: Scope): boolean {
  const isRepeatable = display.length <= MAX_DISPLAY_LENGTH && volatility !== 'volatile';
  return isRepeatable && scope.clause !== 'column definitions';
}

/** A window's key spells its checks in another way, but a GROUP BY expression inside it must stay as it is there. */
function groupKeyInWindow(node: Node, scope: Scope): [Typed, Facts] | undefined {
  if (!isRaisingByCast() || scope.clause !== 'window definitions' || scope.groupKeys.size === 0) return undefined;
  const [value, facts] = raisingByCast(false, () => collect(() => bindNode(node, scope, false)));
  return !facts.hasCheck || scope.groupKeys.has(value.settled ?? value.sql) ? [value, facts] : undefined;
}

/** In `GROUP BY j, j || k`, the second key is known by its SQL only while `j` stays as it is there. */
function groupKeyOverJsonb(node: Node, scope: Scope): [Typed, Facts] | undefined {
  const { jsonbKeys, groupKeys, sets, uses, expansions } = scope;
  if (jsonbKeys.size === 0 || groupKeys.size < 2 || 'ColumnRef' in node) return undefined;
  const [usesBefore, expansionsBefore] = [uses.length, expansions.length];
  const [value, facts] = withJsonbOfRows(
    scope,
    () => groupKeyInWindow(node, scope) ?? collect(() => bindNode(node, scope, false)),
  );
  if (groupKeys.has(value.settled ?? value.sql)) return [value, facts];
  [scope.sets, uses.length, expansions.length] = [sets, usesBefore, expansionsBefore];
  return undefined;
}

/** With `nullIsFalse`, the caller cannot tell the two apart. */
export function bindExpression(node: Node | undefined, scope: Scope, nullIsFalse = false): Typed & Facts {
  if (!node) return fail('syntax_error', 'an expression is missing');
  const usesBefore = scope.uses.length;
  descend(scope.statement);
  let [value, facts] =
    groupKeyOverJsonb(node, scope) ??
    groupKeyInWindow(node, scope) ??
    collect(() => bindNode(node, scope, nullIsFalse));
  note(facts);
  scope.statement.nesting--;
  if (value.sql.length > MAX_SQL_LENGTH) tooDeep();
  if (value.display && !isWorthKeeping(value.display, facts, scope)) value = { ...value, display: undefined };
  if (scope.groupKeys.size > 0 && scope.groupKeys.has(value.settled ?? value.sql)) {
    scope.uses.length = usesBefore;
    if (!('ColumnRef' in node) && facts.readsColumn) scope.groupedCalls.add(node);
    value = asGrouped(settle(value), scope);
  }
  // A table's definition outlives the session that made it.
  const session = scope.clause === 'column definitions' ? undefined : scope.statement.context.session;
  const bound = placed(
    value,
    facts,
    value.location ?? locationOf(node),
    session,
    'ColumnRef' in node ? value.origin : undefined,
  );
  scope.statement.context.bindings?.values.set(node, bound);
  return bound;
}

export function bindAll(nodes: readonly Node[] | undefined, scope: Scope): Typed[] {
  return (nodes ?? []).map((node) => bindExpression(node, scope));
}

function bindNode(node: Node, scope: Scope, nullIsFalse: boolean): Typed {
  if ('A_Const' in node) {
    refuseUnquotedName(node, scope);
    return bindConstant(node.A_Const);
  }
  if ('ColumnRef' in node) return bindColumn(node.ColumnRef, scope);
  if ('A_Expr' in node) return bindOperator(node.A_Expr, scope, nullIsFalse);
  if ('FuncCall' in node) return bindCall(node.FuncCall, scope);
  if ('TypeCast' in node) return bindTypeCast(node.TypeCast, scope);
  if ('ParamRef' in node) return bindParameter(node.ParamRef, scope);
  if ('BoolExpr' in node) return bindBoolean(node.BoolExpr, scope, nullIsFalse);
  if ('NullTest' in node) return bindNullTest(node.NullTest, scope);
  if ('BooleanTest' in node) return bindBooleanTest(node.BooleanTest, scope);
  if ('CaseExpr' in node) return bindCase(node.CaseExpr, scope);
  if ('CoalesceExpr' in node) return bindCoalesce(node.CoalesceExpr, scope);
  if ('MinMaxExpr' in node) return bindMinMax(node.MinMaxExpr, scope);
  if ('SubLink' in node) return bindSubLink(node.SubLink, scope, nullIsFalse);
  if ('A_ArrayExpr' in node) return bindArray(node.A_ArrayExpr, scope);
  if ('A_Indirection' in node) return bindIndirection(node.A_Indirection, scope);
  if ('RowExpr' in node) return bindRow(node.RowExpr, scope);
  if ('SQLValueFunction' in node) return bindValueFunction(node.SQLValueFunction, scope);
  if ('CollateClause' in node) return bindCollate(node.CollateClause, scope);
  if ('GroupingFunc' in node) return bindGroupingFunction(node.GroupingFunc, scope);
  if ('MergeSupportFunc' in node && scope.clause === 'RETURNING') return typed('merge_action', 'text');
  if ('SetToDefault' in node) fail('syntax_error', 'DEFAULT is not allowed in this context', locationOf(node));
  return unsupported(`an expression of the kind ${kindOf(node)}`, locationOf(node));
}

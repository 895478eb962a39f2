// `SELECT count(*), 1 + 1, x::text` -> the columns `count`, `?column?` and `x`
import type { Node, SelectStmt } from '@pgsql/types';
import { as, names } from '../ast.ts';

/** The name that PostgreSQL gives a result column that has no alias. */
export function columnName(node: Node | undefined): string {
  return strongName(node) ?? weakName(node) ?? '?column?';
}

function lastString(list: readonly Node[] | undefined): string | undefined {
  return as(
    'String',
    list?.findLast((part) => 'String' in part),
  )?.sval;
}

function firstColumnName(select: SelectStmt | undefined): string {
  if (select?.larg) return firstColumnName(select.larg);
  const target = as('ResTarget', select?.targetList?.[0]);
  return select?.valuesLists ? 'column1' : (target?.name ?? columnName(target?.val));
}

/** A name that shows through a cast or a CASE around it. */
function strongName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('ColumnRef' in node) return lastString(node.ColumnRef.fields);
  if ('FuncCall' in node) return lastString(node.FuncCall.funcname);
  if ('TypeCast' in node) return strongName(node.TypeCast.arg);
  if ('CollateClause' in node) return strongName(node.CollateClause.arg);
  if ('CaseExpr' in node) return strongName(node.CaseExpr.defresult);
  if ('A_Indirection' in node) return lastString(node.A_Indirection.indirection) ?? strongName(node.A_Indirection.arg);
  if ('A_Expr' in node) return node.A_Expr.kind === 'AEXPR_NULLIF' ? 'nullif' : undefined;
  if ('A_ArrayExpr' in node) return 'array';
  if ('RowExpr' in node) return 'row';
  if ('CoalesceExpr' in node) return 'coalesce';
  if ('GroupingFunc' in node) return 'grouping';
  if ('MergeSupportFunc' in node) return 'merge_action';
  if ('MinMaxExpr' in node) return node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest';
  if ('SQLValueFunction' in node) return node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, '').toLowerCase();
  if (!('SubLink' in node)) return undefined;
  const { subLinkType, subselect } = node.SubLink;
  if (subLinkType === 'EXISTS_SUBLINK') return 'exists';
  if (subLinkType === 'ARRAY_SUBLINK') return 'array';
  return subLinkType === 'EXPR_SUBLINK' ? firstColumnName(as('SelectStmt', subselect)) : undefined;
}

function weakName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('TypeCast' in node) return names(node.TypeCast.typeName?.names).at(-1);
  if ('CollateClause' in node) return weakName(node.CollateClause.arg);
  if ('A_Indirection' in node) return weakName(node.A_Indirection.arg);
  return 'CaseExpr' in node ? 'case' : undefined;
}

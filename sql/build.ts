/** Makes parse nodes, and takes apart the few shapes that planning looks for. */
import type { A_Expr_Kind, Node, SelectStmt } from '@pgsql/types';
import { type AnyNode, as, make, names, type OnCopy, rewrite, walk } from './ast.ts';
import { typeNameNode } from './binder/type-name.ts';
import { type PgType, pgType, type TypeName } from './types.ts';

export function nameList(parts: readonly string[]): Node[] {
  return parts.map((sval) => make('String', { sval }));
}

export function column(...parts: string[]): Node {
  return make('ColumnRef', { fields: nameList(parts) });
}

export const STAR = make('ColumnRef', { fields: [make('A_Star', {})] });
export const TRUE = make('A_Const', { boolval: { boolval: true } });
export const FALSE = make('A_Const', { boolval: {} });
export const NULL = make('A_Const', { isnull: true });

export function integer(ival: number): Node {
  return make('A_Const', { ival: { ival } });
}

/** A constant of unknown type. */
export function textConstant(sval: string | null, location?: number): Node {
  return make('A_Const', sval === null ? { isnull: true, location } : { sval: { sval }, location });
}

export function cast(arg: Node, type: PgType | TypeName): Node {
  return make('TypeCast', { arg, typeName: typeNameNode(typeof type === 'string' ? pgType(type) : type) });
}

export function call(name: string, ...args: Node[]): Node {
  return make('FuncCall', { funcname: nameList([name]), ...(args.length > 0 ? { args } : { agg_star: true }) });
}

export function binary(lexpr: Node, operator: string, rexpr: Node, kind: A_Expr_Kind = 'AEXPR_OP'): Node {
  return make('A_Expr', { kind, name: nameList([operator]), lexpr, rexpr });
}

export function isNull(arg: Node): Node {
  return make('NullTest', { arg, nulltesttype: 'IS_NULL' });
}

export function isNotNull(arg: Node): Node {
  return make('NullTest', { arg, nulltesttype: 'IS_NOT_NULL' });
}

export function caseWhen(expr: Node, result: Node): Node {
  return make('CaseExpr', { args: [make('CaseWhen', { expr, result })] });
}

/** Undefined, as for no WHERE, if there are no terms. */
export function allOf(terms: readonly (Node | undefined)[]): Node | undefined {
  const args = terms.filter((term) => term !== undefined);
  return args.length > 1 ? make('BoolExpr', { boolop: 'AND_EXPR', args }) : args[0];
}

/** Undefined if any term is, since that one holds always. */
export function anyOf(terms: readonly (Node | undefined)[]): Node | undefined {
  if (terms.includes(undefined)) return undefined;
  return terms.length > 1 ? make('BoolExpr', { boolop: 'OR_EXPR', args: terms as Node[] }) : terms[0];
}

export interface SelectParts {
  readonly from?: readonly Node[];
  readonly where?: Node;
  /** How many of the first targets to group by. */
  readonly groupBy?: number;
  /** The targets' names. */
  readonly names?: readonly string[];
}

export function select(targets: readonly Node[], parts: SelectParts = {}): SelectStmt {
  return {
    targetList: targets.map((val, index) => make('ResTarget', { val, name: parts.names?.[index] })),
    fromClause: parts.from && [...parts.from],
    whereClause: parts.where,
    groupClause: parts.groupBy ? targets.slice(0, parts.groupBy).map((_, index) => integer(index + 1)) : undefined,
    limitOption: 'LIMIT_OPTION_DEFAULT',
    op: 'SETOP_NONE',
  };
}

export function subquery(query: SelectStmt, aliasname: string): Node {
  return make('RangeSubselect', { subquery: make('SelectStmt', query), alias: { aliasname } });
}

export function inSubquery(testexpr: Node, query: SelectStmt): Node {
  return make('SubLink', { subLinkType: 'ANY_SUBLINK', testexpr, subselect: make('SelectStmt', query) });
}

export function conjuncts(condition: Node | undefined): Node[] {
  const bool = as('BoolExpr', condition);
  if (bool?.boolop === 'AND_EXPR') return (bool.args ?? []).flatMap(conjuncts);
  return condition ? [condition] : [];
}

export interface Binary {
  readonly left: Node;
  readonly operator: string;
  readonly right: Node;
}

export function asBinary(node: Node | undefined): Binary | undefined {
  const { kind, name, lexpr, rexpr } = as('A_Expr', node) ?? {};
  return kind === 'AEXPR_OP' && lexpr && rexpr
    ? { left: lexpr, operator: names(name).at(-1) ?? '', right: rexpr }
    : undefined;
}

/** The name in an unqualified column reference. */
export function bareName(node: Node | undefined): string | undefined {
  const fields = as('ColumnRef', node)?.fields;
  return fields?.length === 1 ? as('String', fields[0])?.sval : undefined;
}

export function functionName(node: AnyNode | undefined): string | undefined {
  return names(as('FuncCall', node)?.funcname).at(-1);
}

/** The nodes of an expression that belong to its own query level, parents first: subqueries are not entered. */
export function ownNodes(tree: unknown): Node[] {
  const found: Node[] = [];
  walk(tree, (node) => {
    if (as('SelectStmt', node)) return false;
    return found.push(node as Node);
  });
  return found;
}

export function ownColumns(tree: unknown): Node[] {
  return ownNodes(tree).filter((node) => as('ColumnRef', node));
}

/** A copy in which `replace` has had its say on each of `ownColumns`. */
export function replaceColumns<T>(tree: T, replace: (reference: Node) => Node | undefined, onCopy?: OnCopy): T {
  const replaceOwn = (node: AnyNode): AnyNode | undefined => {
    if (as('SelectStmt', node)) return node;
    return as('ColumnRef', node) ? replace(node as Node) : undefined;
  };
  return rewrite(tree, replaceOwn, onCopy);
}

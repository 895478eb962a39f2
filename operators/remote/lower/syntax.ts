// Questions about parse trees, and the few nodes that the local half of a statement is built from.
import type { FuncCall, Node, SelectStmt } from '@pgsql/types';
import { type AnyNode, as, make, names, walk } from '../../../sql/ast.ts';
import { nameList } from '../../../sql/build.ts';
import { isAggregate } from '../../../sql/dialect/aggregates.ts';
import { FUNCTIONS } from '../../../sql/dialect/functions/index.ts';
import { typeNameNode } from '../../../sql/dialect/type-name.ts';
import { pgType, type TypeName } from '../../../sql/types.ts';

export function functionName(call: FuncCall): string {
  return names(call.funcname).at(-1) as string;
}

export function aggregateCall(node: AnyNode | undefined): FuncCall | undefined {
  const call = as('FuncCall', node);
  return call && !call.over && isAggregate(functionName(call)) ? call : undefined;
}

/** Whether a tree has such a node, outside the subqueries of its expressions. */
export function holds(tree: unknown, test: (node: AnyNode) => unknown): boolean {
  let found = false;
  walk(tree, (node) => {
    found ||= Boolean(test(node));
    if (!found && 'SubLink' in node) found = holds(node.SubLink.testexpr, test);
    return !found && !('SubLink' in node);
  });
  return found;
}

/** A call that may be volatile or return a set. So may any function that only DuckDB or the server knows. */
export function isUnpredictable(node: AnyNode): boolean {
  const call = as('FuncCall', node);
  if (!call || call.over) return false;
  const name = functionName(call);
  if (isAggregate(name)) return false;
  return (
    !Object.hasOwn(FUNCTIONS, name) ||
    FUNCTIONS[name].some((overload) => overload.volatility === 'volatile' || overload.set)
  );
}

export function isWindowCall(node: AnyNode): boolean {
  return as('FuncCall', node)?.over !== undefined;
}

/** The number in `ORDER BY 2`. */
export function ordinalOf(node: Node | undefined): number | undefined {
  return as('A_Const', node)?.ival?.ival;
}

export function castNode(arg: Node, type: TypeName): Node {
  return make('TypeCast', { arg, typeName: typeNameNode(pgType(type)) });
}

export function callNode(name: string, ...args: Node[]): Node {
  return make('FuncCall', { funcname: nameList([name]), args, funcformat: 'COERCE_EXPLICIT_CALL' });
}

export function selectOf(values: readonly Node[], clauses: SelectStmt): SelectStmt {
  const targetList = values.map((val) => make('ResTarget', { val }));
  return { targetList, op: 'SETOP_NONE', limitOption: 'LIMIT_OPTION_DEFAULT', ...clauses };
}

/** As `rewrite` in sql/ast.ts, for a `replace` that waits. */
export async function rewriteInTurn<T>(tree: T, replace: (node: Node) => Promise<Node | undefined>): Promise<T> {
  if (typeof tree !== 'object' || tree === null) return tree;
  const replaced = Array.isArray(tree) ? undefined : await replace(tree as unknown as Node);
  if (replaced) return replaced as T;
  const copy = (Array.isArray(tree) ? [] : {}) as Record<string, unknown>;
  for (const key in tree) copy[key] = await rewriteInTurn(tree[key], replace);
  return copy as T;
}

// What kinds of call the expressions of one query level hold.
import type { FuncCall, Node } from '@pgsql/types';
import { as } from '../../../sql/ast.ts';
import { isAggregate } from '../../../sql/binder/aggregates.ts';
import type { Bindings } from '../../../sql/binder/bindings.ts';
import { functionName, ownNodes } from '../../../sql/build.ts';

export function aggregateCall(node: Node | undefined): FuncCall | undefined {
  const call = as('FuncCall', node);
  return call && !call.over && isAggregate(functionName(node) ?? '') ? call : undefined;
}

export function isWindowCall(node: Node): boolean {
  return as('FuncCall', node)?.over !== undefined;
}

/** Whether a tree has such a node, outside the subqueries of its expressions. */
export function holds(tree: unknown, test: (node: Node) => unknown): boolean {
  return ownNodes(tree).some(test);
}

/** A call that is volatile or returns a set. So may any function that only DuckDB knows, which has no overload. */
export function isUnpredictable(node: Node, bindings: Bindings): boolean {
  if (!('FuncCall' in node) || isWindowCall(node) || aggregateCall(node)) return false;
  const signature = bindings.overloads.get(node.FuncCall)?.signature;
  return !signature || signature.set === true || bindings.value(node).volatility === 'volatile';
}

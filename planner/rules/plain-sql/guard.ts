/**
 * The query computes its operands only for the rows that join, and the scan computes them for all. So `ln(v)` must not
 * fail there on a zero: it gives NULL, and a NULL point makes the query run as written.
 */
import type { Node } from '@pgsql/types';
import { as, make, names } from '../../../sql/ast.ts';
import { asBinary, binary, caseWhen, functionName, integer, ownNodes } from '../../../sql/build.ts';

/** How the argument of each function must compare to zero. */
const DOMAINS = new Map([
  ['ln', '>'],
  ['log', '>'],
  ['log10', '>'],
  ['sqrt', '>='],
]);
const TOTAL_FUNCTIONS = ['abs', 'round', 'trunc', 'floor', 'ceil', 'ceiling', 'sign', 'cbrt'];
const TOTAL_OPERATORS = ['+', '-', '*', '<', '<=', '=', '<>', '>=', '>'];

function within(value: Node, operator: string): Node {
  return caseWhen(binary(value, operator, integer(0)), value);
}

function isTotal(node: Node): boolean {
  const { kind, name: operator } = as('A_Expr', node) ?? {};
  if (kind) return kind === 'AEXPR_NULLIF' || TOTAL_OPERATORS.includes(names(operator)[0]);
  const name = functionName(node);
  return name === undefined ? !as('TypeCast', node)?.typeName?.typmods : TOTAL_FUNCTIONS.includes(name);
}

/** The same value for numeric columns, or NULL where it would be an error. Undefined if that cannot be arranged. */
export function guarded(node: Node): Node | undefined {
  if (ownNodes(node).every(isTotal)) return node;
  // Only these pass a NULL on, so that it shows in the point.
  const cast = as('TypeCast', node);
  if (cast?.arg && isTotal(node)) {
    const arg = guarded(cast.arg);
    return arg && make('TypeCast', { ...cast, arg });
  }
  const [argument, second] = as('FuncCall', node)?.args ?? [];
  const domain = DOMAINS.get(functionName(node) ?? '');
  if (domain && !second) {
    const value = guarded(argument);
    return value && make('FuncCall', { ...as('FuncCall', node), args: [within(value, domain)] });
  }
  const { left, operator = '', right } = asBinary(node) ?? {};
  const [one, other] = [left && guarded(left), right && guarded(right)];
  if (!one || !other || !['+', '-', '*', '/'].includes(operator)) return undefined;
  return binary(one, operator, operator === '/' ? within(other, '<>') : other);
}

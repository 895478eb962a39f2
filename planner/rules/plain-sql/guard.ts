/**
 * The query computes its operands only for the rows that join, and the scan computes them for all. So `ln(v)` must not
 * fail there on a zero: it gives NULL, and a NULL point makes the query run as written.
 */
import type { Node } from '@pgsql/types';
import { as, make } from '../../../sql/ast.ts';
import type { Bindings } from '../../../sql/binder/bindings.ts';
import { asBinary, binary, call, caseWhen, cast, functionName, integer, ownNodes } from '../../../sql/build.ts';
import { greatest } from './difference.ts';

/** How the argument of each function must compare to zero. */
const DOMAINS = new Map([
  ['ln', '>'],
  ['log', '>'],
  ['log10', '>'],
  ['sqrt', '>='],
]);
/** A guard repeats its operands, which would double an expression at every level. */
const MAX_NODES = 2000;

function within(value: Node, operator: string): Node {
  return caseWhen(binary(value, operator, integer(0)), value);
}

/** `left operator right`, where the result has a type of this storage. */
function arithmetic(left: Node, operator: string, right: Node, storage: string): Node {
  const divisor = operator === '/' ? within(right, '<>') : right;
  const result = binary(left, operator, divisor);
  // DuckDB's floats become infinite instead of failing, and that is no point either.
  if (storage === 'DOUBLE') return result;
  const estimate = call('abs', binary(cast(left, 'float8'), operator, cast(divisor, 'float8')));
  const limit = make('A_Const', { fval: { fval: `${greatest({ storage })}.0` } });
  return caseWhen(binary(estimate, '<=', limit), result);
}

/** The same value for numeric columns, or NULL where it would be an error. Undefined if that cannot be arranged. */
export function guarded(node: Node, bindings: Bindings): Node | undefined {
  if (!bindings.mayRaise(node)) return node;
  const { storage } = bindings.value(node);
  // Only these pass a NULL on, so that it shows in the point.
  const conversion = as('TypeCast', node);
  if (conversion?.arg && storage === 'DOUBLE') {
    const arg = guarded(conversion.arg, bindings);
    return arg && make('TypeCast', { ...conversion, arg });
  }
  const [argument, second] = as('FuncCall', node)?.args ?? [];
  const domain = DOMAINS.get(functionName(node) ?? '');
  if (domain && !second) {
    const value = guarded(argument, bindings);
    return value && make('FuncCall', { ...as('FuncCall', node), args: [within(value, domain)] });
  }
  const { left, operator = '', right } = asBinary(node) ?? {};
  const [one, other] = [left, right].map((operand) => operand && guarded(operand, bindings));
  if (!one || !other || !['+', '-', '*', '/'].includes(operator)) return undefined;
  return ownNodes([one, other]).length > MAX_NODES ? undefined : arithmetic(one, operator, other, storage);
}

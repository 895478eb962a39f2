import type { Node } from '@pgsql/types';
import { as, names } from '../sql/ast.ts';

const DECIMAL = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;
const INTEGER_TYPES = ['int2', 'int4', 'int8'];

function signed(node: Node): { sign: number; operand: Node } | undefined {
  const { name, lexpr, rexpr } = as('A_Expr', node) ?? {};
  const operator = names(name)[0];
  return !lexpr && rexpr && ['-', '+'].includes(operator)
    ? { sign: operator === '-' ? -1 : 1, operand: rexpr }
    : undefined;
}

/** A literal, a parameter, a keyword such as CURRENT_DATE, or a cast of one. */
export function isConstant(node: Node | undefined): boolean {
  if (!node) return false;
  if ('A_Const' in node || 'ParamRef' in node || 'SQLValueFunction' in node) return true;
  return isConstant(as('TypeCast', node)?.arg ?? signed(node)?.operand);
}

/** The text of a literal or bound parameter, whatever its type. */
export function constantText(node: Node | undefined): string | undefined {
  const literal = as('A_Const', node);
  if (!literal) return as('TypeCast', node) ? constantText(as('TypeCast', node)?.arg) : undefined;
  if (literal.ival) return String(literal.ival.ival ?? 0);
  if (literal.boolval) return String(literal.boolval.boolval ?? false);
  return literal.sval ? (literal.sval.sval ?? '') : literal.fval?.fval;
}

/** The value of a numeric constant as float8, where that is certain. */
export function constantNumber(node: Node | undefined): number | undefined {
  if (!node) return undefined;
  if ('A_Const' in node) {
    const text = constantText(node) ?? '';
    return DECIMAL.test(text) ? Number(text) : undefined;
  }
  const unary = signed(node);
  const { arg, typeName } = as('TypeCast', node) ?? {};
  const value = constantNumber(unary?.operand ?? arg);
  if (value === undefined) return undefined;
  if (unary) return unary.sign * value;
  const type = typeName?.typmods || typeName?.arrayBounds ? '' : (names(typeName?.names).at(-1) ?? '');
  const keepsValue = ['float8', 'numeric'].includes(type) || (INTEGER_TYPES.includes(type) && Number.isInteger(value));
  return keepsValue ? value : undefined;
}

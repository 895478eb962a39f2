import type { Node } from '@pgsql/types';
import { as, names } from '../sql/ast.ts';
import { asBinary, functionName } from '../sql/build.ts';
import { constantNumber } from './constants.ts';

export type Direction = 1 | -1;

const RISING = ['round', 'trunc', 'floor', 'ceil', 'ceiling', 'sqrt', 'cbrt', 'ln', 'log10', 'exp'];
const NUMBER_TYPES = ['int2', 'int4', 'int8', 'float4', 'float8', 'numeric'];

function step(node: Node | undefined): { operand: Node | undefined; direction: number } | undefined {
  const { arg, typeName } = as('TypeCast', node) ?? {};
  if (arg)
    return NUMBER_TYPES.includes(names(typeName?.names).at(-1) ?? '') ? { operand: arg, direction: 1 } : undefined;
  if (RISING.includes(functionName(node) ?? '')) {
    const [operand, ...rest] = as('FuncCall', node)?.args ?? [];
    return rest.every((digits) => constantNumber(digits) !== undefined) ? { operand, direction: 1 } : undefined;
  }
  const { name, lexpr, rexpr } = as('A_Expr', node) ?? {};
  if (!lexpr && names(name)[0] === '-') return { operand: rexpr, direction: -1 };
  const { left, operator, right } = asBinary(node) ?? {};
  const [before, after] = [constantNumber(left), constantNumber(right)];
  const [constant, operand] = after === undefined ? [before, right] : [after, left];
  if (constant === undefined) return undefined;
  if (operator === '+' || operator === '-')
    return { operand, direction: operator === '-' && after === undefined ? -1 : 1 };
  const scales = operator === '*' || (operator === '/' && after !== undefined);
  return scales && constant !== 0 ? { operand, direction: Math.sign(constant) } : undefined;
}

/**
 * Looks through functions that keep or reverse an order, though they may add ties: `round(sqrt(score), 2)` never falls
 * as `score` rises, and `1 - score` never rises. Undefined if there is none.
 */
export function monotoneOperand(
  node: Node | undefined,
): { operand: Node | undefined; direction: Direction } | undefined {
  const outer = step(node);
  const inner = outer && monotoneOperand(outer.operand);
  return (
    outer && { operand: (inner ?? outer).operand, direction: (outer.direction * (inner?.direction ?? 1)) as Direction }
  );
}

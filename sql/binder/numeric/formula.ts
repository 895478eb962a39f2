// '10 3 /' -> '3.3333333333333333': PostgreSQL's numeric arithmetic, to any number of digits.
// A formula is a text of numbers and operations in postfix order. SQL builds it by concatenation, and DuckDB
// calls back to have it worked out only for the rows whose digits are wanted.
import { MATH_OPERATIONS, MAX_DIGITS, magnitude, SIGNIFICANT_DIGITS } from '../functions/exact-digits.ts';

/** The name of the DuckDB function that `evaluateFormula` must be registered as. */
export const FORMULA_FUNCTION = '_trendwise_numeric';

/** `digits / 10^scale` */
export interface Exact {
  readonly digits: bigint;
  readonly scale: number;
}

const NUMBER = /^(-?\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/;

const LIMIT = 10n ** BigInt(2 * MAX_DIGITS);

const ZERO: Exact = { digits: 0n, scale: 0 };
const ONE: Exact = { digits: 1n, scale: 0 };

const powers: bigint[] = [];

function shifted(digits: bigint, places: number): bigint {
  powers[places] ??= 10n ** BigInt(places);
  return digits * powers[places];
}

function padded(value: Exact, scale: number): Exact {
  return scale > value.scale ? { digits: shifted(value.digits, scale - value.scale), scale } : value;
}

function add(a: Exact, b: Exact): Exact {
  return { digits: padded(a, b.scale).digits + padded(b, a.scale).digits, scale: Math.max(a.scale, b.scale) };
}

function subtract(a: Exact, b: Exact): Exact {
  return add(a, { digits: -b.digits, scale: b.scale });
}

function multiply(a: Exact, b: Exact): Exact {
  return { digits: a.digits * b.digits, scale: a.scale + b.scale };
}

/** PostgreSQL counts in base 10,000: the place of a number's first such digit, and that digit. */
function leadingDigit({ digits, scale }: Exact): [place: number, digit: number] {
  if (digits === 0n) return [0, 0];
  const text = String(magnitude(digits));
  const exponent = text.length - scale - 1;
  return [exponent >> 2, Number(`${text}000`.slice(0, (exponent & 3) + 1))];
}

/** The scale comes from an estimate of the quotient by the leading digits. A tie is rounded away from zero. */
function divide(a: Exact, b: Exact): Exact | undefined {
  if (b.digits === 0n) return undefined;
  const [[placeA, digitA], [placeB, digitB]] = [leadingDigit(a), leadingDigit(b)];
  const place = placeA - placeB - Number(digitA <= digitB);
  const scale = Math.max(SIGNIFICANT_DIGITS - 4 * place, a.scale, b.scale);
  const dividend = shifted(a.digits, scale + b.scale - a.scale);
  const half = magnitude(b.digits) / 2n;
  return { digits: (dividend < 0n ? dividend - half : dividend + half) / b.digits, scale };
}

/** The root with the scale of its argument, by Newton's method from above. */
function squareRoot({ digits, scale }: Exact): Exact | undefined {
  if (digits <= 0n) return digits === 0n ? { digits, scale } : undefined;
  const square = shifted(digits, scale);
  let root = 1n << BigInt(square.toString(16).length * 2);
  while (root * root > square) root = (root + square / root) / 2n;
  return { digits: square - root * root > root ? root + 1n : root, scale };
}

function variance(count: Exact, sum: Exact, squares: Exact, freedom: Exact): Exact | undefined {
  const spread = subtract(multiply(count, squares), multiply(sum, sum));
  const quotient = divide(spread, multiply(count, freedom));
  return quotient && spread.digits <= 0n ? ZERO : quotient;
}

const OPERATIONS = {
  ...MATH_OPERATIONS,
  '+': add,
  '-': subtract,
  '*': multiply,
  '/': divide,
  pad: (value: Exact, scale: Exact) => padded(value, Number(scale.digits)),
  sqrt: squareRoot,
  var_pop: (count: Exact, sum: Exact, squares: Exact) => variance(count, sum, squares, count),
  var_samp: (count: Exact, sum: Exact, squares: Exact) => variance(count, sum, squares, subtract(count, ONE)),
};

export type Operation = keyof typeof OPERATIONS;

const BY_NAME = new Map<string, (...operands: Exact[]) => Exact | undefined>(Object.entries(OPERATIONS));

function read(text: string): Exact | undefined {
  const match = NUMBER.exec(text);
  if (!match || text.length > MAX_DIGITS) return undefined;
  const [, whole, fraction = '', exponent = '0'] = match;
  const scale = fraction.length - Number(exponent);
  return Math.abs(scale) > MAX_DIGITS ? undefined : padded({ digits: BigInt(whole + fraction), scale }, 0);
}

/** The text of `unscaled / 10^scale`, given the integer's digits. */
export function withPoint(unscaled: string, scale: number): string {
  if (scale === 0) return unscaled;
  const negative = unscaled.startsWith('-');
  const digits = (negative ? unscaled.slice(1) : unscaled).padStart(scale + 1, '0');
  return `${negative ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Null where there are no digits to give: NaN, an infinity, an undefined result, or thousands of digits. */
export function evaluateFormula(text: string): string | null {
  const stack: Exact[] = [];
  for (const token of text.split(' ')) {
    const operation = BY_NAME.get(token);
    const value = operation ? operation(...stack.splice(-operation.length)) : read(token);
    if (!value || value.scale > MAX_DIGITS || magnitude(value.digits) > LIMIT) return null;
    stack.push(value);
  }
  return withPoint(String(stack[0].digits), stack[0].scale);
}

/** SQL for the formula that applies an operation to the formulas that `operands` yield. */
export function formula(operation: Operation, ...operands: string[]): string {
  return `(${operands.join(" || ' ' || ")} || ' ${operation}')`;
}

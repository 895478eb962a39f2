// The operations that can fail, on one value at a time and with SQL's errors. No operand is NULL or infinite.
import { fail } from '../../../sql/errors.ts';

const outOfRange = (way: string): never => fail('numeric_value_out_of_range', `value out of range: ${way}`);
const badPower = (message: string): never => fail('invalid_argument_for_power_function', message);

export const finite = (x: number): number => (Math.abs(x) === Infinity ? outOfRange('overflow') : x);
const notVanished = (x: number): number => (x === 0 ? outOfRange('underflow') : finite(x));

function positive(x: number): number {
  if (x > 0) return x;
  fail('invalid_argument_for_logarithm', `cannot take logarithm of ${x === 0 ? 'zero' : 'a negative number'}`);
}

function power(x: number, y: number): number {
  if (x === 0) return y < 0 ? badPower('zero raised to a negative power is undefined') : x ** y;
  if (x < 0 && !Number.isInteger(y))
    badPower('a negative number raised to a non-integer power yields a complex result');
  return notVanished(x ** y);
}

export const CHECKED = {
  '+': (a, b) => finite(a + b),
  '-': (a, b) => finite(a - b),
  '*': (a, b) => finite(a * b),
  '/': (a, b) => (b === 0 ? fail('division_by_zero', 'division by zero') : finite(a / b)),
  sqrt: (x) => (x < 0 ? badPower('cannot take square root of a negative number') : Math.sqrt(x)),
  ln: (x) => Math.log(positive(x)),
  log10: (x) => Math.log10(positive(x)),
  exp: (x) => notVanished(Math.exp(x)),
  power,
} satisfies Record<string, (a: number, b: number) => number>;

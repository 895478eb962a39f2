// '2.0 ln' -> '0.6931471805599453': the mathematical functions of a numeric formula, with PostgreSQL's scales.
// It aims at 16 significant digits, from an estimate of the result, and never has fewer decimals than an argument.
import type { Exact } from '../numeric/formula.ts';

export const SIGNIFICANT_DIGITS = 16;
/** Digits that are worked out beyond those shown. */
const GUARD_DIGITS = 20;
export const MAX_DIGITS = 1000;
const HALVINGS = 12;

const ten = (places: number): bigint => 10n ** BigInt(places);
export const magnitude = (digits: bigint): bigint => (digits < 0n ? -digits : digits);
const toNumber = ({ digits, scale }: Exact): number => Number(`${digits}e${-scale}`);

/** The power of ten of the first digit. */
function exponentOf({ digits, scale }: Exact): number {
  return String(magnitude(digits)).length - scale - 1;
}

/** The digits at another scale, cut off or else rounded half away from zero. */
function digitsAt({ digits, scale }: Exact, wanted: number, cut = false): bigint {
  if (wanted >= scale) return digits * ten(wanted - scale);
  const unit = ten(scale - wanted);
  const half = cut ? 0n : unit / 2n;
  return (digits < 0n ? digits - half : digits + half) / unit;
}

function rounded(value: Exact, scale: number, cut = false): Exact | undefined {
  if (Math.abs(scale) > MAX_DIGITS) return undefined;
  return { digits: digitsAt(value, scale, cut) * ten(Math.max(-scale, 0)), scale: Math.max(scale, 0) };
}

function toWhole(x: Exact, direction: bigint): Exact {
  const beyond = (x.digits % ten(x.scale)) * direction > 0n;
  return { digits: digitsAt(x, 0, true) + (beyond ? direction : 0n), scale: 0 };
}

function scaleFor(estimate: number, ...args: Exact[]): number {
  return Math.max(SIGNIFICANT_DIGITS - Math.trunc(estimate), ...args.map((arg) => arg.scale));
}

/** Taylor's series on a small fraction of `x`, squared back up. Both are in units of `1 / one`. */
function fixedExp(x: bigint, one: bigint): bigint {
  const halvings = HALVINGS + (magnitude(x) / one).toString(2).length;
  const small = x >> BigInt(halvings);
  let sum = one;
  for (let term = small, n = 2n; term !== 0n; term = (term * small) / one / n++) sum += term;
  for (let i = 0; i < halvings; i++) sum = (sum * sum) / one;
  return sum;
}

/** Halley's method triples the digits of the float's logarithm with each step. */
function lnAt(x: Exact, scale: number): Exact {
  const working = scale + Math.max(0, -exponentOf(x));
  const [one, target] = [ten(working), digitsAt(x, working)];
  const start = Math.log(toNumber({ digits: x.digits, scale: x.scale + exponentOf(x) })) + exponentOf(x) * Math.LN10;
  let y = digitsAt({ digits: BigInt(Math.round(start * 1e12)), scale: 12 }, working);
  for (let known = 11; known < scale; known *= 3) {
    const power = fixedExp(y, one);
    y += (2n * (target - power) * one) / (target + power);
  }
  return { digits: y, scale: working };
}

/** About the power of ten of `ln(x)`. */
function lnExponent(x: Exact): number {
  const value = toNumber(x);
  if (value < 0.9 || value > 1.1) return Math.trunc(Math.log10(Math.abs(Math.log(value))));
  const excess = x.digits - ten(x.scale);
  return excess === 0n ? 0 : exponentOf({ digits: excess, scale: x.scale });
}

/** `exponent` gives the argument to as many decimals as are asked of it. */
function expOf(size: number, scale: number, exponent: (decimals: number) => Exact): Exact | undefined {
  if (!(Math.abs(size) < MAX_DIGITS) || scale > MAX_DIGITS) return undefined;
  const working = scale + GUARD_DIGITS + Math.ceil(Math.max(size, 0));
  return rounded({ digits: fixedExp(digitsAt(exponent(working), working), ten(working)), scale: working }, scale);
}

function exp(x: Exact): Exact | undefined {
  const size = toNumber(x) * Math.LOG10E;
  return expOf(size, scaleFor(size, x), () => x);
}

function ln(x: Exact): Exact | undefined {
  if (x.digits <= 0n) return undefined;
  const scale = scaleFor(lnExponent(x), x);
  return scale > MAX_DIGITS ? undefined : rounded(lnAt(x, scale + GUARD_DIGITS), scale);
}

function log(base: Exact, x: Exact): Exact | undefined {
  if (base.digits <= 0n || x.digits <= 0n || base.digits === ten(base.scale)) return undefined;
  const scale = scaleFor(lnExponent(x) - lnExponent(base), base, x);
  const working = scale + GUARD_DIGITS + 2 * Math.abs(lnExponent(base));
  if (!(working <= MAX_DIGITS)) return undefined;
  const [above, below] = [x, base].map((value) => digitsAt(lnAt(value, working), working));
  return rounded({ digits: (above * ten(working)) / below, scale: working }, scale);
}

function power(base: Exact, exponent: Exact): Exact | undefined {
  const whole = exponent.digits % ten(exponent.scale) === 0n;
  const times = toNumber(exponent);
  if (whole && Math.abs(times) * String(base.digits).length <= MAX_DIGITS) {
    const product = { digits: base.digits ** BigInt(Math.abs(times)), scale: base.scale * Math.abs(times) };
    const scale = scaleFor(0, base);
    if (times >= 0) return rounded(product, scale);
    if (base.digits === 0n) return undefined;
    return rounded({ digits: ten(product.scale + scale + 1) / product.digits, scale: scale + 1 }, scale);
  }
  if (base.digits <= 0n) return base.digits === 0n && times > 0 ? rounded(base, SIGNIFICANT_DIGITS) : undefined;
  const size = times * Math.log10(toNumber(base));
  return expOf(size, whole ? scaleFor(0, base) : scaleFor(size, base, exponent), (decimals) => {
    const logarithm = lnAt(base, decimals + Math.max(0, exponentOf(exponent)));
    return { digits: logarithm.digits * exponent.digits, scale: logarithm.scale + exponent.scale };
  });
}

/** Gives the argument of `sqrt` the scale of its root. PostgreSQL estimates that in digits of base 10,000. */
function forRoot(x: Exact): Exact | undefined {
  return rounded(x, scaleFor(x.digits === 0n ? 1 : 2 * (exponentOf(x) >> 2) + 1, x));
}

export const MATH_OPERATIONS = {
  abs: (x: Exact): Exact => ({ digits: magnitude(x.digits), scale: x.scale }),
  round: (x: Exact, scale: Exact) => rounded(x, Number(scale.digits)),
  trunc: (x: Exact, scale: Exact) => rounded(x, Number(scale.digits), true),
  floor: (x: Exact) => toWhole(x, -1n),
  ceil: (x: Exact) => toWhole(x, 1n),
  for_root: forRoot,
  exp,
  ln,
  log,
  power,
};

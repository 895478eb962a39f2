/** PostgreSQL's text for floats: the shortest that reads back exactly, unless extra_float_digits is below 1. */

export function float8Text(value: number, extraDigits = 1): string {
  const size = Math.abs(value);
  if (extraDigits > 0 && size >= 1e-4 && size < 1e15) return String(value);
  if (size === 0 || !Number.isFinite(value)) return specialText(value);
  if (extraDigits <= 0) return rounded(value, 15 + extraDigits);
  let text = value.toExponential();
  for (let digits = text.indexOf('e') - (value < 0 ? 2 : 1); isHalfway(text, value, 53); digits++) {
    text = value.toExponential(digits);
  }
  return layOut(text, 15);
}

export function float4Text(value: number, extraDigits = 1): string {
  if (value === 0 || !Number.isFinite(value)) return specialText(value);
  if (extraDigits <= 0) return rounded(value, 6 + extraDigits);
  // Six digits survive in any normal float4, so a shorter form shows as trailing zeros.
  for (let digits = Math.abs(value) < 2 ** -126 ? 1 : 6; ; digits++) {
    const text = nearest(value, digits);
    if (Math.fround(Number(text)) === value && !isHalfway(text, value, 24)) return layOut(text, 6);
  }
}

/** A float's text without an exponent, as `numeric` prints. */
export function withoutExponent(text: string): string {
  if (text === '-0') return '0';
  return text.includes('e') ? layOut(text, Infinity, -Infinity) : text;
}

function specialText(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

function rounded(value: number, digits: number): string {
  const precision = Math.max(digits, 1);
  return layOut(nearest(value, precision), precision);
}

/** Rounds to so many digits. An exact tie goes to the even digit, where JavaScript would go up. */
function nearest(value: number, digits: number): string {
  const longer = value.toExponential(digits);
  const tie = /[02468]\.?5e/.test(longer) && /50{30}e/.test(value.toExponential(digits + 30));
  return tie ? longer.replace(/\.?5e/, 'e') : value.toExponential(digits - 1);
}

/** PostgreSQL never prints a decimal that lies exactly between two floats, such as 1e23. */
function isHalfway(text: string, value: number, mantissaBits: number): boolean {
  if (Math.abs(value) < 2 ** mantissaBits) return false;
  const exact = BigInt(Math.abs(value));
  const halfStep = 1n << BigInt(exact.toString(2).length - mantissaBits - 1);
  const distance = BigInt(withoutExponent(text.replace('-', ''))) - exact;
  return distance === halfStep || distance === -halfStep;
}

/** Lays out `d.ddde±x` as C's %g does: plainly for exponents from `lowest` to below `limit`. */
function layOut(exponential: string, limit: number, lowest = -4): string {
  const [mantissa, power] = exponential.split('e');
  const exponent = Number(power);
  const sign = mantissa.startsWith('-') ? '-' : '';
  const digits = mantissa.replace(/[-.]/g, '').replace(/0+$/, '');
  const pointAfter = (count: number): string =>
    digits.length > count ? `${digits.slice(0, count)}.${digits.slice(count)}` : digits.padEnd(count, '0');
  if (exponent < lowest || exponent >= limit) {
    return `${sign}${pointAfter(1)}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
  }
  return sign + (exponent < 0 ? `0.${'0'.repeat(-exponent - 1)}${digits}` : pointAfter(exponent + 1));
}

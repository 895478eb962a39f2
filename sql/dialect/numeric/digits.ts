// '10' / '3' -> '3.3333333333333333': PostgreSQL's numeric arithmetic on texts, in 128-bit integers.
// Each result is NULL where the digits do not fit.
import { named } from '../once.ts';

/** The most digits after the point that a sum of quotients keeps. */
const SUM_SCALE = 20;

const scale = (text: string): string => `length(split_part(${text}, '.', 2))`;
const unscaled = (text: string, zeros = '0'): string =>
  `CAST(replace(${text}, '.', '') || repeat('0', ${zeros}) AS HUGEINT)`;

function format(integer: string, digitsAfterPoint: string): string {
  return named([integer, digitsAfterPoint], (value, after) => {
    const digits = `CAST(abs(${value}) AS VARCHAR)`;
    const whole = `coalesce(nullif(${digits}[:-${after} - 1], ''), '0')`;
    const fraction = `right(repeat('0', ${after}) || ${digits}, ${after})`;
    return `CASE WHEN ${value} < 0 THEN '-' ELSE '' END || rtrim(${whole} || '.' || ${fraction}, '.')`;
  });
}

export function addTexts(left: string, right: string, operator: '+' | '-'): string {
  return named([left, right], (a, b) => {
    const most = `greatest(${scale(a)}, ${scale(b)})`;
    const aligned = (text: string): string => unscaled(text, `${most} - ${scale(text)}`);
    return format(`try(${aligned(a)} ${operator} ${aligned(b)})`, most);
  });
}

export function multiplyTexts(left: string, right: string): string {
  return named([left, right], (a, b) => format(`try(${unscaled(a)} * ${unscaled(b)})`, `${scale(a)} + ${scale(b)}`));
}

/** PostgreSQL counts in base 10,000: the place of a number's first such digit, and that digit. */
function leadingDigit(text: string): [place: string, digit: string] {
  const digits = `ltrim(replace(${text}, '.', ''), '-0')`;
  const exponent = `(length(${digits}) - ${scale(text)} - 1)`;
  return [
    `CASE WHEN ${digits} = '' THEN 0 ELSE ${exponent} >> 2 END`,
    `TRY_CAST(left(${digits} || '0000', (${exponent} & 3) + 1) AS INTEGER)`,
  ];
}

/** A quotient gets at least 16 significant digits, by an estimate from the leading digits. */
export function divideTexts(left: string, right: string): string {
  return named([left, right], (a, b) => {
    const [[placeA, digitA], [placeB, digitB]] = [leadingDigit(a), leadingDigit(b)];
    const place = `${placeA} - ${placeB} - CAST(${digitA} <= ${digitB} AS INTEGER)`;
    const wanted = `greatest(16 - 4 * (${place}), ${scale(a)}, ${scale(b)})`;
    return named([wanted], (after) => {
      const dividend = unscaled(a, `${after} + ${scale(b)} - ${scale(a)}`);
      const rounded = named([`try(${dividend})`, `try(${unscaled(b)})`], (n, d) => {
        return `try((${n} + sign(${n}) * (abs(${d}) // 2)) // ${d})`;
      });
      return format(rounded, after);
    });
  });
}

/** `aggregate` makes the call of a DuckDB aggregate on one argument. */
export function sumTexts(text: string, aggregate: (name: string, argument: string) => string): string {
  const exact = `TRY_CAST(${text} AS DECIMAL(35,${SUM_SCALE}))`;
  const total = `CAST(${aggregate('sum', exact)} AS VARCHAR)`;
  return `rtrim(${total}[:least(${aggregate('max', scale(text))}, ${SUM_SCALE}) - ${SUM_SCALE + 1}], '.')`;
}

/** Whether `sumTexts` can take this text. */
export function isSummable(text: string): string {
  return `(TRY_CAST(${text} AS DECIMAL(35,${SUM_SCALE})) IS NOT NULL AND ${scale(text)} <= ${SUM_SCALE + 4})`;
}

/** The root with the scale of its argument: one step of Newton's method corrects the DOUBLE's estimate. */
export function squareRootText(square: string): string {
  return named([square], (text) => {
    const root = named([`try(${unscaled(text, scale(text))})`], (n) =>
      named([`CAST(sqrt(CAST(${n} AS DOUBLE)) AS HUGEINT)`], (guess) => {
        const step = `round(CAST(${n} - ${guess} * ${guess} AS DOUBLE) / greatest(2 * ${guess}, 1))`;
        return `try(${guess} + CAST(${step} AS HUGEINT))`;
      }),
    );
    return format(root, scale(text));
  });
}

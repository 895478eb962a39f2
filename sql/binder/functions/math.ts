// Mathematical functions, with PostgreSQL's domain errors where DuckDB gives NaN or Infinity.

import { MEAN_FUNCTION, NET_FUNCTION, netSql } from '../../noise.ts';
import { formula } from '../numeric/formula.ts';
import { settling } from '../numeric/settle.ts';
import { once } from '../once.ts';
import type { Overload, Overloads, Typed } from '../overload.ts';
import { ARITHMETIC } from '../overloads/arithmetic.ts';
import { overflow, raiseText, underflow } from '../raise.ts';
import { BARE_SCALE, decimalOf, MAX_WIDTH } from '../storage.ts';
import {
  type Body,
  CHECKS,
  fn,
  native,
  type Operand,
  optional,
  raiseIf,
  SAFE,
  type Sql,
  strict,
  textOf,
  typed,
  VOLATILE,
} from './define.ts';
import { approximate, double, exact, withDigits } from './rounding.ts';

type Compute = (...args: string[]) => string;

const NAN = "CAST('NaN' AS DOUBLE)";
const outOfRange = (): string => raiseText('numeric_value_out_of_range', 'input is out of range');

function float(compute: Compute): Overload {
  return fn(Array(compute.length).fill('float8'), 'float8', (args) => compute(...args.map(String)));
}

/** `digits` is the same function on the formulas of numerics. */
function numeric(compute: Compute, digits: Compute): Overload {
  const args = Array(compute.length).fill('numeric');
  const overload = withDigits(
    fn(args, 'numeric', (values) => approximate(compute(...values.map(double)))),
    digits,
  );
  return { ...overload, emit: (values, context) => settling(overload.emit(values, context) as Typed) };
}

function both(compute: Compute, digits: Compute): Overload[] {
  return [float(compute), numeric(compute, digits)];
}

function logarithm(name: string, x: string): string {
  return (
    `CASE WHEN ${x} > 0 THEN ${name}(${x}) WHEN ${x} = 0 THEN ${raiseText('invalid_argument_for_logarithm', 'cannot take logarithm of zero')} ` +
    `WHEN ${x} < 0 THEN ${raiseText('invalid_argument_for_logarithm', 'cannot take logarithm of a negative number')} END`
  );
}

const logToBase: Compute = (base, x) =>
  strict(
    [base, x],
    raiseIf(
      `${base} = 1 AND ${x} > 0`,
      'division_by_zero',
      'division by zero',
      `${logarithm('log2', x)} / ${logarithm('log2', base)}`,
    ),
  );

const sqrt: Compute = (x) =>
  raiseIf(
    `${x} < 0`,
    'invalid_argument_for_power_function',
    'cannot take square root of a negative number',
    `sqrt(${x})`,
  );

const exp: Compute = (x) =>
  `CASE WHEN ${x} > 709.782712893384e0 AND isfinite(${x}) THEN ${overflow()} ` +
  `WHEN ${x} < -745.1332191019411e0 AND isfinite(${x}) THEN ${underflow()} ELSE exp(${x}) END`;

/** The checks run only for a result that is zero or not finite. */
const power: Compute = (x, y) =>
  once([`pow(${x}, ${y})`], (result) => {
    const complex = raiseText(
      'invalid_argument_for_power_function',
      'a negative number raised to a non-integer power yields a complex result',
    );
    return (
      `CASE WHEN isfinite(${result}) AND ${result} <> 0 THEN ${result} ` +
      `WHEN ${x} = 0 AND ${y} < 0 THEN ${raiseText('invalid_argument_for_power_function', 'zero raised to a negative power is undefined')} ` +
      `WHEN ${x} < 0 AND floor(${y}) <> ${y} THEN ${complex} ` +
      `WHEN ${x} = 0 OR NOT isfinite(${x}) OR NOT isfinite(${y}) THEN ${result} ` +
      `WHEN ${result} = 0 THEN ${underflow()} WHEN isinf(${result}) THEN ${overflow()} END`
    );
  });

function periodic(compute: Compute): Overload[] {
  return [float((x) => `CASE WHEN isinf(${x}) THEN ${outOfRange()} ELSE ${compute(x)} END`)];
}

function withinOne(compute: Compute): Overload[] {
  return [
    float((x) => `CASE WHEN isnan(${x}) THEN ${x} WHEN abs(${x}) > 1 THEN ${outOfRange()} ELSE ${compute(x)} END`),
  ];
}

/** At multiples of `step` degrees the rational values (0, 0.5, 1) are exact. */
function inDegrees(name: string, step: number, x: string): string {
  return once([`${name}(radians(${x} % 360))`], (value) => {
    const half = `(round(${value} * 2) / 2 + 0)`;
    return `CASE WHEN ${x} % ${step} = 0 AND abs(${value} - ${half}) < 1e-9 THEN ${half} ELSE ${value} END`;
  });
}

function ratioInDegrees(above: string, below: string): Overload[] {
  return periodic((x) => {
    const [top, bottom] = [inDegrees(above, 90, x), inDegrees(below, 90, x)];
    const pole = `${top} * CAST('Infinity' AS DOUBLE)`;
    return `CASE WHEN ${bottom} = 0 THEN ${pole} WHEN ${x} % 45 = 0 THEN round(${top} / ${bottom}) + 0 ELSE ${top} / ${bottom} END`;
  });
}

function toDegrees(radians: string): string {
  return once(
    [`degrees(${radians})`],
    (angle) =>
      `CASE WHEN abs(${angle} - round(${angle})) < 3e-14 * sign(abs(round(${angle}))) THEN round(${angle}) ELSE ${angle} END`,
  );
}

function absolute(x: Typed): Typed {
  const display = x.display && x.storage === 'DOUBLE' ? formula('abs', x.display) : x.display;
  return { ...typed(`abs(${x.sql})`, 'numeric', x.storage), display };
}

const abs: Overload[] = [
  ...(['int2', 'int4', 'int8', 'float4', 'float8'] as const).map((type) =>
    fn([type], type, native('abs'), { safe: type.startsWith('float') }),
  ),
  { args: ['numeric'], returns: 'numeric', safe: true, emit: ([x]) => absolute(x) },
];

function scaleOf(value: Typed): number | undefined {
  return value.storage === 'DOUBLE' ? undefined : (decimalOf(value.storage)?.scale ?? 0);
}

/** Two exact numerics as integers in the same unit; undefined where one is approximate. */
function inCommonUnit(a: Operand, b: Operand): [string, string] | undefined {
  const scales = [scaleOf(a), scaleOf(b)];
  if (scales.includes(undefined)) return undefined;
  const scale = Math.max(...(scales as number[]));
  const units = (x: Sql): string => `CAST(replace(CAST(${exact(x, MAX_WIDTH, scale)} AS VARCHAR), '.', '') AS HUGEINT)`;
  return [units(a), units(b)];
}

const div: Body = ([a, b]) => {
  const units = inCommonUnit(a, b);
  const checked = (sql: string): string => raiseIf(`${b} = 0`, 'division_by_zero', 'division by zero', sql);
  if (units) return exact(checked(units.join(' // ')), MAX_WIDTH, 0);
  return approximate(checked(`trunc(${double(a)} / ${double(b)} * (1 + 4e-16)) + 0`));
};

function widthBucket(fraction: (offset: string, span: string, count: Operand) => string): Body {
  return ([x, low, high, count]) => {
    const inside = `least(${fraction(`abs(${x} - ${low})`, `abs(${high} - ${low})`, count)}, ${count} - 1) + 1`;
    const notNumber = [x, low, high].map((value) => `isnan(${double(value)})`).join(' OR ');
    return strict(
      [x, low, high, count],
      `CASE WHEN ${count} <= 0 THEN ${raiseText('invalid_argument_for_width_bucket_function', 'count must be greater than zero')} ` +
        `WHEN ${notNumber} THEN ${raiseText('invalid_argument_for_width_bucket_function', 'operand, lower bound, and upper bound cannot be NaN')} ` +
        `WHEN isinf(${double(low)}) OR isinf(${double(high)}) THEN ${raiseText('invalid_argument_for_width_bucket_function', 'lower and upper bounds must be finite')} ` +
        `WHEN ${low} = ${high} THEN ${raiseText('invalid_argument_for_width_bucket_function', 'lower bound cannot equal upper bound')} ` +
        `WHEN (CASE WHEN ${low} < ${high} THEN ${x} < ${low} ELSE ${x} > ${low} END) THEN 0 ` +
        `WHEN (CASE WHEN ${low} < ${high} THEN ${x} >= ${high} ELSE ${x} <= ${high} END) THEN ${count} + 1 ` +
        `ELSE ${inside} END`,
    );
  };
}

const floatBucket = widthBucket((offset, span, count) => `floor(${count} * ${offset} / ${span})`);
const numericBucket = widthBucket(
  (offset, span, count) => `floor(${count} * ${double(offset)} / ${double(span)} * (1 + 4e-16))`,
);

/** 33! is the last that fits in 38 digits. */
const factorial: Body = ([n]) => {
  const negative = raiseText('numeric_value_out_of_range', 'factorial of a negative number is undefined');
  const value = `CASE WHEN ${n} < 0 THEN ${negative} WHEN ${n} > 33 THEN ${overflow()} ELSE factorial(CAST(${n} AS INTEGER)) END`;
  return exact(value, MAX_WIDTH, 0);
};

function fractionDigits(trailing: string): Overload[] {
  return [
    fn(
      ['numeric'],
      'int4',
      ([x], context) => `length(rtrim(regexp_extract(${textOf(x, context)}, '\\.(\\d*)', 1), '${trailing}'))`,
    ),
  ];
}

function onIntegers(name: string): Overload[] {
  return (['int4', 'int8'] as const).map((type) => fn([type, type], type, native(name)));
}

const randomBetween: Body = ([low, high]) => {
  const value = `${low} + CAST(floor(random() * (${double(high)} - ${low} + 1)) AS HUGEINT)`;
  return raiseIf(
    `${low} > ${high}`,
    'invalid_parameter_value',
    'lower bound must be less than or equal to upper bound',
    value,
  );
};

const randomNormal: Body = ([mean, deviation]) =>
  `${mean ?? 0} + ${deviation ?? 1} * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())`;

const log10 = both(
  (x) => logarithm('log10', x),
  (x) => formula('log', "'10'", x),
);
const powers = both(power, (x, y) => formula('power', x, y));

export const MATH_FUNCTIONS: Overloads = {
  [NET_FUNCTION]: [
    {
      args: ['float8', 'float8'],
      returns: 'float8',
      safe: true,
      emit: ([sum, size]) => once([sum.sql, size.sql], netSql),
    },
  ],
  [MEAN_FUNCTION]: [
    {
      args: ['float8', 'float8'],
      returns: 'float8',
      safe: true,
      emit: ([sum, count]) => `(${sum.sql} / ${count.sql})`,
    },
  ],
  abs,
  sign: [
    float((x) => `CASE WHEN isnan(${x}) THEN 0 ELSE sign(${x}) END`),
    fn(['numeric'], 'numeric', ([x]) =>
      x.storage === 'DOUBLE'
        ? approximate(`CASE WHEN isnan(${x}) THEN ${NAN} ELSE sign(${x}) END`)
        : exact(`sign(${x})`, 1, 0),
    ),
  ],
  sqrt: both(sqrt, (x) => formula('sqrt', formula('for_root', x))),
  cbrt: [float((x) => `cbrt(${x})`)],
  exp: both(exp, (x) => formula('exp', x)),
  ln: both(
    (x) => logarithm('ln', x),
    (x) => formula('ln', x),
  ),
  log: [...log10, numeric(logToBase, (base, x) => formula('log', base, x))],
  log10,
  power: powers,
  pow: powers,
  mod: ARITHMETIC['%'],
  div: [fn(['numeric', 'numeric'], 'numeric', div, CHECKS)],
  gcd: onIntegers('gcd'),
  lcm: onIntegers('lcm'),
  factorial: [fn(['int8'], 'numeric', factorial)],
  scale: fractionDigits(''),
  min_scale: fractionDigits('0'),
  trim_scale: [
    fn(['numeric'], 'numeric', ([x]) => (scaleOf(x) ? exact(x, MAX_WIDTH, Math.max(BARE_SCALE, scaleOf(x) ?? 0)) : x)),
  ],
  width_bucket: [
    fn(['float8', 'float8', 'float8', 'int4'], 'int4', floatBucket),
    fn(['numeric', 'numeric', 'numeric', 'int4'], 'int4', numericBucket),
  ],
  pi: [float(() => 'pi()')],
  degrees: [float((x) => `${x} / (pi() / 180)`)],
  radians: [float((x) => `${x} * (pi() / 180)`)],
  sin: periodic((x) => `sin(${x})`),
  cos: periodic((x) => `cos(${x})`),
  tan: periodic((x) => `tan(${x})`),
  cot: periodic((x) => `CASE WHEN ${x} = 0 THEN CAST('Infinity' AS DOUBLE) ELSE 1 / tan(${x}) END`),
  asin: withinOne((x) => `asin(${x})`),
  acos: withinOne((x) => `acos(${x})`),
  atan: [float((x) => `atan(${x})`)],
  atan2: [float((y, x) => `atan2(${y}, ${x})`)],
  sind: periodic((x) => inDegrees('sin', 30, x)),
  cosd: periodic((x) => inDegrees('cos', 30, x)),
  tand: ratioInDegrees('sin', 'cos'),
  cotd: ratioInDegrees('cos', 'sin'),
  asind: withinOne((x) => toDegrees(`asin(${x})`)),
  acosd: withinOne((x) => toDegrees(`acos(${x})`)),
  atand: [float((x) => toDegrees(`atan(${x})`))],
  atan2d: [float((y, x) => toDegrees(`atan2(${y}, ${x})`))],
  sinh: [float((x) => `sinh(${x})`)],
  cosh: [float((x) => `cosh(${x})`)],
  tanh: [float((x) => `tanh(${x})`)],
  asinh: [float((x) => `asinh(${x})`)],
  acosh: [float((x) => `CASE WHEN ${x} < 1 THEN ${outOfRange()} ELSE acosh(${x}) END`)],
  atanh: withinOne((x) => `CASE WHEN ${x} = -1 THEN -atanh(1) ELSE atanh(${x}) END`),
  random: [
    fn([], 'float8', native('random'), { ...VOLATILE, ...SAFE }),
    fn(['int4', 'int4'], 'int4', randomBetween, VOLATILE),
    fn(['int8', 'int8'], 'int8', randomBetween, VOLATILE),
  ],
  random_normal: optional(['float8', 'float8'], 0, 'float8', randomNormal, VOLATILE),
  setseed: [
    fn(
      ['float8'],
      'void',
      ([seed]) =>
        raiseIf(
          `abs(${seed}) > 1`,
          'invalid_parameter_value',
          'setseed parameter is out of allowed range [-1,1]',
          `concat(setseed(${seed}))`,
        ),
      VOLATILE,
    ),
  ],
};

export const MATH_OPERATORS: Overloads = {
  '^': powers,
  '|/': [float(sqrt)],
  '||/': MATH_FUNCTIONS.cbrt,
  '@': abs,
};

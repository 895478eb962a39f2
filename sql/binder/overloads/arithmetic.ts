// 7 / 2 -> 7 // 2, and small + 1 -> CAST(small AS INTEGER) + 1: each operator in PostgreSQL's result type.

import type { TypeName } from '../../types.ts';
import { note } from '../facts.ts';
import { safe } from '../functions/define.ts';
import {
  addNumerics,
  divideNumerics,
  multiplyNumerics,
  negateNumeric,
  remainderOfNumerics,
} from '../numeric/arithmetic.ts';
import { once } from '../once.ts';
import type { Overload, Overloads, Typed } from '../overload.ts';
import { overflow, underflow } from '../raise.ts';
import { stored, typed } from '../typed.ts';
import { nonZero } from './division-by-zero.ts';

type Operate = (a: Typed, b: Typed) => string;

const INTEGERS: TypeName[] = ['int2', 'int4', 'int8'];
const FLOATS: TypeName[] = ['float4', 'float8'];

/** Every pair of these types; the result has the later one. */
function pairs(types: readonly TypeName[], operate: Operate): Overload[] {
  return types.flatMap((left, i) =>
    types.map((right, j): Overload => {
      const returns = types[Math.max(i, j)];
      const { type, storage } = typed('', returns);
      const widen = (value: Typed): Typed => ({ sql: stored(value, storage), type, storage, constant: value.constant });
      return { args: [left, right], returns, emit: ([a, b]) => operate(widen(a), widen(b)) };
    }),
  );
}

function numeric(operate: (a: Typed, b: Typed) => Typed): Overload {
  return { args: ['numeric', 'numeric'], returns: 'numeric', safe: true, emit: ([a, b]) => operate(a, b) };
}

const infix =
  (operator: string): Operate =>
  (a, b) =>
    `(${a.sql} ${operator} ${b.sql})`;

const dividing =
  (operator: string): Operate =>
  (a, b) =>
    nonZero(a, b, (dividend, divisor) => `(${dividend} ${operator} ${divisor})`);

/** The smallest integer / -1 overflows. */
const quotient: Operate = (a, b) => {
  note({ mayRaise: b.constant === '-1' });
  return dividing('//')(a, b);
};

/** DuckDB overflows on the smallest integer % -1. */
const remainder: Operate = (a, b) =>
  nonZero(a, b, (dividend, divisor) => {
    if (b.constant !== undefined && b.constant !== '-1') return `(${dividend} % ${divisor})`;
    return `(${dividend} % ${once([divisor], (x) => `CASE WHEN ${x} = -1 THEN 1 ELSE ${x} END`)})`;
  });

function isExtreme({ constant, storage }: Typed): boolean {
  const exponent = Math.abs(Math.log10(Math.abs(Number(constant))));
  return Number.isFinite(exponent) && exponent > (storage === 'FLOAT' ? 18 : 100);
}

/** A check would slow every scan, so it is made only where a constant says that the range may not do. */
function inRange(operate: Operate, mayUnderflow: boolean): Operate {
  return (a, b) => {
    if (!isExtreme(a) && !isExtreme(b)) return operate(a, b);
    return once([a.sql, b.sql], (x, y) => {
      const result = operate({ ...a, sql: x }, { ...b, sql: y });
      const finite = `isfinite(${x}) AND isfinite(${y})`;
      const vanishes = mayUnderflow
        ? `WHEN ${result} = 0 AND ${x} <> 0 AND ${y} <> 0 AND ${finite} THEN ${underflow()}`
        : '';
      return `CASE WHEN isinf(${result}) AND ${finite} THEN ${overflow()} ${vanishes} ELSE ${result} END`;
    });
  };
}

function prefix(emit: (value: Typed) => string | Typed): Overload[] {
  return [...INTEGERS, ...FLOATS].map((type) => ({ args: [type], returns: type, emit: ([value]) => emit(value) }));
}

function additive(operator: '+' | '-'): Overload[] {
  return [
    ...pairs(INTEGERS, infix(operator)),
    ...safe(pairs(FLOATS, inRange(infix(operator), false))),
    numeric((a, b) => addNumerics(a, b, operator)),
  ];
}

export const ARITHMETIC: Overloads = {
  '+': [
    ...additive('+'),
    ...prefix((value) => value),
    { args: ['numeric'], returns: 'numeric', safe: true, emit: ([a]) => a },
  ],
  '-': [
    ...additive('-'),
    ...prefix((value) => `(- ${value.sql})`),
    { args: ['numeric'], returns: 'numeric', safe: true, emit: ([value]) => negateNumeric(value) },
  ],
  '*': [...pairs(INTEGERS, infix('*')), ...safe(pairs(FLOATS, inRange(infix('*'), true))), numeric(multiplyNumerics)],
  '/': safe([...pairs(INTEGERS, quotient), ...pairs(FLOATS, inRange(dividing('/'), true)), numeric(divideNumerics)]),
  '%': [...safe(pairs(INTEGERS, remainder)), { ...numeric(remainderOfNumerics), safe: false }],
};

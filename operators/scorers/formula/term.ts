// A formula's term as WebAssembly, for two points at a time. NaN is NULL, and a set mask is a NaN too.
// Every branch is computed. A `live` mask says in which lanes SQL would compute it, and only those can fail.
import type { FormulaTerm } from '../../../planner/formula.ts';
import { CHECKED } from './checked.ts';
import { type Code, callImport, drop, get, int, set, vector as v, when } from './wasm.ts';

const [ZERO, ONE, INFINITY] = [0, 1, Infinity].map(v.of);
const CHECKED_NAMES = Object.keys(CHECKED);
const CHECKED_FUNCTIONS = Object.values(CHECKED);

/** The module's import. */
export function callChecked(index: number, a: number, b: number): number {
  return Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : CHECKED_FUNCTIONS[index](a, b);
}

export const isValue = (x: Code): Code => v.eq(x, x);
const isNull = (x: Code): Code => v.ne(x, x);
const isInfinite = (x: Code): Code => v.eq(v.abs(x), INFINITY);
const truth = (mask: Code): Code => v.and(mask, ONE);

type Write = (a: Code, b: Code) => Code;

const comparison =
  (test: Write): Write =>
  (a, b) =>
    v.or(truth(test(a, b)), v.or(isNull(a), isNull(b)));

const SAFE: Partial<Record<string, Write>> = {
  '=': comparison(v.eq),
  '<>': comparison(v.ne),
  '<': comparison(v.lt),
  '<=': comparison(v.le),
  '>': comparison(v.gt),
  '>=': comparison(v.ge),
  not: (x) => v.sub(ONE, x),
  isNull: (x) => truth(isNull(x)),
  nullif: (a, b) => v.or(a, v.eq(a, b)),
  greatest: (a, b) => v.select(b, v.max(a, b), isNull(a)),
  least: (a, b) => v.select(b, v.min(a, b), isNull(a)),
  sign: (x) => v.or(v.sub(truth(v.gt(x, ZERO)), truth(v.lt(x, ZERO))), isNull(x)),
  abs: (x) => v.abs(x),
  floor: (x) => v.floor(x),
  ceil: (x) => v.ceil(x),
  trunc: (x) => v.trunc(x),
};

/** An instruction, and the lanes in which it may have failed. For those the checked function raises the error. */
type Fallible = readonly [compute: Write, doubt: (result: Code, a: Code, b: Code) => Code];

const FALLIBLE: Partial<Record<string, Fallible>> = {
  '+': [v.add, isInfinite],
  '-': [v.sub, isInfinite],
  '*': [v.mul, isInfinite],
  '/': [v.div, (result, _, b) => v.or(isInfinite(result), v.eq(b, ZERO))],
  sqrt: [(x) => v.sqrt(x), (_, x) => v.lt(x, ZERO)],
};
const SQUARE: Fallible = [
  (x) => v.mul(x, x),
  (result, x) => v.or(isInfinite(result), v.and(v.eq(result, ZERO), v.ne(x, ZERO))),
];

/** The most that a term's absolute value can be, if no point's is over `magnitude`; Infinity where that is not plain. */
function boundOf(term: FormulaTerm, magnitude: number): number {
  if (typeof term !== 'object') return typeof term === 'number' ? Math.abs(term) : magnitude;
  const [name, ...operands] = term;
  const [a, b = 0] = operands.map((operand) => boundOf(operand, magnitude));
  return name === '*' ? a * b : name === '+' || name === '-' || name === 'abs' ? a + b : Infinity;
}

/** Appends to `code` what keeps each value in a new local. The code that it returns only reads that. */
export class TermWriter {
  readonly code: number[] = [];
  /** The next free local. */
  local: number;
  readonly present: Code;
  private readonly sides: Readonly<Record<'lhs' | 'rhs', Code>>;
  private readonly magnitude: number;

  constructor(firstLocal: number, lhs: Code, rhs: Code, magnitude: number) {
    this.local = firstLocal;
    this.magnitude = magnitude;
    this.sides = { lhs: this.hold(lhs), rhs: this.hold(rhs) };
    this.present = this.hold(v.and(isValue(this.sides.lhs), isValue(this.sides.rhs)));
  }

  hold(value: Code): Code {
    this.code.push(...set(this.local, value));
    return get(this.local++);
  }

  write(term: FormulaTerm, live: Code): Code {
    if (typeof term !== 'object') return typeof term === 'number' ? v.of(term) : this.sides[term];
    const [name, first, second, third] = term;
    const a = this.write(first, live);
    const unless = (settled: Code, operand: FormulaTerm): Code =>
      this.write(operand, this.hold(v.andNot(live, settled)));
    if (name === 'if') {
      const holds = this.hold(v.eq(a, ONE));
      return this.hold(v.select(unless(v.not(holds), second), unless(holds, third), holds));
    }
    if (name === 'coalesce') return this.hold(v.select(a, unless(isValue(a), second), isValue(a)));
    if (name === 'and' || name === 'or') {
      const decisive = name === 'and' ? ZERO : ONE;
      const b = unless(v.eq(a, decisive), second);
      // Short of that value, both are the other one or NULL, and so is their product.
      return this.hold(v.select(decisive, v.mul(a, b), v.or(v.eq(a, decisive), v.eq(b, decisive))));
    }
    const b = second === undefined ? ZERO : this.write(second, live);
    const safe = SAFE[name];
    if (safe) return this.hold(safe(a, b));
    const [low, high] = [0, 1].map((lane) =>
      callImport(int.of(CHECKED_NAMES.indexOf(name)), v.lane(v.or(a, v.not(live)), lane), v.lane(b, lane)),
    );
    const fallible = name === 'power' && second === 2 ? SQUARE : FALLIBLE[name];
    if (!fallible) return this.hold(v.join(low, high));
    const [compute, doubt] = fallible;
    const result = this.hold(compute(a, b));
    if (boundOf(term, this.magnitude) < Infinity) return result;
    this.code.push(...when(v.isAnySet(v.and(doubt(result, a, b), live)), [...drop(low), ...drop(high)]));
    return result;
  }
}

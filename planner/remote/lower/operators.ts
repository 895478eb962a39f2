// The operators that can run remotely. Their operands and results have the types of the binder's overload.

import { OID, type PgType, pgType } from '../../../sql/types.ts';
import { type Comparison, MIRRORED } from '../../logical.ts';
import {
  type Arithmetic,
  BOOL,
  call,
  constant,
  FLOAT8,
  INT4,
  isInteger,
  not,
  numeric,
  plain,
  RATIO,
  type RemoteExpression,
  TEXT,
} from '../expression.ts';
import { convert, holding, isNumber, isTime, unify } from './coercion.ts';
import { refuse } from './lowering.ts';

export type CallLowering = (args: readonly RemoteExpression[], returns: PgType) => RemoteExpression;
const MIDNIGHT = ' 00:00:00';

/** Balanced, so that a long chain nests shallowly. */
export function connect(operation: 'and' | 'or', conditions: readonly RemoteExpression[]): RemoteExpression {
  if (conditions.length === 1) return conditions[0];
  const half = conditions.length >> 1;
  const args = [connect(operation, conditions.slice(0, half)), connect(operation, conditions.slice(half))];
  return call(operation, args, BOOL);
}

/** A column stays as it is where possible, and comes first, since only then can the source use an index. */
export function compare(
  operator: Comparison | 'same',
  [a, b]: readonly RemoteExpression[],
  type: PgType,
): RemoteExpression {
  const mirrored = operator === 'same' ? operator : MIRRORED[operator];
  if (a.kind === 'constant' && b.kind !== 'constant') return compare(mirrored, [b, a], type);
  if (isInteger(a.type) && isInteger(b.type)) return call(operator, [a, b], BOOL);
  if (a.type.kind === 'date' && b.kind === 'constant' && b.value?.endsWith(MIDNIGHT)) {
    return call(operator, [a, constant(b.value.replace(MIDNIGHT, ''), a.type)], BOOL);
  }
  return call(operator, unify([a, b], type), BOOL);
}

function calculate(operator: Arithmetic, values: readonly RemoteExpression[], returns: PgType): RemoteExpression {
  const [a, b] = values.map((value) => value.type);
  const type = holding(values, returns);
  if (!isNumber(type) || type.kind === 'float4' || (operator === '%' && type.kind === 'ratio')) refuse();
  if (isInteger(type)) return call(operator, values, type);
  if (type.kind !== 'numeric') return call(operator, unify(values, returns), type);
  if (operator === '*') {
    const factors = values.flatMap((value) => unify([value], returns));
    return call('*', factors, numeric(a.width + b.width, a.scale + b.scale));
  }
  if (operator !== '/') return call(operator, unify(values, returns), numeric(type.width + 1, type.scale));
  const args = values.map((value) => convert(value, RATIO));
  // As whole numbers both are exact in a double, so 0.3 / 0.1 is 3.
  const whole = (arg: RemoteExpression): RemoteExpression =>
    call('round', [call('*', [arg, constant(String(10 ** type.scale), RATIO)], RATIO)], RATIO);
  return call('/', type.scale > 0 && type.scale <= 9 ? args.map(whole) : args, RATIO);
}

function negate(value: RemoteExpression, returns: PgType): RemoteExpression {
  if (value.type.kind === 'interval') return call('scaleInterval', [value, constant('-1', INT4)], value.type);
  return calculate('*', [value, constant('-1', plain('int2'))], returns);
}

function shift(time: RemoteExpression, by: RemoteExpression, returns: PgType): RemoteExpression {
  const type = holding([], returns);
  if (isInteger(by.type)) return call('addDays', [time, by], type);
  return by.type.kind === 'interval' ? call('addInterval', [convert(time, type), by], type) : refuse();
}

export function ofFloats(
  operation: 'power' | 'sqrt' | 'ln' | 'exp' | 'floor' | 'ceil' | 'trunc' | 'round',
): CallLowering {
  return (args, returns) => (returns.oid === OID.float8 ? call(operation, unify(args, returns), FLOAT8) : refuse());
}

const like: CallLowering = (args) => (args[0].type.kind === 'text' ? call('like', args, BOOL) : refuse());

export const OPERATORS: Readonly<Record<string, CallLowering>> = {
  '+': ([a, b = refuse()], returns) => {
    if (isTime(a.type)) return shift(a, b, returns);
    return isTime(b.type) ? shift(b, a, returns) : calculate('+', [a, b], returns);
  },
  '-': ([a, b], returns) => {
    if (!b) return negate(a, returns);
    if (!isTime(a.type)) return calculate('-', [a, b], returns);
    if (returns.oid === OID.int4) return call('daysBetween', [a, b], INT4);
    return isTime(b.type) ? refuse() : shift(a, negate(b, pgType('int4')), returns);
  },
  '*': (args, returns) => {
    if (returns.oid !== OID.interval) return calculate('*', args, returns);
    return call('scaleInterval', args[0].type.kind === 'interval' ? args : args.toReversed(), plain('interval'));
  },
  '/': (args, returns) => calculate('/', args, returns),
  '%': (args, returns) => calculate('%', args, returns),
  '^': ofFloats('power'),
  '||': (args, returns) => (returns.oid === OID.text ? call('concat', unify(args, returns), TEXT) : refuse()),
  '~~': like,
  '!~~': (args, returns) => not(like(args, returns)),
};

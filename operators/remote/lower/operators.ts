// The operators that can run remotely, typed as PostgreSQL types them.
import {
  type Arithmetic,
  BOOL,
  type Comparison,
  call,
  constant,
  type Expression,
  FLOAT8,
  isInteger,
  numeric,
  plain,
  TEXT,
} from '../expression.ts';
import { asText, isComparable, isNumber, isTime, operandType, widen } from './coercion.ts';
import { type Lowering, refuse } from './lowering.ts';

const MIRRORED: Record<Comparison, Comparison> = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const MIDNIGHT = ' 00:00:00';

export function not(condition: Expression): Expression {
  return call('not', [condition], BOOL);
}

/** Balanced, so that a long chain nests shallowly. */
export function connect(operation: 'and' | 'or', conditions: readonly Expression[]): Expression {
  if (conditions.length === 1) return conditions[0];
  const half = conditions.length >> 1;
  const halves = [conditions.slice(0, half), conditions.slice(half)];
  return call(
    operation,
    halves.map((part) => connect(operation, part)),
    BOOL,
  );
}

/** A column stays as it is where possible, and comes first, since only then can the source use an index. */
export async function compare(
  operator: Comparison | 'same',
  a: Expression,
  b: Expression,
  lowering: Lowering,
): Promise<Expression> {
  if (a.kind === 'constant' && b.kind !== 'constant') {
    return compare(operator === 'same' ? operator : MIRRORED[operator], b, a, lowering);
  }
  const type = operandType(a.type, b.type);
  if (!isComparable(type)) refuse();
  if (isInteger(type)) return call(operator, [a, b], BOOL);
  if (a.type.kind === 'date' && b.kind === 'constant' && b.value?.endsWith(MIDNIGHT)) {
    return call(operator, [a, constant(b.value.replace(MIDNIGHT, ''), a.type)], BOOL);
  }
  return call(operator, [await widen(a, type, lowering), await widen(b, type, lowering)], BOOL);
}

async function calculate(operator: Arithmetic, a: Expression, b: Expression, lowering: Lowering): Promise<Expression> {
  const common = operandType(a.type, b.type);
  const type = common.kind === 'numeric' && operator === '/' ? plain('ratio') : common;
  if (type.kind === 'float4' || (operator === '%' && type.kind === 'ratio')) refuse();
  if (isInteger(type)) return call(operator, [a, b], type);
  if (type.kind === 'numeric' && operator === '*') {
    const [x, y] = await Promise.all(
      [a, b].map((arg) => widen(arg, numeric(arg.type.width, arg.type.scale), lowering)),
    );
    return call('*', [x, y], numeric(a.type.width + b.type.width, a.type.scale + b.type.scale));
  }
  const args = [await widen(a, type, lowering), await widen(b, type, lowering)];
  if (common.kind === 'numeric' && operator === '/' && common.scale > 0) {
    // As whole numbers both are exact in a double, so 0.3 / 0.1 is 3.
    const whole = (arg: Expression): Expression =>
      call('round', [call('*', [arg, constant(String(10 ** common.scale), type)], type)], type);
    return call('/', common.scale <= 9 ? args.map(whole) : args, type);
  }
  return call(operator, args, type.kind === 'numeric' ? numeric(type.width + 1, type.scale) : type);
}

export async function negate(value: Expression, lowering: Lowering): Promise<Expression> {
  const { type } = value;
  if (type.kind === 'interval') return call('scaleInterval', [value, constant('-1', plain('int4'))], type);
  return isNumber(type) && type.kind !== 'float4'
    ? calculate('*', value, constant('-1', plain('int2')), lowering)
    : refuse();
}

async function shift(operator: '+' | '-', time: Expression, by: Expression, lowering: Lowering): Promise<Expression> {
  const { kind } = time.type;
  if (operator === '-' && kind === 'date' && by.type.kind === 'date')
    return call('daysBetween', [time, by], plain('int4'));
  const amount = operator === '-' ? await negate(by, lowering) : by;
  if (kind === 'date' && isInteger(by.type)) return call('addDays', [time, amount], time.type);
  if (by.type.kind !== 'interval') refuse();
  const start = kind === 'date' ? await widen(time, plain('timestamp'), lowering) : time;
  return call('addInterval', [start, amount], start.type);
}

export async function power(a: Expression, b: Expression, lowering: Lowering): Promise<Expression> {
  // With a numeric beside integers, PostgreSQL's result is a numeric.
  if (!isNumber(a.type) || ['numeric', 'ratio'].includes(operandType(a.type, b.type).kind)) refuse();
  return call('power', [await widen(a, FLOAT8, lowering), await widen(b, FLOAT8, lowering)], FLOAT8);
}

export async function applyOperator(
  symbol: string,
  a: Expression,
  b: Expression,
  lowering: Lowering,
): Promise<Expression> {
  if (symbol in MIRRORED) return compare(symbol as Comparison, a, b, lowering);
  switch (symbol) {
    case '+':
    case '-':
      if (isTime(a.type)) return shift(symbol, a, b, lowering);
      if (isTime(b.type) && symbol === '+') return shift(symbol, b, a, lowering);
      break;
    case '*': {
      const [interval, factor] = a.type.kind === 'interval' ? [a, b] : [b, a];
      if (interval.type.kind === 'interval') return call('scaleInterval', [interval, factor], interval.type);
      break;
    }
    case '/':
    case '%':
      break;
    case '^':
      return power(a, b, lowering);
    case '||':
      return call('concat', [asText(a), asText(b)], TEXT);
    case '~~':
    case '!~~': {
      if (a.type.kind !== 'text' || b.type.kind !== 'text') refuse();
      const matches = call('like', [a, b], BOOL);
      return symbol === '~~' ? matches : not(matches);
    }
    default:
      refuse();
  }
  return isNumber(a.type) ? calculate(symbol, a, b, lowering) : refuse();
}

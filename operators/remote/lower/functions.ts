// The functions and aggregates that can run remotely, typed as PostgreSQL types them.
import {
  call,
  constant,
  type Expression,
  FLOAT8,
  INT8,
  isFloat,
  isInteger,
  numeric,
  type Operation,
  plain,
  TEXT,
  type ValueType,
} from '../expression.ts';
import { asText, isComparable, isNumber, isTime, wallClock, widen } from './coercion.ts';
import { type Lowering, refuse } from './lowering.ts';
import { applyOperator, power } from './operators.ts';

type Builder = (args: readonly Expression[], lowering: Lowering) => Expression | Promise<Expression>;

const INT4 = plain('int4');
const TIMESTAMP = plain('timestamp');
const MAX_WIDTH = 38;
/** A sum has room for ten billion rows. */
const SUM_DIGITS = 10;

const PERIODS = ['year', 'quarter', 'month', 'week', 'day'];
const CLOCK_UNITS = ['hour', 'minute', 'second'];
const DATE_FIELDS = [...PERIODS, 'isoyear', 'dow', 'isodow', 'doy'];

function constantText(value: Expression | undefined): string {
  return value?.kind === 'constant' && value.value !== null ? value.value : refuse();
}

function number(value: Expression): Expression {
  return isNumber(value.type) ? value : refuse();
}

function extract([field, time]: readonly Expression[]): Expression {
  const unit = constantText(field).toLowerCase();
  const isDate = time.type.kind === 'date';
  if (!isTime(time.type) || !['epoch', ...DATE_FIELDS, ...(isDate ? [] : CLOCK_UNITS)].includes(unit)) refuse();
  if (unit === 'epoch') return call('extract', [time], isDate ? numeric(15, 0) : numeric(21, 6), unit);
  return call('extract', [wallClock(time)], unit === 'second' ? numeric(8, 6) : numeric(7, 0), unit);
}

/** A date is truncated as an instant. A period of an instant starts at a midnight of the session's time zone. */
const truncate: Builder = async ([field, time, zone], lowering) => {
  const unit = constantText(field).toLowerCase();
  if (zone || !isTime(time.type)) refuse();
  if (CLOCK_UNITS.includes(unit) && time.type.kind !== 'date') return call('truncate', [time], time.type, unit);
  if (!PERIODS.includes(unit)) refuse();
  const start = call('truncate', [await widen(wallClock(time), TIMESTAMP, lowering)], TIMESTAMP, unit);
  return time.type.kind === 'timestamp' ? start : call('cast', [start], plain('timestamptz'));
};

function rounding(operation: 'floor' | 'ceil' | 'trunc' | 'round'): Builder {
  return async ([value, places], lowering) => {
    const { kind, width, scale } = number(value).type;
    if (kind === 'ratio') refuse();
    if (kind !== 'numeric') return places ? refuse() : call(operation, [await widen(value, FLOAT8, lowering)], FLOAT8);
    const digits = places ? Number(constantText(places)) : 0;
    if (digits < 0 || digits > scale || (places && operation !== 'round')) refuse();
    return call(operation, [value], numeric(width - scale + digits + 1, digits));
  };
}

function ofFloat(operation: Operation): Builder {
  return async ([value], lowering) => {
    if (['numeric', 'ratio'].includes(number(value).type.kind)) refuse();
    return call(operation, [await widen(value, FLOAT8, lowering)], FLOAT8);
  };
}

function ofTexts(operation: Operation, type: ValueType): Builder {
  return (args) => call(operation, args.map(asText), type);
}

const substring: Builder = ([text, ...positions]) => {
  if (!positions.every((position) => isInteger(position.type) && Number(constantText(position)) >= 1)) refuse();
  return call('substr', [asText(text), ...positions], TEXT);
};

const length: Builder = (args) => (args.length === 1 ? call('length', [asText(args[0])], INT4) : refuse());

export const SCALARS = new Map<string, Builder>([
  ['extract', extract],
  ['date_part', (args, lowering) => widen(extract(args), FLOAT8, lowering)],
  ['date_trunc', truncate],
  [
    'date',
    ([time]) =>
      time.type.kind === 'date' ? time : isTime(time.type) ? call('cast', [wallClock(time)], plain('date')) : refuse(),
  ],
  ['abs', ([value]) => call('abs', [number(value)], value.type)],
  ['floor', rounding('floor')],
  ['ceil', rounding('ceil')],
  ['ceiling', rounding('ceil')],
  ['trunc', rounding('trunc')],
  ['round', rounding('round')],
  ['sqrt', ofFloat('sqrt')],
  ['ln', ofFloat('ln')],
  ['exp', ofFloat('exp')],
  ['mod', ([a, b], lowering) => applyOperator('%', a, b, lowering)],
  ['power', ([a, b], lowering) => power(a, b, lowering)],
  ['pow', ([a, b], lowering) => power(a, b, lowering)],
  ['length', length],
  ['char_length', length],
  ['substr', substring],
  ['substring', substring],
  ['left', ([text, count], lowering) => substring([text, constant('1', INT4), count], lowering)],
  ['strpos', ofTexts('strpos', INT4)],
  ['position', ofTexts('strpos', INT4)],
  ['replace', ofTexts('replace', TEXT)],
  ['btrim', ofTexts('btrim', TEXT)],
]);

function sumType({ kind, width, scale }: ValueType): ValueType {
  if (kind === 'int2' || kind === 'int4') return INT8;
  return kind === 'int8' || kind === 'numeric' ? numeric(Math.min(width + SUM_DIGITS, MAX_WIDTH), scale) : plain(kind);
}

/** The mean or spread of floats is a float8, and of exact numbers a numeric. */
function statistic(operation: Operation): Builder {
  return async ([value], lowering) => {
    const isTrueFloat = isFloat(number(value).type) && value.type.kind !== 'ratio';
    return isTrueFloat
      ? call(operation, [await widen(value, FLOAT8, lowering)], FLOAT8)
      : call(operation, [value], plain('ratio'));
  };
}

function extreme(operation: 'min' | 'max'): Builder {
  return ([value, count]) => (isComparable(value.type) && !count ? call(operation, [value], value.type) : refuse());
}

const percentile: Builder = async ([value, fraction], lowering) => {
  const share = await widen(number(fraction), FLOAT8, lowering);
  if (!(Number(constantText(share)) >= 0 && Number(constantText(share)) <= 1)) refuse();
  return call('percentile', [await widen(number(value), FLOAT8, lowering), share], FLOAT8);
};

/** DuckDB's median of these kinds is a double; that of a numeric keeps the column's scale. */
const median: Builder = ([value], lowering) =>
  isInteger(value.type) || value.type.kind === 'float8'
    ? percentile([value, constant('0.5', FLOAT8)], lowering)
    : refuse();

/** The values of `percentile_cont` come before its fraction. */
export const AGGREGATES = new Map<string, Builder>([
  ['count', (args) => call('count', args, INT8)],
  ['sum', ([value]) => call('sum', [value], sumType(number(value).type))],
  ['fsum', async ([value], lowering) => call('fsum', [await widen(number(value), FLOAT8, lowering)], FLOAT8)],
  ['avg', statistic('avg')],
  ['min', extreme('min')],
  ['max', extreme('max')],
  ['bool_and', extreme('min')],
  ['every', extreme('min')],
  ['bool_or', extreme('max')],
  ['var_pop', statistic('var_pop')],
  ['var_samp', statistic('var_samp')],
  ['variance', statistic('var_samp')],
  ['stddev_pop', statistic('stddev_pop')],
  ['stddev_samp', statistic('stddev_samp')],
  ['stddev', statistic('stddev_samp')],
  ['percentile_cont', percentile],
  ['median', median],
]);

// The functions and aggregates that can run remotely, and the digits of those whose result is exact.
import { GROUP_VARIANCE } from '../../../sql/binder/aggregates/group-variance.ts';
import { OID, pgType } from '../../../sql/types.ts';
import {
  call,
  constant,
  FLOAT8,
  INT4,
  INT8,
  isInteger,
  numeric,
  RATIO,
  type RemoteExpression,
  type RemoteOperation,
  TEXT,
  TIMESTAMP,
} from '../expression.ts';
import { castTo, convert, holding, isComparable, isNumber, isTime, unify } from './coercion.ts';
import { refuse } from './lowering.ts';
import { type CallLowering, OPERATORS, ofFloats } from './operators.ts';

const MAX_WIDTH = 38;
/** A sum has room for ten billion rows. */
const SUM_DIGITS = 10;

const PERIODS = ['year', 'quarter', 'month', 'week', 'day'];
const CLOCK_UNITS = ['hour', 'minute', 'second'];
const DATE_FIELDS = [...PERIODS, 'isoyear', 'dow', 'isodow', 'doy'];

function constantText(value: RemoteExpression | undefined): string {
  return value?.kind === 'constant' && value.value !== null ? value.value : refuse();
}

function extract([field, time]: readonly RemoteExpression[]): RemoteExpression {
  const unit = constantText(field).toLowerCase();
  const isDate = time.type.kind === 'date';
  if (!isTime(time.type) || !['epoch', ...DATE_FIELDS, ...(isDate ? [] : CLOCK_UNITS)].includes(unit)) refuse();
  if (unit === 'epoch') return call('extract', [time], isDate ? numeric(15, 0) : numeric(21, 6), unit);
  const wallClock = isDate ? time : convert(time, TIMESTAMP);
  return call('extract', [wallClock], unit === 'second' ? numeric(8, 6) : numeric(7, 0), unit);
}

/** A period of an instant starts at a midnight of the session's time zone. */
const truncate: CallLowering = ([field, time, zone], returns) => {
  const unit = constantText(field).toLowerCase();
  if (zone || !isTime(time.type)) refuse();
  if (CLOCK_UNITS.includes(unit) && time.type.kind !== 'date') return call('truncate', [time], time.type, unit);
  if (!PERIODS.includes(unit)) refuse();
  return castTo(call('truncate', [convert(time, TIMESTAMP)], TIMESTAMP, unit), returns);
};

function rounding(operation: 'floor' | 'ceil' | 'trunc' | 'round'): CallLowering {
  return ([value, places], returns) => {
    const { kind, width, scale } = value.type;
    if (kind !== 'numeric') return ofFloats(operation)([value], returns);
    const digits = places ? Number(constantText(places)) : 0;
    if (digits < 0 || digits > scale || (places && operation !== 'round')) refuse();
    return call(operation, [value], numeric(width - scale + digits + 1, digits));
  };
}

function ofTexts(operation: RemoteOperation): CallLowering {
  return (args, returns) => call(operation, unify(args, pgType('text')), holding([], returns));
}

const substring: CallLowering = ([text, ...positions]) => {
  if (!positions.every((position) => isInteger(position.type) && Number(constantText(position)) >= 1)) refuse();
  return call('substr', [convert(text, TEXT), ...positions], TEXT);
};

export const SCALARS: Readonly<Record<string, CallLowering>> = {
  extract,
  date_part: (args) => convert(extract(args), FLOAT8),
  date_trunc: truncate,
  date: ([time], returns) => castTo(time, returns),
  abs: ([value]) => (isNumber(value.type) ? call('abs', [value], value.type) : refuse()),
  floor: rounding('floor'),
  ceil: rounding('ceil'),
  ceiling: rounding('ceil'),
  trunc: rounding('trunc'),
  round: rounding('round'),
  sqrt: ofFloats('sqrt'),
  ln: ofFloats('ln'),
  exp: ofFloats('exp'),
  mod: OPERATORS['%'],
  power: OPERATORS['^'],
  pow: OPERATORS['^'],
  length: ofTexts('length'),
  char_length: ofTexts('length'),
  substr: substring,
  substring,
  left: ([text, count], returns) => substring([text, constant('1', INT4), count], returns),
  strpos: ofTexts('strpos'),
  position: ofTexts('strpos'),
  replace: ofTexts('replace'),
  btrim: ofTexts('btrim'),
};

const sum: CallLowering = (args, returns) => {
  const type = holding(args, returns);
  if (!isNumber(type)) refuse();
  return call(
    'sum',
    args,
    type.kind === 'numeric' ? numeric(Math.min(type.width + SUM_DIGITS, MAX_WIDTH), type.scale) : type,
  );
};

/** The mean or spread of exact numbers is computed as a double. */
function statistic(operation: RemoteOperation): CallLowering {
  return (args, returns) =>
    returns.oid === OID.numeric ? call(operation, args, RATIO) : call(operation, unify(args, returns), FLOAT8);
}

function extreme(operation: 'min' | 'max'): CallLowering {
  return ([value, count]) => (isComparable(value.type) && !count ? call(operation, [value], value.type) : refuse());
}

function percentile(values: readonly RemoteExpression[]): RemoteExpression {
  const args = unify(values, pgType('float8'));
  const share = Number(constantText(args[1]));
  return share >= 0 && share <= 1 ? call('percentile', args, FLOAT8) : refuse();
}

/** The values of `percentile_cont` come before its fraction. */
export const AGGREGATES: Readonly<Record<string, CallLowering>> = {
  count: (args) => call('count', args, INT8),
  sum,
  fsum: (args) => call('fsum', unify(args, pgType('float8')), FLOAT8),
  avg: statistic('avg'),
  min: extreme('min'),
  max: extreme('max'),
  bool_and: extreme('min'),
  every: extreme('min'),
  bool_or: extreme('max'),
  var_pop: statistic('var_pop'),
  [GROUP_VARIANCE]: statistic('var_pop'),
  var_samp: statistic('var_samp'),
  variance: statistic('var_samp'),
  stddev_pop: statistic('stddev_pop'),
  stddev_samp: statistic('stddev_samp'),
  stddev: statistic('stddev_samp'),
  percentile_cont: percentile,
  // DuckDB's median of these kinds is a double; that of a numeric keeps the column's scale.
  median: ([value]) =>
    isInteger(value.type) || value.type.kind === 'float8' ? percentile([value, constant('0.5', FLOAT8)]) : refuse(),
};

// max(profit), bool_or(late), lag(profit): functions that hand on one of their inputs, and with it its display.
import type { TypeName } from '../../types.ts';
import { unify } from '../casts/cast.ts';
import { safe } from '../functions/define.ts';
import { settling } from '../numeric/settle.ts';
import type { ParameterType, Typed } from '../overload.ts';
import { withoutTypmod } from '../typed.ts';
import type { Aggregate, Aggregates } from './aggregate.ts';
import { plain } from './arithmetic.ts';

const ORDERED_TYPES: ParameterType[] = [
  ...(['int2', 'int4', 'int8', 'numeric', 'float4', 'float8', 'oid', 'text', 'bpchar', 'bytea'] as const),
  ...(['date', 'time', 'timetz', 'timestamp', 'timestamptz', 'interval', 'record', 'anyarray'] as const),
];
const INTEGERS: TypeName[] = ['int2', 'int4', 'int8'];

/** The value that `pick` selects, and the display that `pickDisplay` selects with it. */
export function picked(value: Typed, pick: (sql: string) => string, pickDisplay = pick): Typed {
  const { sql, type, storage, display } = value;
  const result = { sql: pick(sql), type: withoutTypmod(type), storage, display: display && pickDisplay(display) };
  return value.settled ? settling(result) : result;
}

function extreme(name: 'min' | 'max'): Aggregate[] {
  return ORDERED_TYPES.map((type) => ({
    args: [type],
    returns: type,
    emit: ([value], apply) =>
      picked(
        value,
        (sql) => apply(name, sql),
        (display) => apply(`arg_${name}_null`, display, value.sql),
      ),
  }));
}

function picking(name: string, ...more: ParameterType[]): Aggregate {
  return {
    args: ['anyelement', ...more],
    returns: 'anyelement',
    emit: ([value, ...rest], apply) => picked(value, (sql) => apply(name, sql, ...rest.map((arg) => arg.sql))),
  };
}

function offset(name: 'lag' | 'lead'): Aggregate[] {
  const withDefault: Aggregate['emit'] = ([given, distance, otherwise], apply) => {
    const [value, fallback] = unify([given, otherwise], name);
    return picked(
      value,
      (sql) => apply(name, sql, distance.sql, fallback.sql),
      (display) => apply(name, display, distance.sql, fallback.display ?? 'NULL'),
    );
  };
  return [picking(name), picking(name, 'int4'), { ...picking(name, 'int4', 'anyelement'), emit: withDefault }];
}

export const PICKING_AGGREGATES: Aggregates = {
  min: safe(extreme('min')),
  max: safe(extreme('max')),
  any_value: safe([picking('any_value')]),
  bool_and: safe([plain('bool_and', ['bool'], 'bool')]),
  every: safe([plain('bool_and', ['bool'], 'bool')]),
  bool_or: safe([plain('bool_or', ['bool'], 'bool')]),
  ...Object.fromEntries(
    ['bit_and', 'bit_or', 'bit_xor'].map((name) => [name, INTEGERS.map((type) => plain(name, [type], type))]),
  ),
};

export const WINDOW_FUNCTIONS: Aggregates = {
  row_number: safe([plain('row_number', [], 'int8')]),
  rank: safe([plain('rank', [], 'int8')]),
  dense_rank: safe([plain('dense_rank', [], 'int8')]),
  percent_rank: safe([plain('percent_rank', [], 'float8')]),
  cume_dist: safe([plain('cume_dist', [], 'float8')]),
  ntile: [
    { args: ['int4'], returns: 'int4', emit: ([buckets], apply) => `CAST(${apply('ntile', buckets.sql)} AS INTEGER)` },
  ],
  lag: offset('lag'),
  lead: offset('lead'),
  first_value: safe([picking('first_value')]),
  last_value: safe([picking('last_value')]),
  nth_value: [picking('nth_value', 'int4')],
};

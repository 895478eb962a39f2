// percentile_cont(0.5) WITHIN GROUP (ORDER BY quantity) -> the same over CAST(quantity AS DOUBLE)
// rank(5) WITHIN GROUP (ORDER BY quantity) -> 1 + the count of rows that sort before 5

import { fail } from '../../errors.ts';
import { arrayOid, elementOid, OID } from '../../types.ts';
import { jsonbWithKey } from '../functions/jsonb-order.ts';
import { bind, filterList, mapList } from '../once.ts';
import type { ParameterType, Typed } from '../overload.ts';
import { MissingFunction, resolveFunction } from '../overloads/builtin.ts';
import { compare, keyOf } from '../overloads/comparison.ts';
import type { Signature } from '../overloads/resolve.ts';
import { orderText, type SortKey } from '../queries/order.ts';
import { sqlList, typed, withoutTypmod } from '../typed.ts';

export const ORDERED_SET_AGGREGATES = new Set(['percentile_cont', 'percentile_disc', 'mode']);
export const HYPOTHETICAL_AGGREGATES = new Set(['rank', 'dense_rank', 'percent_rank', 'cume_dist']);

const percentiles = (...types: ParameterType[]): Signature[] =>
  types.flatMap((type) =>
    (['float8', 'float8[]'] as const).map((fraction) => ({ args: [fraction, type], returns: type })),
  );

const SIGNATURES: Record<string, Signature[]> = {
  percentile_cont: percentiles('float8', 'interval'),
  percentile_disc: percentiles('anyelement'),
  mode: [{ args: ['anyelement'], returns: 'anyelement' }],
};

function hypothetical(name: string, values: readonly Typed[], keys: readonly SortKey[], filter: string): Typed {
  const same = keys.map((key, index) => compare('=', key.value, values[index], undefined, 'IS NOT DISTINCT FROM').sql);
  const before = keys
    .map(({ value, descending, nullsFirst }, index) => {
      const [empty, other] = nullsFirst ? [value, values[index]] : [values[index], value];
      const earlier = compare(descending ? '>' : '<', value, values[index]).sql;
      return [...same.slice(0, index), `coalesce(${earlier}, ${empty.sql} IS NULL AND ${other.sql} IS NOT NULL)`].join(
        ' AND ',
      );
    })
    .join(' OR ');
  const count = (condition: string, what = '1'): string =>
    `count(${what === '1' ? '' : 'DISTINCT '}CASE WHEN ${condition} THEN ${what} END)${filter}`;
  if (name === 'rank') return typed(`(1 + ${count(before)})`, 'int8');
  if (name === 'dense_rank')
    return typed(`(1 + ${count(before, `row(${sqlList(keys.map((key) => key.value))})`)})`, 'int8');
  if (name === 'percent_rank') return typed(`(${count(before)} / greatest(${count('TRUE')}, 1))`, 'float8');
  return typed(`((1 + ${count(`${before} OR ${same.join(' AND ')}`)}) / (1 + ${count('TRUE')}))`, 'float8');
}

export function orderedSet(
  name: string,
  direct: readonly Typed[],
  keys: readonly SortKey[],
  filter: string,
  location: number | undefined,
): Typed {
  const given = [...direct, ...keys.map((key) => key.value)];
  if (HYPOTHETICAL_AGGREGATES.has(name)) {
    if (direct.length !== keys.length) throw new MissingFunction(name, given, location);
    return hypothetical(name, direct, keys, filter);
  }
  const { args } = resolveFunction(name, SIGNATURES[name], given, location);
  const value = args[args.length - 1];
  const order = orderText([{ ...keys[0], value }]);
  const [type, { storage }] = [withoutTypmod(value.type), value];
  // Of equally frequent values, DuckDB takes the first that it meets.
  if (name === 'mode') {
    const mode = `mode(${keyOf(value, 'equality').sql} ORDER BY ${order})${filter}`;
    return { sql: type.oid === OID.jsonb ? jsonbWithKey(`list(${value.sql})${filter}`, mode) : mode, type, storage };
  }

  const [fraction] = args;
  const stray = (fraction.elements ?? [fraction]).find(({ constant }) => Number(constant) < 0 || Number(constant) > 1);
  if (stray) fail('numeric_value_out_of_range', `percentile value ${stray.constant} is not between 0 and 1`);
  const many = elementOid(fraction.type.oid) !== undefined;
  const result = many
    ? { type: { oid: arrayOid(type.oid) ?? type.oid, typmod: -1 }, storage: `${storage}[]` }
    : { type, storage };
  const sorted = `list(${value.sql} ORDER BY ${order})${filter}`;
  const native = typeof fraction.constant === 'string' || fraction.elements?.every(({ constant }) => constant);
  if (native && !keys[0].descending && type.oid !== OID.interval && type.oid !== OID.jsonb) {
    return { sql: `${name}(${fraction.sql}) WITHIN GROUP (ORDER BY ${value.sql})${filter}`, ...result };
  }
  const sql = bind(
    { list: filterList(sorted, (item) => `${item} IS NOT NULL`), wanted: fraction.sql },
    ({ list, wanted }) =>
      many ? mapList(wanted, (part) => percentileOf(name, list, part)) : percentileOf(name, list, wanted),
  );
  return { sql, ...result };
}

function percentileOf(name: string, list: string, fraction: string): string {
  if (name === 'percentile_disc')
    return `${list}[CAST(ceil(${fraction} * len(${list})) + CAST(${fraction} = 0 AS INTEGER) AS BIGINT)]`;
  const place = `(${fraction} * (len(${list}) - 1))`;
  const [low, high] = ['floor', 'ceil'].map((round) => `${list}[CAST(${round}(${place}) AS BIGINT) + 1]`);
  return `(${low} + (${high} - ${low}) * (${place} - floor(${place})))`;
}

// json_agg(city) -> '[' || string_agg(to_json(city), ', ') || ']': the aggregates that keep every value.

import { arrayOid, elementOid, OID, pgType } from '../../types.ts';
import { coerce } from '../casts/cast.ts';
import { strict } from '../functions/define.ts';
import { objectOf, quoted } from '../functions/json-text.ts';
import { once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { callFunction } from '../overloads/builtin.ts';
import { raise } from '../raise.ts';
import type { StatementScope } from '../scope.ts';
import type { Aggregate, Aggregates, Apply } from './aggregate.ts';

type JsonType = 'json' | 'jsonb';

const NULL_KEY = {
  json: () => raise('null_value_not_allowed', "'null value not allowed for object key'"),
  jsonb: () => raise('invalid_parameter_value', "'field name must not be null'"),
};

/** Each value but the first is preceded by the separator of its own row. */
function joined(value: string, separator: string, apply: Apply): string {
  const before = `coalesce(${separator}, '')`;
  const first = apply('any_value', `CASE WHEN ${value} IS NOT NULL THEN ${before} END`);
  return `substr(${apply('string_agg', `${before} || ${value}`, "''")}, length(${first}) + 1)`;
}

function jsonText(value: Typed, type: JsonType, statement: StatementScope): string {
  return `coalesce(CAST(${callFunction(`to_${type}`, [value], statement).sql} AS VARCHAR), 'null')`;
}

function jsonArray(type: JsonType): Aggregate[] {
  const emit: Aggregate['emit'] = ([value], apply, statement) => {
    const structured = type === 'json' && (value.type.oid === OID.record || elementOid(value.type.oid));
    const items = apply('string_agg', jsonText(value, type, statement), structured ? "', \n '" : "', '");
    return `CAST('[' || ${items} || ']' AS JSON)`;
  };
  return [{ args: ['any'], returns: type, ordered: true, emit }];
}

function jsonObject(type: JsonType): Aggregate[] {
  const emit: Aggregate['emit'] = ([key, value], apply, statement) => {
    const name = coerce(key, pgType('text')).sql;
    const checked = (json: string): string =>
      `CASE WHEN ${apply('bool_or', `${name} IS NULL`)} THEN ${NULL_KEY[type]()} ELSE CAST(${json} AS JSON) END`;
    const json = jsonText(value, type, statement);
    if (type === 'json')
      return checked(`'{ ' || ${apply('string_agg', `${quoted(name)} || ' : ' || ${json}`, "', '")} || ' }'`);
    const members = apply('list', `{'key': ${name}, 'value': ${json}}`);
    return checked(once([members], (list) => strict([list], objectOf(list))));
  };
  return [{ args: ['any', 'any'], returns: type, ordered: true, emit }];
}

export const COLLECTING_AGGREGATES: Aggregates = {
  array_agg: [
    {
      args: ['anyelement'],
      returns: 'anyarray',
      ordered: true,
      emit: ([{ sql, type, storage }], apply) => ({
        sql: apply('list', sql),
        type: { oid: arrayOid(type.oid) ?? type.oid, typmod: -1 },
        storage: `${storage}[]`,
      }),
    },
  ],
  string_agg: [
    {
      args: ['text', 'text'],
      returns: 'text',
      ordered: true,
      emit: ([value, separator], apply) =>
        typeof separator.constant === 'string'
          ? apply('string_agg', value.sql, separator.sql)
          : joined(value.sql, separator.sql, apply),
    },
    {
      args: ['bytea', 'bytea'],
      returns: 'bytea',
      ordered: true,
      emit: ([value, separator], apply) => `from_hex(${joined(`hex(${value.sql})`, `hex(${separator.sql})`, apply)})`,
    },
  ],
  json_agg: jsonArray('json'),
  jsonb_agg: jsonArray('jsonb'),
  json_object_agg: jsonObject('json'),
  jsonb_object_agg: jsonObject('jsonb'),
};

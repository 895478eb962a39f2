// Reading json and jsonb: paths, members, elements and containment.

import { quoteText } from '../../quote.ts';
import { OID } from '../../types.ts';
import { JSONB_FIELD } from '../casts/record.ts';
import { bind, filterList, lambda, mapList } from '../once.ts';
import type { Overload, Overloads, ParameterType } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { type Body, fn, type Operand, SET, type Sql, strict, swapped, typed, VARIADIC } from './define.ts';
import { isArray, isObject, items, listPosition, members, memberValue, rawJson, unquoted } from './json-text.ts';

export type JsonType = 'json' | 'jsonb';
const TYPES: JsonType[] = ['json', 'jsonb'];
/** How deep `@>` looks into a value that is not a constant. */
const CONTAINMENT_DEPTH = 4;

/** jsonb has no space around it. */
function raw(json: Operand): string {
  return json.type.oid === OID.jsonb ? `CAST(${json} AS VARCHAR)` : rawJson(json);
}

const byKey: Body = ([json, key]) => `CASE WHEN ${isObject(raw(json))} THEN ${memberValue(raw(json), key)} END`;

/** jsonb holds a scalar as an array of one, and lets index 0 find it. */
const byIndex: Body = ([json, index]) => {
  const scalar =
    json.type.oid === OID.jsonb ? ` WHEN NOT ${isObject(raw(json))} AND ${index} IN (0, -1) THEN ${raw(json)}` : '';
  return `CASE WHEN ${isArray(raw(json))} THEN ${items(raw(json))}[${listPosition(index)}]${scalar} END`;
};

export function indexIn(step: Sql): string {
  return `CASE WHEN regexp_full_match(${step}, '\\s*[+-]?\\d+') THEN TRY_CAST(${step} AS INTEGER) END`;
}

export function atPath(text: Sql, path: Sql): string {
  const step = lambda(
    (value, key) =>
      `CASE WHEN ${isObject(value)} THEN ${memberValue(value, key)} ` +
      `WHEN ${isArray(value)} THEN ${items(value)}[${listPosition(indexIn(key))}] END`,
  );
  return `list_reduce(${path}, ${step}, ${text})`;
}

const byPath: Body = ([json, path]) => atPath(raw(json), path);
const bySteps: Body = ([json, ...steps]) => atPath(raw(json), `[${steps}]`);

function asText(body: Body): Body {
  return (args, context) => unquoted(body(args, context) as string);
}

/** DuckDB's parser is far faster, and right for jsonb where the member is a string, an integer or a Boolean. */
const textByKey: Body = (args, context) => {
  const [json, key] = args;
  const general = asText(byKey)(args, context) as string;
  if (json.type.oid !== OID.jsonb || !/^[\w -]+$/.test(key.text ?? '')) return general;
  const path = quoteText(`$."${key.text}"`);
  return `CASE WHEN json_type(${json}, ${path}) IN ('OBJECT', 'ARRAY', 'DOUBLE') THEN ${general} ELSE json_extract_string(${json}, ${path}) END`;
};

const kindOf: Body = ([json]) =>
  `CASE ${raw(json)}[1] WHEN '{' THEN 'object' WHEN '[' THEN 'array' WHEN '"' THEN 'string' WHEN 'n' THEN 'null' ` +
  `WHEN 't' THEN 'boolean' WHEN 'f' THEN 'boolean' ELSE ${strict([json], "'number'")} END`;

function expecting(test: (raw: Sql) => string, json: Operand, problem: string, value: string): string {
  return `CASE WHEN NOT ${test(raw(json))} THEN ${raiseText('invalid_parameter_value', problem)} ELSE ${value} END`;
}

const elementsOf = (json: Operand): string =>
  expecting(isArray, json, 'cannot extract elements from a non-array', items(raw(json)));
const membersOf = (json: Operand): string =>
  expecting(isObject, json, 'cannot extract members from a non-object', members(raw(json)));

function each(type: JsonType, storage: string, value: (raw: string) => string): Overload[] {
  const body: Body = ([json]) => {
    const rows = mapList(
      membersOf(json),
      (m) => `{'key': ${m}['key'], 'value': CAST(${value(`${m}['value']`)} AS ${storage})}`,
    );
    return typed(rows, 'record', `STRUCT("key" VARCHAR, "value" ${storage})`);
  };
  return [fn([type], 'record', body, SET)];
}

/** What `?` looks among: an object's keys, an array's strings, or the string itself. */
function keysOf(json: Operand): string {
  const values = `CASE WHEN ${isArray(raw(json))} THEN ${items(raw(json))} ELSE [${raw(json)}] END`;
  const strings = mapList(
    filterList(values, (value) => `prefix(${value}, '"')`),
    (value) => unquoted(value),
  );
  return strict([json], `CASE WHEN ${isObject(raw(json))} THEN json_keys(${json}) ELSE ${strings} END`);
}

function depthOf(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  return 1 + Object.values(value).reduce((most: number, inner) => Math.max(most, depthOf(inner)), 0);
}

/** Each value of a container, behind its key if it has one. */
function entries(text: string): string {
  return bind({ list: items(text) }, ({ list }) => {
    const step = `(1 + CAST(${isObject(text)} AS INTEGER))`;
    return mapList(
      `generate_series(${step}, len(${list}), ${step})`,
      (at) => `[CASE ${step} WHEN 2 THEN ${list}[${at} - 1] ELSE '' END, ${list}[${at}]]`,
    );
  });
}

function containsAt(whole: string, part: string, depth: number): string {
  const trimmed = (text: string): string => `regexp_replace(${text}, '^(-?\\d+)(?:(\\.\\d*[1-9])|\\.)0*$', '\\1\\2')`;
  let nested = raiseText(
    'feature_not_supported',
    `@> looks ${CONTAINMENT_DEPTH} levels deep into a value that is not a constant`,
  );
  if (depth > 0) {
    const missing = filterList(entries(part), (wanted) => {
      const found = filterList(
        entries(whole),
        (offered) =>
          `CASE WHEN ${offered}[1] = ${wanted}[1] THEN ${containsAt(`${offered}[2]`, `${wanted}[2]`, depth - 1)} END`,
      );
      return `len(${found}) = 0`;
    });
    nested = `len(${missing}) = 0`;
  }
  return `CASE WHEN ${part}[1] NOT IN ('{', '[') THEN ${trimmed(whole)} = ${trimmed(part)} WHEN ${whole}[1] <> ${part}[1] THEN false ELSE ${nested} END`;
}

/** At the top, an array also contains a bare scalar. */
const contains: Body = ([whole, part]) => {
  const depth =
    part.text === undefined
      ? CONTAINMENT_DEPTH
      : Math.min(Math.max(1, depthOf(JSON.parse(part.text))), CONTAINMENT_DEPTH + 2);
  const wrapped = `CASE WHEN ${isArray(raw(whole))} AND ${raw(part)}[1] NOT IN ('{', '[') THEN '[' || ${raw(part)} || ']' ELSE ${raw(part)} END`;
  return strict(
    [whole, part],
    bind({ a: raw(whole), b: wrapped }, ({ a, b }) => containsAt(a, b, depth)),
  );
};

function onBoth(second: ParameterType, body: Body, returns?: 'text'): Overload[] {
  return TYPES.map((type) => fn([type, second], returns ?? type, body));
}

function functionsFor(type: JsonType): Overloads {
  const lengthOf: Body = ([json]) =>
    expecting(isArray, json, 'cannot get array length of a non-array', `json_array_length(${json})`);
  return {
    [`${type}_typeof`]: [fn([type], 'text', kindOf)],
    [`${type}_array_length`]: [fn([type], 'int4', lengthOf)],
    [`${type}_extract_path`]: [fn([type, 'text'], type, bySteps, VARIADIC)],
    [`${type}_extract_path_text`]: [fn([type, 'text'], 'text', asText(bySteps), VARIADIC)],
    [`${type}_array_elements`]: [fn([type], type, ([json]) => elementsOf(json), SET)],
    [`${type}_array_elements_text`]: [
      fn([type], 'text', ([json]) => mapList(elementsOf(json), (item) => unquoted(item)), SET),
    ],
    [`${type}_object_keys`]: [fn([type], 'text', ([json]) => mapList(membersOf(json), (m) => `${m}['key']`), SET)],
    [`${type}_each`]: each(type, type === 'jsonb' ? JSONB_FIELD : 'JSON', (value) => value),
    [`${type}_each_text`]: each(type, 'VARCHAR', unquoted),
  };
}

const exists = [fn(['jsonb', 'text'], 'bool', ([json, key]) => `list_contains(${keysOf(json)}, ${key})`)];
const existsAny = [fn(['jsonb', 'text[]'], 'bool', ([json, keys]) => `list_has_any(${keysOf(json)}, ${keys})`)];
const existsAll = [fn(['jsonb', 'text[]'], 'bool', ([json, keys]) => `list_has_all(${keysOf(json)}, ${keys})`)];

export const JSON_READ_FUNCTIONS: Overloads = {
  ...functionsFor('json'),
  ...functionsFor('jsonb'),
  // JDBC users write these, since `?` marks a parameter there.
  jsonb_exists: exists,
  jsonb_exists_any: existsAny,
  jsonb_exists_all: existsAll,
};

export const JSON_READ_OPERATORS: Overloads = {
  '->': [...onBoth('text', byKey), ...onBoth('int4', byIndex)],
  '->>': [...onBoth('text', textByKey, 'text'), ...onBoth('int4', asText(byIndex), 'text')],
  '#>': onBoth('text[]', byPath),
  '#>>': onBoth('text[]', asText(byPath), 'text'),
  '?': exists,
  '?|': existsAny,
  '?&': existsAll,
  '@>': [fn(['jsonb', 'jsonb'], 'bool', contains)],
  '<@': [fn(['jsonb', 'jsonb'], 'bool', swapped(contains))],
};

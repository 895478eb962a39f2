// Changed copies of a jsonb: joined, with a member set or removed, stripped of nulls, indented.

import { bind, filterList, lambda, mapList } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { type Body, fn, joinList, type Operand, optional, type Sql, strict } from './define.ts';
import { atPath, indexIn } from './json-read.ts';
import { arrayOf, isArray, isObject, items, members, objectOf, STRING, unquoted } from './json-text.ts';

function spelled(json: Sql): string {
  return `CAST(${json} AS VARCHAR)`;
}

function byKind(raw: string, object: string, array: string, scalar: string): string {
  return `CASE WHEN ${isObject(raw)} THEN ${object} WHEN ${isArray(raw)} THEN ${array} ELSE ${scalar} END`;
}

/** Two objects merge; anything else joins as arrays. */
const concatenate: Body = (args) => {
  const texts = args.map(spelled);
  const lists = texts.map((raw) => `CASE WHEN ${isArray(raw)} THEN nullif(${raw}[2:-2], '') ELSE ${raw} END`);
  const merged = objectOf(`list_concat(${texts.map(members)})`);
  return strict(
    args,
    `CASE WHEN ${texts.map(isObject).join(' AND ')} THEN ${merged} ELSE ${arrayOf(`[${lists}]`)} END`,
  );
};

const fromScalar = (): string => raiseText('invalid_parameter_value', 'cannot delete from scalar');

function withoutKeys(json: Operand, keys: Sql): string {
  const raw = spelled(json);
  const object = objectOf(filterList(members(raw), (m) => `NOT list_contains(${keys}, ${m}['key'])`));
  const array = arrayOf(
    filterList(items(raw), (item) => `NOT (prefix(${item}, '"') AND list_contains(${keys}, ${unquoted(item)}))`),
  );
  return byKind(raw, object, array, fromScalar());
}

/** The array with `value` in place of element `index`, or before or after it; NULL removes the element. */
function spliced(raw: string, index: Sql, value: string, edit: Edit): string {
  return bind({ list: items(raw) }, ({ list }) => {
    const at = `(CAST(${index} AS BIGINT) + CASE WHEN ${index} < 0 THEN len(${list}) ELSE 0 END)`;
    const before = `${list}[1:greatest(${at} + CAST(${edit.after} AS INTEGER), 0)]`;
    const rest = `${list}[greatest(${at} + 1 + CAST(${edit.after} OR NOT ${edit.insert} AS INTEGER), 1):]`;
    const changed = arrayOf(`list_concat(${before}, [${value}], ${rest})`);
    return `CASE WHEN ${edit.create} OR ${at} BETWEEN 0 AND len(${list}) - 1 THEN ${changed} ELSE ${raw} END`;
  });
}

/** SQL for how the last step of a path is changed. */
interface Edit {
  readonly create: string;
  readonly insert: string;
  readonly after: string;
}

const REPLACE: Edit = { create: 'false', insert: 'false', after: 'false' };

function withChild(raw: string, step: string, value: string, edit: Edit): string {
  const present = `list_contains(json_keys(${raw}), ${step})`;
  const others = filterList(members(raw), (m) => `${m}['key'] <> ${step}`);
  const added = `CASE WHEN ${value} IS NOT NULL THEN [{'key': ${step}, 'value': ${value}}] END`;
  const object =
    `CASE WHEN ${present} AND ${edit.insert} THEN ${raiseText('invalid_parameter_value', 'cannot replace existing key')} ` +
    `WHEN ${present} OR ${edit.create} THEN ${objectOf(`list_concat(${others}, ${added})`)} ELSE ${raw} END`;
  const index = `coalesce(${indexIn(step)}, ${raiseText('invalid_text_representation', 'path element is not an integer')})`;
  return byKind(
    raw,
    object,
    bind({ index }, (bound) => spliced(raw, bound.index, value, edit)),
    raw,
  );
}

/** Rebuilds the containers along the path, from its end back to the top. */
function edited(json: Operand, path: Operand, value: string, edit: Edit): string {
  const raw = spelled(json);
  const levels = mapList(
    path,
    (step, at) => `[${atPath(raw, `${path}[1:${at} - 1]`)}, ${step}, CAST(${at} = len(${path}) AS VARCHAR)]`,
  );
  const rebuild = lambda((child, level) => {
    const [create, insert, after] = [edit.create, edit.insert, edit.after].map(
      (flag) => `(${flag} AND ${level}[3] = 'true')`,
    );
    return `[${withChild(`${level}[1]`, `${level}[2]`, `${child}[1]`, { create, insert, after })}]`;
  });
  return (
    `CASE WHEN ${raw}[1] NOT IN ('{', '[') THEN ${raiseText('invalid_parameter_value', 'cannot set path in scalar')} ` +
    `WHEN len(${path}) = 0 OR ${raw} = '[]' AND NOT ${edit.create} THEN ${raw} WHEN list_count(${path}) < len(${path}) THEN ${raiseText('null_value_not_allowed', 'path element is null')} ` +
    `ELSE list_reduce(list_reverse(${levels}), ${rebuild}, [${value}])[1] END`
  );
}

const set: Body = (args) => {
  const [json, path, value, create] = args;
  return strict(args, edited(json, path, spelled(value), { ...REPLACE, create: create?.sql ?? 'true' }));
};

const insert: Body = (args) => {
  const [json, path, value, after] = args;
  return strict(
    args,
    edited(json, path, spelled(value), { create: 'true', insert: 'true', after: after?.sql ?? 'false' }),
  );
};

const withoutIndex: Body = ([json, index]) => {
  const fromObject = raiseText('invalid_parameter_value', 'cannot delete from object using integer index');
  return strict(
    [json, index],
    byKind(spelled(json), fromObject, spliced(spelled(json), index, 'NULL', REPLACE), fromScalar()),
  );
};

/** Removes what `pattern` matches outside of strings, but for its group. */
function removeOutsideStrings(text: string, pattern: string): string {
  return `regexp_replace(${text}, '${pattern}|(${STRING})', '\\1\\2', 'g')`;
}

function stripNulls(text: string): string {
  return removeOutsideStrings(removeOutsideStrings(text, `${STRING}: ?null(?:, ?)?()`), ', ?(\\})');
}

/** Numbers go through DuckDB's printer as marked strings, so that they keep their digits. */
const pretty: Body = ([json]) => {
  const tokens = `regexp_extract_all(${spelled(json)}, '${STRING}|-?\\d[.\\d]*|[^"\\d-]+')`;
  const marked = joinList(mapList(tokens, (token) => `regexp_replace(${token}, '^-?\\d.*', '"\\\\u0000\\0"')`));
  const indented = `regexp_replace(json_pretty(${marked}), '"\\\\u0000([-.\\d]+)"', '\\1', 'g')`;
  const opened = `'\\1\\2' || chr(10) || '\\1\\3'`;
  return strict([json], `regexp_replace(${indented}, '(?m)^( *)(.*[[{])([]}],?)$', ${opened}, 'g')`);
};

export const JSON_EDIT_FUNCTIONS: Overloads = {
  jsonb_set: optional(['jsonb', 'text[]', 'jsonb', 'bool'], 3, 'jsonb', set),
  jsonb_insert: optional(['jsonb', 'text[]', 'jsonb', 'bool'], 3, 'jsonb', insert),
  jsonb_strip_nulls: [fn(['jsonb'], 'jsonb', ([json]) => stripNulls(spelled(json)))],
  json_strip_nulls: [fn(['json'], 'json', ([json]) => stripNulls(removeOutsideStrings(spelled(json), '\\s()')))],
  jsonb_pretty: [fn(['jsonb'], 'text', pretty)],
};

export const JSON_EDIT_OPERATORS: Overloads = {
  '||': [fn(['jsonb', 'jsonb'], 'jsonb', concatenate)],
  '-': [
    fn(['jsonb', 'text'], 'jsonb', ([json, key]) => strict([json, key], withoutKeys(json, `[${key}]`))),
    fn(['jsonb', 'text[]'], 'jsonb', ([json, keys]) => strict([json, keys], withoutKeys(json, keys))),
    fn(['jsonb', 'int4'], 'jsonb', withoutIndex),
  ],
  '#-': [
    fn(['jsonb', 'text[]'], 'jsonb', ([json, path]) =>
      strict([json, path], edited(json, path, 'CAST(NULL AS VARCHAR)', REPLACE)),
    ),
  ],
};

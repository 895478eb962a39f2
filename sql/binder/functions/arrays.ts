// Arrays are DuckDB lists, nested for more dimensions. Every lower bound is 1.
import { type Condition, fail } from '../../errors.ts';
import { arrayOid, elementOid, OID } from '../../types.ts';
import { elementOf, outputText } from '../casts/to-text.ts';
import { alignNumerics } from '../numeric/display.ts';
import { filterList, mapList } from '../once.ts';
import type { Overload, Overloads, Typed } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { elementStorage, nestingOf } from '../storage.ts';
import {
  type Body,
  CHECKS,
  fn,
  joinList,
  Operand,
  optional,
  raiseIf,
  SET,
  type Sql,
  strict,
  swapped,
} from './define.ts';

const dimensions = ({ storage }: Typed): number => nestingOf(storage).dimensions;

function like(array: Typed, sql: string, storage = array.storage): Operand {
  return new Operand({ sql, type: { oid: array.type.oid, typmod: -1 }, storage });
}

/** All elements as one list. */
export function flattened(array: Operand): Operand {
  const storage = elementStorage(array.storage) ?? '';
  return dimensions(array) > 1 ? flattened(like(array, `flatten(${array})`, storage)) : array;
}

function oneDimension(array: Operand, code: Condition, message: string): Operand {
  if (dimensions(array) > 1) fail(code, message);
  return array;
}

/** NULL for an empty array, and for a dimension that is not there. */
function lengthOf(array: Operand, dimension: Sql): string {
  const branches = Array.from(
    { length: dimensions(array) },
    (_, i) => `WHEN ${i + 1} THEN len(${array}${'[1]'.repeat(i)})`,
  );
  return `nullif(CASE ${dimension} ${branches.join(' ')} END, 0)`;
}

const describeBounds: Body = ([array]) =>
  Array.from({ length: dimensions(array) }, (_, i) => `'[1:' || ${lengthOf(array, String(i + 1))} || ']'`).join(' || ');

/** The storage of a list that holds the elements of both: numerics may differ in scale. */
function commonStorage(a: Typed, b: Typed): string {
  const depth = Math.max(dimensions(a), dimensions(b));
  const leaves = [a, b].map((value) => ({ ...value, storage: value.storage.replace(/(\[\d*\])+$/, '') }));
  const numeric = (elementOid(a.type.oid) ?? a.type.oid) === OID.numeric;
  return (numeric ? alignNumerics(leaves) : leaves)[0].storage + '[]'.repeat(depth);
}

/** A NULL array counts as empty, unless both are. An array of one dimension less joins as an element. */
const concatenate: Body = ([a, b]) => {
  const storage = commonStorage(a, b);
  const depth = Math.max(dimensions(a), dimensions(b));
  const lists = [a, b].map((array) =>
    dimensions(array) === depth ? array : `CASE WHEN len(${array}) > 0 THEN [${array}] END`,
  );
  const joined = `list_concat(${lists.map((list) => `CAST(${list} AS ${storage})`)})`;
  return like(a, `CASE WHEN ${a} IS NOT NULL OR ${b} IS NOT NULL THEN ${joined} END`, storage);
};

function extend(order: (list: string, added: string) => string): Body {
  return ([array, element]) => {
    const storage = commonStorage(
      oneDimension(array, 'data_exception', 'argument must be empty or one-dimensional array'),
      element,
    );
    return like(
      array,
      `list_concat(${order(`CAST(${array} AS ${storage})`, `CAST([${element}] AS ${storage})`)})`,
      storage,
    );
  };
}

const append = [
  fn(
    ['anyarray', 'anyelement'],
    'anyarray',
    extend((list, added) => `${list}, ${added}`),
  ),
];
const prepend = [fn(['anyelement', 'anyarray'], 'anyarray', swapped(extend((list, added) => `${added}, ${list}`)))];
const cat = [fn(['anyarray', 'anyarray'], 'anyarray', concatenate)];

function positions(array: Operand, element: Operand, start?: Operand): string {
  oneDimension(array, 'feature_not_supported', 'searching for elements in multidimensional arrays is not supported');
  return filterList(
    `generate_series(1, len(${array}))`,
    (at) => `${array}[${at}] IS NOT DISTINCT FROM ${element}${start ? ` AND ${at} >= ${start}` : ''}`,
  );
}

const remove: Body = ([array, element]) => {
  oneDimension(array, 'feature_not_supported', 'removing elements from multidimensional arrays is not supported');
  return like(
    array,
    filterList(array, (item) => `${item} IS DISTINCT FROM ${element}`),
  );
};

const replace: Body = ([array, from, to]) => {
  const deep = (sql: Sql, depth: number): string =>
    depth === 0
      ? `CASE WHEN ${sql} IS NOT DISTINCT FROM ${from} THEN ${to} ELSE ${sql} END`
      : mapList(sql, (item) => deep(item, depth - 1));
  const storage = commonStorage(array, to);
  return like(array, `CAST(${deep(array, dimensions(array))} AS ${storage})`, storage);
};

const joinElements: Body = ([array, separator, nullText]) => {
  const list = flattened(array);
  const texts = mapList(list, (item) => `coalesce(${outputText(elementOf(list, item))}, ${nullText ?? 'NULL'})`);
  if (separator.text !== undefined) return strict([array], joinList(texts, separator.sql));
  const prefixed = joinList(mapList(texts, (text) => `${separator} || ${text}`));
  return strict([array], `substring(${prefixed}, length(${separator}) + 1)`);
};

const fill: Body = ([element, sizes]) => {
  const list = `CASE WHEN len(${sizes}) = 0 THEN [] ELSE ${mapList(`range(${sizes}[1])`, () => element)} END`;
  const checked =
    `CASE WHEN len(${sizes}) > 1 THEN ${raiseText('feature_not_supported', 'array_fill() makes one dimension only')} ` +
    `WHEN ${sizes}[1] NOT BETWEEN 0 AND 134217727 THEN ${raiseText('program_limit_exceeded', 'array size exceeds the maximum allowed')} ` +
    `ELSE ${list} END`;
  const type = { oid: arrayOid(element.type.oid) ?? element.type.oid, typmod: -1 };
  return { sql: checked, type, storage: `${element.storage}[]` };
};

const trim: Body = ([array, count]) => {
  const outside = `${count} NOT BETWEEN 0 AND len(${array})`;
  const message = 'number of elements to trim must be between 0 and the length of the array';
  return like(array, raiseIf(outside, 'array_subscript_error', message, `${array}[1:len(${array}) - ${count}]`));
};

const unnest: Body = ([array]) => {
  const list = flattened(array);
  const { type, storage } = elementOf(list, '');
  return { sql: list.sql, type: { oid: type.oid, typmod: -1 }, storage };
};

const subscripts: Body = ([array, dimension, reversed]) => {
  const list = `generate_series(1, ${lengthOf(array, dimension)})`;
  return reversed ? `CASE WHEN ${reversed} THEN list_reverse(${list}) ELSE ${list} END` : list;
};

/** NULL equals nothing here, while DuckDB's `list_has_all` passes over it. */
const contains: Body = (arrays) => {
  const [whole, part] = arrays.map(flattened);
  return strict(arrays, `list_has_all(${whole}, ${part}) AND list_count(${part}) = len(${part})`);
};

function rearranged(sql: (array: Operand) => string): Overload[] {
  return [fn(['anyarray'], 'anyarray', ([array]) => like(array, strict([array], sql(array))))];
}

const length = [fn(['anyarray', 'int4'], 'int4', ([array, dimension]) => lengthOf(array, dimension))];

export const ARRAY_FUNCTIONS: Overloads = {
  array_length: length,
  array_upper: length,
  array_lower: [fn(['anyarray', 'int4'], 'int4', ([array, dimension]) => `sign(${lengthOf(array, dimension)})`)],
  array_ndims: [fn(['anyarray'], 'int4', ([array]) => `CASE WHEN len(${array}) > 0 THEN ${dimensions(array)} END`)],
  array_dims: [fn(['anyarray'], 'text', describeBounds)],
  cardinality: [fn(['anyarray'], 'int4', ([array]) => `len(${flattened(array)})`)],
  array_append: append,
  array_prepend: prepend,
  array_cat: cat,
  array_position: optional(
    ['anyarray', 'anyelement', 'int4'],
    2,
    'int4',
    ([array, element, start]) => `${positions(array, element, start)}[1]`,
  ),
  array_positions: [fn(['anyarray', 'anyelement'], 'int4[]', ([array, element]) => positions(array, element))],
  array_remove: [fn(['anyarray', 'anyelement'], 'anyarray', remove)],
  array_replace: [fn(['anyarray', 'anyelement', 'anyelement'], 'anyarray', replace)],
  array_to_string: optional(['anyarray', 'text', 'text'], 2, 'text', joinElements),
  array_fill: [fn(['anyelement', 'int4[]'], 'anyarray', fill)],
  array_reverse: rearranged((array) => `list_reverse(${array})`),
  array_sort: rearranged((array) => `list_sort(${array}, 'ASC', 'NULLS LAST')`),
  trim_array: [fn(['anyarray', 'int4'], 'anyarray', trim, CHECKS)],
  unnest: [fn(['anyarray'], 'anyelement', unnest, SET)],
  generate_subscripts: optional(['anyarray', 'int4', 'bool'], 2, 'int4', subscripts, SET),
  width_bucket: [
    fn(['anyelement', 'anyarray'], 'int4', ([x, bounds]) =>
      strict([x], `len(${filterList(bounds, (bound) => `${bound} <= ${x}`)})`),
    ),
  ],
};

export const ARRAY_OPERATORS: Overloads = {
  '||': [...cat, ...append, ...prepend],
  '@>': [fn(['anyarray', 'anyarray'], 'bool', contains)],
  '<@': [fn(['anyarray', 'anyarray'], 'bool', swapped(contains))],
  '&&': [fn(['anyarray', 'anyarray'], 'bool', (arrays) => `list_has_any(${arrays.map(flattened)})`)],
};

// FROM routes, unnest(stops) s WHERE s <> '' gives each route's stops in their order, which `string_agg` shows.
// DuckDB keeps it only for a cross join with a bare unnest that reads one column. Any other join goes through a hash
// table, and so does that one once a filter is moved into it.
import type { Field } from '../casts/record.ts';
import { bind, mapList } from '../once.ts';
import type { Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import type { FromItem } from './from.ts';

/** A FROM entry whose rows are the elements of lists, by the SQL of its columns. */
export interface Expansion {
  readonly elements: ReadonlySet<string>;
  /** Those, and the other columns of the rows that hold the lists. */
  readonly columns: ReadonlySet<string>;
}

export function noteExpansion(columns: readonly Field[], beside: readonly Field[], scope: Scope): void {
  const sqlOf = (fields: readonly Field[]): Set<string> => new Set(fields.map(({ value }) => value.sql));
  const elements = sqlOf(columns.filter(({ value }) => value.isElement));
  if (elements.size > 0) scope.expansions.push({ elements, columns: sqlOf([...columns, ...beside]) });
}

/** Binds an entry of the select list, and marks it for the query around if it reads an element. */
export function markingElements(bind: () => Typed, scope: Scope): Typed {
  const usesBefore = scope.uses.length;
  const value = bind();
  const isElement = scope.expansions.length > 0 && scope.uses.slice(usesBefore).some((use) => use.value.isElement);
  return isElement && scope.groupKeys.size === 0 ? { ...value, isElement } : value;
}

/** Keeps a condition on elements where it is written, unless it joins them to another entry. */
export function keepingOrder(condition: string, usesBefore: number, { expansions, uses }: Scope): string {
  if (expansions.length === 0) return condition;
  const read = uses.slice(usesBefore).map(({ value }) => value.sql);
  const isAbout = ({ elements, columns }: Expansion): boolean =>
    read.some((sql) => elements.has(sql)) && read.every((sql) => columns.has(sql));
  return expansions.some(isAbout) ? `__internal_barrier(${condition})` : condition;
}

/** The columns that the entry `alias` reads, which it gets as the fields of one. */
export interface Packing {
  readonly alias: string;
  readonly columns: string[];
  /** The entry's own columns, which a join's condition reads too. */
  readonly own: ReadonlySet<string>;
}

export function packed(column: Typed, { alias, columns, own }: Packing): Typed {
  const { sql, type, storage, display } = column;
  if (own.has(sql)) return column;
  if (!columns.includes(sql)) columns.push(sql);
  return { sql: `${alias}_in.packed['c${columns.indexOf(sql) + 1}']`, type, storage, display };
}

/** The rows of set-returning calls in FROM. */
export interface Elements {
  /** They read their columns through `packing`. */
  readonly lists: readonly string[];
  readonly packing: Packing;
  /** The SQL of a row's columns, given that of each list's element and of their position. */
  columnsOf(elements: readonly string[], position: string): string[];
  /** Where this does not hold, the row is dropped later, and the lists must not be made of it. */
  readonly filter: string | undefined;
  /** Set where the entry's plain SQL will do: it needs no filter, and reads one column, of a table. */
  readonly isPlain: boolean;
}

/**
 * Entries to be cross joined in turn, which give the rows that meet `condition`; with `pads`, or else one of NULLs. In
 * the list, a row is a STRUCT under the entry's own alias, so that the condition reads it as it would the entry.
 */
export function entriesInOrder(elements: Elements, condition: string, pads: boolean): string[] {
  const { lists, columnsOf, packing, filter } = elements;
  const { alias } = packing;
  const structOf = (columns: readonly string[]): string => `{${columns.map((sql, i) => `'c${i + 1}': ${sql}`)}}`;
  let list = mapList(`list_zip(${lists.join(', ')})`, (zipped, position) => {
    const fields = lists.map((_, index) => `${zipped}[${index + 1}]`);
    return structOf(columnsOf(fields, position));
  });
  if (condition !== 'TRUE') list = `list_filter(${list}, lambda ${alias}: ${condition})`;
  if (pads) list = bind({ list }, (rows) => `CASE WHEN len(${rows.list}) > 0 THEN ${rows.list} ELSE [NULL] END`);
  const columns = columnsOf(lists, '1').map((_, i) => `element['c${i + 1}'] AS c${i + 1}`);
  const row = filter ? `CASE WHEN ${filter} THEN ${structOf(packing.columns)} END` : structOf(packing.columns);
  return [
    // Without this unnest, DuckDB would scan a VALUES to the left twice, and join the two.
    `(SELECT unnest([${row}]) AS packed) AS ${alias}_in`,
    `(SELECT ${columns} FROM (SELECT unnest(${list}) AS element)) AS ${alias}`,
  ];
}

/** The same for an entry that is joined on no condition. */
export function crossJoined({ sql, elements }: FromItem): string[] {
  return elements && !elements.isPlain ? entriesInOrder(elements, 'TRUE', false) : [sql];
}

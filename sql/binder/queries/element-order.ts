// FROM routes, unnest(stops) s WHERE s <> '' gives each route's stops in their order, which `string_agg` shows.
// DuckDB keeps it only for a cross join with a bare unnest. Any other join goes through a hash table, and so does
// that one once a filter is moved into it.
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

/** The rows of set-returning calls in FROM. */
export interface Elements {
  readonly lists: readonly string[];
  /** The SQL of a row's columns, given that of each list's element and of their position. */
  columnsOf(elements: readonly string[], position: string): string[];
  readonly alias: string;
  /** DuckDB keeps the order only if the lists come from a single column, and not from VALUES: this is set for a table's. */
  readonly readsOneColumn: boolean;
}

/**
 * Entries to be cross joined in turn, which give the rows that meet `condition`; with `pads`, or else one of NULLs. In
 * the list, a row is a STRUCT under the entry's own alias, so that the condition reads it as it would the entry.
 */
export function entriesInOrder(elements: Elements, condition: string, pads: boolean): string[] {
  const { lists, columnsOf, alias, readsOneColumn } = elements;
  const namesOf = (columns: readonly string[]): string[] => columns.map((_, index) => `c${index + 1}`);
  let list = mapList(`list_zip(${lists.join(', ')})`, (zipped, position) => {
    const columns = columnsOf(
      lists.map((_, index) => `${zipped}[${index + 1}]`),
      position,
    );
    return `{${namesOf(columns).map((name, index) => `'${name}': ${columns[index]}`)}}`;
  });
  if (condition !== 'TRUE') list = `list_filter(${list}, lambda ${alias}: ${condition})`;
  if (pads) list = bind({ list }, (rows) => `CASE WHEN len(${rows.list}) > 0 THEN ${rows.list} ELSE [NULL] END`);
  const columns = namesOf(columnsOf(lists, '1')).map((name) => `element['${name}'] AS ${name}`);
  const rowsOf = (sql: string): string => `(SELECT ${columns} FROM (SELECT unnest(${sql}) AS element)) AS ${alias}`;
  if (readsOneColumn && condition === 'TRUE') return [rowsOf(list)];
  return [`(SELECT ${list} AS list) AS ${alias}_all`, rowsOf(`${alias}_all.list`)];
}

/** The same for an entry that is joined on no condition. */
export function crossJoined({ sql, elements }: FromItem): string[] {
  return elements && !elements.readsOneColumn ? entriesInOrder(elements, 'TRUE', false) : [sql];
}

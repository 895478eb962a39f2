// CASE WHEN x = 0 THEN … ELSE x END  ->  list_transform([x], lambda v: CASE WHEN v = 0 … ELSE v END)[1]
// where writing x twice would draw two random numbers, or double the text at each level of nesting.

import { collect, note, noted } from './facts.ts';
import type { Sql } from './functions/define.ts';

/** How many characters the repetitions of a value may add before it is bound instead. */
const REPEAT_BUDGET = 400;

/** A value up to this length, such as a column, may be repeated at will. */
let freeLength = 40;
let depth = 0;

/**
 * A `body` of two parameters also gets the position, from 1, or in `list_reduce` the element. The variable is named
 * by its nesting, so that equal expressions have equal SQL and none hides another's, or a column.
 */
export function lambda(body: (first: string, second: string) => Sql): string {
  note({ hasLambda: true });
  const name = `_trendwise_${++depth}`;
  try {
    return `lambda ${name}${body.length > 1 ? `, ${name}i` : ''}: ${body(name, `${name}i`)}`;
  } finally {
    depth--;
  }
}

export function mapList(list: Sql, body: (element: string, position: string) => Sql): string {
  return `list_transform(${list}, ${lambda(body)})`;
}

export function filterList(list: Sql, body: (element: string, position: string) => Sql): string {
  return `list_filter(${list}, ${lambda(body)})`;
}

/** Evaluates each of `values` once, and gives `body` short SQL for them. */
export function bind<K extends string>(values: Record<K, Sql>, body: (bound: Record<K, string>) => Sql): string {
  const names = Object.keys(values) as K[];
  const single = names.length === 1;
  const element = single ? values[names[0]] : `{${names.map((name) => `'${name}': ${values[name]}`).join(', ')}}`;
  const fields = (variable: string): Record<K, string> =>
    Object.fromEntries(names.map((name) => [name, single ? variable : `${variable}['${name}']`])) as Record<K, string>;
  return `${mapList(`[${element}]`, (variable) => body(fields(variable)))}[1]`;
}

/** Within `build`, `once` binds no value for its length unless it is longer than this. */
export function repeatingUpTo<T>(length: number, build: () => T): T {
  const outer = freeLength;
  freeLength = length;
  try {
    return build();
  } finally {
    freeLength = outer;
  }
}

/** How often `body` writes a value: by that much its text grows when the value gains a character. */
function countUses(values: readonly string[], body: (...names: string[]) => string, place: number): number {
  const lengthWith = (name: string): number =>
    collect(() => body(...values.map((_, index) => (index === place ? name : 'x'))))[0].length;
  return repeatingUpTo(Infinity, () => lengthWith('xx') - lengthWith('x'));
}

/**
 * Lets `body` repeat the values, and use them in lambdas; it must add no subquery or aggregate of its own. They stay
 * in place where they can, which DuckDB runs faster. They are bound where a repetition would be long, draw anew or
 * run a subquery again, and where a lambda might hold a subquery. The last call of `body` gives the result.
 */
export function once(given: readonly Sql[], body: (...names: string[]) => string): string {
  const values = given.map(String);
  const { volatility, hasSubquery } = noted();
  // One repetition of a subquery, as in `x / (SELECT sum(x) …)`, costs less than a lambda for each row.
  const most = volatility === 'volatile' ? 0 : hasSubquery ? 1 : Infinity;
  const isWasteful = ({ length }: string, place: number): boolean => {
    const repeats = length > freeLength ? Math.min(most, REPEAT_BUDGET / length) : most;
    return repeats < Infinity && countUses(values, body, place) - 1 > repeats;
  };
  // `body` is collected apart, so that a `once` inside it does not take the same care again.
  let [sql, facts] = values.some(isWasteful) ? [] : collect(() => body(...values));
  if (sql === undefined || (hasSubquery && facts?.hasLambda)) {
    const used = values.flatMap((value, place) => (countUses(values, body, place) > 0 ? [[`a${place}`, value]] : []));
    const bound = (names: Record<string, string>): string =>
      body(...values.map((value, place) => names[`a${place}`] ?? value));
    [sql, facts] = collect(() => (used.length > 0 ? bind(Object.fromEntries(used), bound) : bound({})));
  }
  note(facts ?? {});
  return sql;
}

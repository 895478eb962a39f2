// a = 1 AND b = 'x' OR a = 2 AND b = 'y' OR … -> row(a, b) IN (row(1, 'x'), row(2, 'y'), …)
// BI tools send the marks that a user has selected in this way, or as (a, b) IN (…). DuckDB looks a list up in a hash
// table, whereas it plans a long AND or OR in a time that grows with the square of its terms, deaf to any cancel.
import { logicOf, withLogic } from '../logic.ts';
import { lambda } from '../once.ts';
import type { Logic, Match, Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import { junction } from './boolean.ts';

type Operator = 'AND' | 'OR';

/** Fewer matches stay as they are, since DuckDB derives filters for its scans from them. */
const MANY_MATCHES = 16;
/** From here on, planning the terms costs more than it saves. */
const MANY_TERMS = 64;

/** `a = 1 AND b = 2` is one match, and so is `a <> 1 OR b <> 2`; but not if a term keeps a later one from failing. */
function merged(operator: Operator, terms: readonly Logic[]): Match | undefined {
  const equal = operator === 'AND';
  if (!terms.every(({ match }) => match?.equal === equal)) return undefined;
  const fields = terms.flatMap(({ match }) => match?.fields ?? []);
  return fields.slice(1).some(({ mayRaise }) => mayRaise) ? undefined : { equal, fields };
}

/** Whether the operands equal one of the rows, none of which holds a NULL. */
function lookup(operands: readonly string[], rows: readonly (readonly string[])[], nullIsFalse: boolean): string {
  const isListed = (at: number): string =>
    `(${operands[at]} IN (${[...new Set(rows.map((row) => row[at]))].join(', ')}))`;
  if (operands.length === 1) return isListed(0);
  const list = rows.map((row) => `row(${row.join(', ')})`).join(', ');
  const found = `(row(${operands.join(', ')}) IN (${list}))`;
  if (nullIsFalse) return found;
  // DuckDB takes a NULL field for a value. In SQL it makes the answer unknown if the other fields fit some row.
  const fits = (row: string): string =>
    operands.map((operand, at) => `((${operand} = struct_extract(${row}, ${at + 1})) IS NOT FALSE)`).join(' AND ');
  const mayFit =
    operands.length === 2 ? `${isListed(0)} AND ${isListed(1)}` : `len(list_filter([${list}], ${lambda(fits)})) > 0`;
  const hasNull = operands.map((operand) => `${operand} IS NULL`).join(' OR ');
  return `CASE WHEN ${hasNull} THEN ${mayFit} AND NULL ELSE ${found} END`;
}

/** Many matches of the same operands become one term, in the place of the first. */
function withLookups(operator: Operator, terms: readonly Logic[], nullIsFalse: boolean): readonly Logic[] {
  const equal = operator === 'OR';
  const lists = new Map<string, { operands: string[]; rows: string[][]; places: number[] }>();
  for (const [place, { match }] of terms.entries()) {
    if (match?.equal !== equal) continue;
    const fields = match.fields.toSorted((a, b) => Number(a.operand > b.operand) - Number(a.operand < b.operand));
    const key = JSON.stringify(fields.map(({ operand, kind }) => [operand, kind]));
    const list = lists.get(key) ?? { operands: fields.map(({ operand }) => operand), rows: [], places: [] };
    lists.set(key, list);
    list.rows.push(fields.map(({ constant }) => constant));
    list.places.push(place);
  }
  const result: (Logic | undefined)[] = [...terms];
  for (const { operands, rows, places } of lists.values()) {
    if (rows.length < MANY_MATCHES) continue;
    for (const place of places) result[place] = undefined;
    const found = lookup(operands, rows, nullIsFalse && equal);
    result[places[0]] = { sql: equal ? found : `(NOT ${found})` };
  }
  return result.filter((term) => term !== undefined);
}

/** Casts hide many terms from DuckDB's planner. It must still see those that a join may use, and all of such an OR. */
function withHidden(operator: Operator, terms: readonly Logic[]): string[] {
  const [joining, others] = [true, false].map((wanted) =>
    terms.filter(({ joins = false }) => joins === wanted).map(({ sql }) => sql),
  );
  if (others.length < MANY_TERMS || (operator === 'OR' && joining.length > 0)) return terms.map(({ sql }) => sql);
  return [...joining, `CAST(CAST(${junction(operator, others).sql} AS TINYINT) AS BOOLEAN)`];
}

/** The AND or OR of boolean values. With `nullIsFalse`, the caller cannot tell the two apart. */
export function junctionOf(operator: Operator, values: readonly Typed[], scope?: Scope, nullIsFalse = false): Typed {
  const written = values.map((value) => (value.hasSubquery ? { sql: value.sql, joins: true } : logicOf(value)));
  const terms = written.flatMap((term) => (term.junction?.operator === operator ? term.junction.terms : term));
  // A table's definition is stored, and takes no lambda. HAVING must spell a condition as GROUP BY does.
  const isLong = terms.length >= MANY_MATCHES && scope !== undefined && scope.clause !== 'column definitions';
  const conditions = isLong
    ? withHidden(operator, withLookups(operator, terms, nullIsFalse && scope.clause !== 'HAVING'))
    : values.map(({ sql }) => sql);
  return withLogic({
    sql: junction(operator, conditions).sql,
    match: merged(operator, terms),
    junction: { operator, terms },
    joins: terms.some(({ joins }) => joins),
  });
}

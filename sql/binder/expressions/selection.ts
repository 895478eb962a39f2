// a = 1 AND b = 'x' OR a = 2 AND b = 'y' OR … -> row(a, b) IN (row(1, 'x'), row(2, 'y'), …)
// BI tools send the marks that a user has selected in this way, or as (a, b) IN (…). DuckDB looks a list up in a hash
// table, whereas it plans a long OR in a time that grows with the square of its terms, and tries each term on each row.
import { elementOid, OID } from '../../types.ts';
import { lambda } from '../once.ts';
import type { Match, Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import { decimalOf } from '../storage.ts';
import { typed } from '../typed.ts';

type Operator = 'AND' | 'OR';

/** Fewer terms are left for DuckDB, which derives filters for its scans from them. */
const MANY_TERMS = 16;

function withMatch(sql: string, equal: boolean, fields: Match['fields']): Typed {
  return { ...typed(sql, 'bool'), match: { sql, equal, fields } };
}

function matchOf({ match, sql }: Typed): Match | undefined {
  return match?.sql === sql ? match : undefined;
}

/** The comparison `sql` of two operands, which it spells as `spelled`, with its match if it is one. */
export function comparison(sql: string, symbol: string, operands: readonly Typed[], spelled: readonly string[]): Typed {
  const at = typeof operands[1].constant === 'string' ? 1 : 0;
  const [fixed, other] = [operands[at], operands[1 - at]];
  const isScalar = !elementOid(other.type.oid) && other.type.oid !== OID.record;
  const isRepeatable = other.readsColumn && other.volatility !== 'volatile' && !other.hasSubquery;
  if ((symbol !== '=' && symbol !== '<>') || typeof fixed.constant !== 'string' || !isScalar || !isRepeatable) {
    return typed(sql, 'bool');
  }
  // A list has one type, and no DECIMAL may hold those of all scales. A text gets its type only in the comparison.
  const isNumeric = fixed.type.oid === OID.numeric || other.type.oid === OID.numeric;
  const scale = decimalOf(fixed.storage)?.scale ?? (fixed.type.oid === OID.unknown ? fixed.constant.replace(/^\s*[+-]?\d{0,18}/, '').replace(/\d/g, '0') : fixed.storage);
  const kind = isNumeric ? `${fixed.type.oid} ${scale}` : '';
  return withMatch(sql, symbol === '=', [{ operand: spelled[1 - at], constant: spelled[at], kind }]);
}

export function negation(value: Typed, sql: string): Typed {
  const match = matchOf(value);
  return match ? withMatch(sql, !match.equal, match.fields) : typed(sql, 'bool');
}

/** `a = 1 AND b = 2` is one match, and so is `a <> 1 OR b <> 2`. */
export function merged(operator: Operator, terms: readonly Typed[], junction: Typed): Typed {
  const equal = operator === 'AND';
  const matches = terms.map(matchOf);
  if (!matches.every((match): match is Match => match?.equal === equal)) return junction;
  return withMatch(
    junction.sql,
    equal,
    matches.flatMap(({ fields }) => fields),
  );
}

/** Whether the operands equal one of the rows, none of which holds a NULL. */
function lookup(operands: readonly string[], rows: readonly (readonly string[])[], nullIsFalse: boolean): string {
  if (operands.length === 1) return `(${operands[0]} IN (${rows.join(', ')}))`;
  const list = rows.map((row) => `row(${row.join(', ')})`).join(', ');
  const found = `(row(${operands.join(', ')}) IN (${list}))`;
  if (nullIsFalse) return found;
  // DuckDB takes a NULL field for a value. In SQL it makes the answer unknown if the other fields fit some row.
  const fits = (row: string): string =>
    operands.map((operand, at) => `(${operand} = struct_extract(${row}, ${at + 1})) IS NOT FALSE`).join(' AND ');
  const mayBe = `len(list_filter([${list}], ${lambda(fits)})) > 0`;
  const hasNull = operands.map((operand) => `${operand} IS NULL`).join(' OR ');
  return `CASE WHEN ${hasNull} THEN ${mayBe} AND NULL ELSE ${found} END`;
}

/** Fewer conditions with the same junction as `terms`, whose SQL is `conditions`. */
export function condensed(
  operator: Operator,
  terms: readonly Typed[],
  conditions: readonly string[],
  scope: Scope,
  nullIsFalse: boolean,
): readonly string[] {
  // A table's definition takes no lambda.
  if (terms.length < MANY_TERMS || scope.clause === 'column definitions') return conditions;
  const equal = operator === 'OR';
  const lists = new Map<string, { operands: string[]; rows: string[][]; places: number[] }>();
  for (const [place, match] of terms.map(matchOf).entries()) {
    if (match?.equal !== equal) continue;
    const fields = match.fields.toSorted((a, b) => Number(a.operand > b.operand) - Number(a.operand < b.operand));
    const key = JSON.stringify(fields.map(({ operand, kind }) => [operand, kind]));
    const list = lists.get(key) ?? { operands: fields.map(({ operand }) => operand), rows: [], places: [] };
    lists.set(key, list);
    list.rows.push(fields.map(({ constant }) => constant));
    list.places.push(place);
  }
  const result: (string | undefined)[] = [...conditions];
  for (const { operands, rows, places } of lists.values()) {
    if (rows.length < MANY_TERMS) continue;
    for (const place of places) result[place] = undefined;
    const found = lookup(operands, rows, nullIsFalse && equal);
    result[places[0]] = equal ? found : `(NOT ${found})`;
  }
  return result.filter((sql) => sql !== undefined);
}

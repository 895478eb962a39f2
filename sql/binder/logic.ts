// How a condition is made of comparisons, for expressions/selection.ts to condense a long AND or OR.
import { elementOid, OID, pgType } from '../types.ts';
import { coerce } from './casts/cast.ts';
import type { Logic, Typed } from './overload.ts';
import { decimalOf } from './storage.ts';
import { typed } from './typed.ts';

export function withLogic(logic: Logic): Typed {
  return { ...typed(logic.sql, 'bool'), logic };
}

export function logicOf({ logic, sql }: Typed): Logic {
  return logic?.sql === sql ? logic : { sql };
}

/** `sql` compares two operands in the type `oid`, and spells them as `spelled`. */
export function comparisonOf(
  sql: string,
  symbol: string,
  operands: readonly Typed[],
  spelled: readonly string[],
  oid: number | undefined,
): Typed {
  const at = typeof operands[1].constant === 'string' ? 1 : 0;
  const [fixed, other] = [operands[at], operands[1 - at]];
  if (typeof fixed.constant !== 'string') return withLogic({ sql, joins: fixed.readsColumn && other.readsColumn });
  const isScalar = oid !== undefined && !elementOid(oid) && oid !== OID.record;
  const isRepeatable = other.readsColumn && other.volatility !== 'volatile' && !other.hasSubquery;
  if ((symbol !== '=' && symbol !== '<>') || !isScalar || !isRepeatable) return typed(sql, 'bool');
  // A list has one type, and no DECIMAL holds the numbers of all scales.
  const storage = oid === OID.numeric ? coerce(fixed, pgType('numeric')).storage : '';
  const kind = decimalOf(storage)?.scale ?? storage;
  const field = { operand: spelled[1 - at], constant: spelled[at], kind, mayRaise: other.mayRaise };
  return withLogic({ sql, match: { equal: symbol === '=', fields: [field] } });
}

export function negationOf(value: Typed, sql: string): Typed {
  const { match, joins } = logicOf(value);
  return withLogic({ sql, joins, match: match && { ...match, equal: !match.equal } });
}

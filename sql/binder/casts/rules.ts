// Which casts PostgreSQL has, where it applies each unasked, and how it finds one type for several values.

import { fail } from '../../errors.ts';
import { elementOid, OID, type PgType, pgType, type TypeName, typeNameOf } from '../../types.ts';
import type { Typed } from '../overload.ts';
import { spellType } from '../type-name.ts';

export type CastMode = 'implicit' | 'assignment' | 'explicit';

const STRENGTH: Record<CastMode, number> = { implicit: 0, assignment: 1, explicit: 2 };
/** Each casts implicitly to those after it, and on assignment to those before. */
const NUMBERS: TypeName[] = ['int2', 'int4', 'int8', 'numeric', 'float4', 'float8'];

const CATEGORIES: Record<string, TypeName[]> = {
  number: [...NUMBERS, 'oid', 'regtype'],
  string: ['text', 'varchar', 'bpchar', 'name', 'char'],
  datetime: ['date', 'time', 'timetz', 'timestamp', 'timestamptz'],
  user: ['bytea', 'json', 'jsonb', 'uuid'],
};
const CATEGORY_OF = new Map(
  Object.entries(CATEGORIES).flatMap(([category, types]) => types.map((name) => [OID[name], category] as const)),
);
const PREFERRED = new Set([OID.float8, OID.oid, OID.text, OID.timestamptz, OID.interval, OID.bool, OID.varbit]);

const OTHER_CASTS: Partial<Record<TypeName, Partial<Record<TypeName, CastMode>>>> = {
  int2: { oid: 'implicit' },
  int4: { oid: 'implicit', bool: 'explicit', varbit: 'explicit' },
  int8: { oid: 'implicit', varbit: 'explicit' },
  oid: { int4: 'assignment', int8: 'assignment' },
  bool: { int4: 'explicit' },
  varbit: { int4: 'explicit', int8: 'explicit' },
  date: { timestamp: 'implicit', timestamptz: 'implicit' },
  timestamp: { timestamptz: 'implicit', date: 'assignment', time: 'assignment' },
  timestamptz: { timestamp: 'assignment', date: 'assignment', time: 'assignment', timetz: 'assignment' },
  time: { interval: 'implicit', timetz: 'implicit' },
  timetz: { time: 'assignment' },
  interval: { time: 'assignment' },
  json: { jsonb: 'assignment' },
  jsonb: { json: 'assignment', bool: 'explicit', ...Object.fromEntries(NUMBERS.map((name) => [name, 'explicit'])) },
};

export function categoryOf(oid: number): string {
  return CATEGORY_OF.get(oid) ?? typeNameOf(oid) ?? 'array';
}

export function isPreferred(oid: number): boolean {
  return PREFERRED.has(oid);
}

export function isString(oid: number): boolean {
  return CATEGORY_OF.get(oid) === 'string';
}

export function isInteger(oid: number): boolean {
  return oid === OID.int4 || oid === OID.int8 || oid === OID.int2;
}

function weakestMode(from: number, to: number): CastMode | undefined {
  if (from === to || from === OID.unknown) return 'implicit';
  if (isString(to)) return isString(from) && to !== OID.char ? 'implicit' : 'assignment';
  if (isString(from)) return 'explicit';
  const [source, target] = [typeNameOf(from), typeNameOf(to)];
  if (!source || !target) {
    const [fromElement, toElement] = [elementOid(from), elementOid(to)];
    return fromElement && toElement ? weakestMode(fromElement, toElement) : undefined;
  }
  const [sourceRank, targetRank] = [NUMBERS.indexOf(source), NUMBERS.indexOf(target)];
  if (sourceRank >= 0 && targetRank >= 0) return sourceRank < targetRank ? 'implicit' : 'assignment';
  return OTHER_CASTS[source]?.[target];
}

export function canCast(from: number, to: number, mode: CastMode): boolean {
  const weakest = weakestMode(from, to);
  return weakest !== undefined && STRENGTH[weakest] <= STRENGTH[mode];
}

/** Whether DuckDB converts every value. Arrays leave it to their elements, and a length has a check of ours. */
export function isSafeCast(from: number, { oid, typmod }: PgType): boolean {
  if (isString(oid) || (elementOid(from) && elementOid(oid))) return true;
  if (typmod >= 0 || oid === OID.oid || (from === OID.numeric && oid === OID.float4)) return false;
  if (categoryOf(from) === 'datetime' || from === OID.bool) return true;
  return canCast(from, oid, 'implicit') || (oid === OID.numeric && categoryOf(from) === 'number');
}

/** The one of two types that the other gives way to; undefined if they are of different kinds. */
export function widerType(chosen: number, next: number): number | undefined {
  if (chosen === OID.unknown) return next;
  if (next === chosen || next === OID.unknown) return chosen;
  if (categoryOf(chosen) !== categoryOf(next)) return undefined;
  const givesWay = !isPreferred(chosen) && canCast(chosen, next, 'implicit') && !canCast(next, chosen, 'implicit');
  return givesWay ? next : chosen;
}

/** The type of a CASE, UNION, VALUES column or the like, which `construct` names in errors. */
export function commonType(values: readonly Typed[], construct: string): PgType {
  let oid: number = OID.unknown;
  for (const { type, location } of values) {
    oid =
      widerType(oid, type.oid) ??
      fail(
        'datatype_mismatch',
        `${construct} types ${spellType(oid)} and ${spellType(type.oid)} cannot be matched`,
        location,
      );
  }
  if (oid === OID.unknown) return pgType('text');
  const stray = values.find(({ type }) => !canCast(type.oid, oid, 'implicit'));
  if (stray) {
    const message = `${construct} could not convert type ${spellType(stray.type.oid)} to ${spellType(oid)}`;
    fail('cannot_coerce', message, stray.location);
  }
  const { typmod } = values[0].type;
  return { oid, typmod: values.every(({ type }) => type.oid === oid && type.typmod === typmod) ? typmod : -1 };
}

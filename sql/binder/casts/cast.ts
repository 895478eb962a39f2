// CAST(x AS type), written or implied: constants are converted here, the rest by DuckDB.

import { fail } from '../../errors.ts';
import { type Column, elementOid, OID, type PgType, pgType, typeNameOf } from '../../types.ts';
import { collect, note, noted } from '../facts.ts';
import { toJsonb } from '../functions/jsonb.ts';
import { toInstant, toLocal } from '../functions/time-zone.ts';
import { fieldOrderOf } from '../input/datetime.ts';
import { literal } from '../input/literal.ts';
import { fitsIn } from '../input/number.ts';
import { alignNumerics, approximateNumeric, isApproximate, shapeOf } from '../numeric/display.ts';
import { toDecimal } from '../numeric/rounding.ts';
import { mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';
import { decimalOf, decimalStorage, elementStorage, MAX_WIDTH, storageOf } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { isUnknown, nullOf, placed, stored, typed, withoutTypmod } from '../typed.ts';
import { fromText } from './from-text.ts';
import { type CastMode, canCast, commonType, isInteger, isSafeCast, isString } from './rules.ts';
import { elementOf, outputText } from './to-text.ts';
import { applyTypmod } from './typmod.ts';

/** Converts a value for which `canCast` holds. Without a modifier in `type`, an implied cast keeps the value's. */
export function coerce(value: Typed, type: PgType, mode: CastMode = 'implicit'): Typed {
  const same = value.type.oid === type.oid;
  if (same && (value.type.typmod === type.typmod || (type.typmod < 0 && mode !== 'explicit'))) return value;
  const operand = value.volatility ? value : noted();
  const [converted, facts] = collect(() => {
    note(operand);
    const result = convertWithTypmod(value, type, mode);
    note({ mayRaise: result.constant === undefined && !value.infer && !isSafeCast(value.type.oid, type) });
    return result;
  });
  note(facts);
  return placed(converted, facts, value.location, value.session);
}

export function explicitCast(value: Typed, type: PgType, location?: number): Typed {
  if (!canCast(value.type.oid, type.oid, 'explicit')) {
    fail('cannot_coerce', `cannot cast type ${spellType(value.type.oid)} to ${spellType(type.oid)}`, location);
  }
  return coerce(value, type, 'explicit');
}

/** What is left of an unknown literal when nothing says what it is. */
export function known(value: Typed): Typed {
  return isUnknown(value) ? coerce(value, pgType('text')) : value;
}

/** Brings the branches of a CASE, UNION or the like to one type and storage. */
export function unify(values: readonly Typed[], construct: string): Typed[] {
  const type = commonType(values, construct);
  const coerced = values.map((value) => {
    const converted = coerce(value, withoutTypmod(type));
    return converted.type.typmod === type.typmod ? converted : { ...converted, type };
  });
  if (type.oid === OID.numeric) return alignNumerics(coerced);
  const present = coerced.filter((value) => value.constant !== null && value.constant !== '{}');
  const agreed = present.length > 0 && present.every((value) => value.storage === present[0].storage);
  const storage = agreed || type.oid === OID.record ? (present[0] ?? coerced[0]).storage : storageOf(type);
  return coerced.map((value) => (value.storage === storage ? value : { sql: stored(value, storage), type, storage }));
}

/** The value in the storage that functions expect of its type: a table may hold a TINYINT or an enum. */
export function regular(value: Typed): Typed {
  const { type, storage } = value;
  if (type.oid === OID.numeric) {
    if (isApproximate(value) || decimalOf(storage)) return value;
    const decimal = decimalStorage(shapeOf(value));
    return { ...value, sql: stored(value, decimal), storage: decimal, double: stored(value, 'DOUBLE') };
  }
  if (type.oid === OID.record || elementStorage(storage)) return value;
  const usual = storageOf(type);
  return storage === usual ? value : { ...value, sql: stored(value, usual), storage: usual };
}

/** The SQL that stores a value in a column. */
export function assign(value: Typed, column: Column): string {
  if (!canCast(value.type.oid, column.type.oid, 'assignment')) {
    const types = `is of type ${spellType(column.type.oid)} but expression is of type ${spellType(value.type.oid)}`;
    fail(
      'datatype_mismatch',
      `column "${column.name}" ${types}`,
      value.location,
      'You will need to rewrite or cast the expression.',
    );
  }
  const converted = coerce(value, column.type, 'assignment');
  const shape = decimalOf(column.storage);
  if (!shape) return elementStorage(column.storage) ? converted.sql : stored(converted, column.storage);
  const lost =
    !isApproximate(converted) &&
    typeof converted.constant === 'string' &&
    /[1-9]/.test(converted.constant.split('.')[1]?.slice(shape.scale) ?? '');
  if (lost && column.type.typmod < 0) {
    const hint = `A numeric column without a precision keeps ${shape.scale} digits after the point. Declare its scale.`;
    fail(
      'numeric_value_out_of_range',
      `value has more digits than column "${column.name}" can keep`,
      value.location,
      hint,
    );
  }
  return toDecimal(converted, shape);
}

function convertWithTypmod(value: Typed, type: PgType, mode: CastMode): Typed {
  if (value.infer) return { ...value.infer(withoutTypmod(type)), type, storage: storageOf(type) };
  if (value.constant === null) return nullOf(type);
  if (elementOid(value.type.oid) && elementOid(type.oid)) return convertElements(value, type, mode);
  const converted = value.type.oid === type.oid ? value : convert(value, type);
  if (type.typmod < 0) return converted.type.typmod < 0 ? converted : { ...converted, type };
  if (elementOid(type.oid)) return convertElements(converted, type, mode);
  return applyTypmod(converted, type, mode === 'explicit');
}

function convertElements(array: Typed, type: PgType, mode: CastMode): Typed {
  let storage = '';
  const sql = mapList(array.sql, (name) => {
    const element = { ...elementOf(array, name), session: array.session };
    const oid = elementStorage(element.storage) ? type.oid : (elementOid(type.oid) ?? type.oid);
    const converted = coerce(element, { oid, typmod: type.typmod }, mode);
    storage = `${converted.storage}[]`;
    return converted.sql;
  });
  const leaf = { oid: elementOid(type.oid) ?? type.oid, typmod: type.typmod };
  return { sql, type, storage, elements: array.elements?.map((element) => coerce(element, leaf, mode)) };
}

/** Whether the constant's text means the same in the other type. */
function readsAlike(from: number, to: number, text: string): boolean {
  if (from === OID.unknown || (isString(from) && from !== OID.bpchar)) return true;
  const toFloat = to === OID.float4 || to === OID.float8;
  if (from === OID.numeric) return toFloat || isString(to);
  if (!isInteger(from)) return false;
  if (isInteger(to)) return fitsIn(BigInt(text), typeNameOf(to) as 'int2' | 'int4' | 'int8');
  return toFloat || to === OID.numeric || isString(to);
}

function convert(value: Typed, modified: PgType): Typed {
  const from = value.type.oid;
  if (typeof value.constant === 'string' && readsAlike(from, modified.oid, value.constant)) {
    return literal(
      value.constant,
      modified,
      isUnknown(value) ? value.location : undefined,
      fieldOrderOf(value.session),
    );
  }
  const type = withoutTypmod(modified);
  if (isString(type.oid)) return typed(asText(value), type);
  if (isString(from)) return fromText(asText(value), modified, value.session && { order: fieldOrderOf(value.session) });
  if (from === OID.json && type.oid === OID.jsonb) return typed(toJsonb(stored(value, 'JSON')), type);
  if (from === OID.jsonb && type.oid !== OID.json) return fromJsonb(value, type);
  if (type.oid === OID.numeric) return toNumeric(value);
  if (from === OID.numeric && isInteger(type.oid) && isApproximate(value)) {
    return typed(`CAST(${toDecimal(value, { width: MAX_WIDTH, scale: 0 })} AS ${storageOf(type)})`, type);
  }
  if (type.oid === OID.varbit) {
    const bits = Math.max(modified.typmod, 1);
    return typed(`CAST(right(CAST(CAST(CAST(${value.sql} AS BIGINT) AS BIT) AS VARCHAR), ${bits}) AS BIT)`, type);
  }
  if (from === OID.time && type.oid === OID.interval) return typed(`to_microseconds(epoch_us(${value.sql}))`, type);
  if (from === OID.interval) return typed(`(TIME '00:00' + ${value.sql})`, type);
  const { session } = value;
  if (from === OID.timestamptz && type.oid !== OID.timetz) {
    const local = session ? toLocal(value.sql, session) : stored(value, 'TIMESTAMP');
    return typed(`CAST(${local} AS ${storageOf(type)})`, type);
  }
  if (type.oid === OID.timestamptz && session) return typed(toInstant(stored(value, 'TIMESTAMP'), session), type);
  return typed(stored(value, storageOf(type)), type);
}

function asText(value: Typed): string {
  if (value.type.oid === OID.bpchar) return `rtrim(${value.sql}, ' ')`;
  return value.type.oid === OID.bool ? stored(value, 'VARCHAR') : outputText(value);
}

function toNumeric(value: Typed): Typed {
  if (value.type.oid !== OID.float4 && value.type.oid !== OID.float8) {
    return regular({ sql: value.sql, type: pgType('numeric'), storage: value.storage });
  }
  if (value.type.oid === OID.float4) return approximateNumeric(`CAST(printf('%.6g', ${value.sql}) AS DOUBLE)`);
  // PostgreSQL keeps 15 digits. Most values have fewer, and are spared the printing.
  const rounded = (x: string): string =>
    `CASE WHEN abs(${x}) < 1e9 AND round(${x} * 1e6) / 1e6 = ${x} THEN ${x} ELSE CAST(printf('%.15g', ${x}) AS DOUBLE) END`;
  return approximateNumeric(once([value.sql], rounded));
}

function fromJsonb(value: Typed, type: PgType): Typed {
  const kinds = type.oid === OID.bool ? "'BOOLEAN'" : "'BIGINT', 'UBIGINT', 'DOUBLE'";
  const text = once([value.sql], (json) => {
    const kind = `replace(lower(json_type(${json})), 'varchar', 'string')`;
    const refusal = raise(
      'invalid_parameter_value',
      `'cannot cast jsonb ' || ${kind} || ' to type ${spellType(type.oid)}'`,
    );
    return `CASE WHEN json_type(${json}) NOT IN (${kinds}, 'NULL') THEN ${refusal} ELSE nullif(CAST(${json} AS VARCHAR), 'null') END`;
  });
  return coerce(fromText(text, type.oid === OID.bool ? type : pgType('numeric')), type);
}

// 1 is an integer, 1.5 a numeric, and '1', NULL and $1 are of unknown type until their context gives them one.
import type { A_Const, CollateClause, ParamRef, TypeCast } from '@pgsql/types';
import { as, names } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { elementOid, OID, type PgType, pgType, typeNameOf } from '../../types.ts';
import { explicitCast } from '../casts/cast.ts';
import { isString } from '../casts/rules.ts';
import { literal } from '../input/literal.ts';
import { fitsIn, parseInteger } from '../input/number.ts';
import type { Typed } from '../overload.ts';
import type { Scope } from '../scope.ts';
import { resolveTypeName, spellType } from '../type-name.ts';
import { isUnknown, nullOf, typed } from '../typed.ts';
import { bindArray } from './array.ts';
import { bindExpression } from './expression.ts';

const MAX_PARAMETERS = 65_535;
const BYTEWISE_COLLATIONS = new Set(['C', 'POSIX', 'default', 'ucs_basic', 'pg_c_utf8', 'C.utf8']);
const INT4 = pgType('int4');

export function bindConstant(node: A_Const): Typed {
  const { ival, sval, fval, boolval, bsval, location } = node;
  if (ival && (ival.ival ?? 0) >= 0) {
    const constant = String(ival.ival ?? 0);
    return { sql: constant, type: INT4, storage: 'INTEGER', constant, location };
  }
  if (ival) return literal(String(ival.ival), INT4, location);
  if (sval) return literal(sval.sval ?? '', pgType('unknown'), location);
  if (boolval) return literal(String(boolval.boolval ?? false), pgType('bool'), location);
  if (bsval) return literal(bsval.bsval ?? '', pgType('varbit'), location);
  if (!fval?.fval) return nullOf(pgType('unknown'));
  const whole = parseInteger(fval.fval);
  const integerType = whole === undefined ? undefined : (['int4', 'int8'] as const).find((name) => fitsIn(whole, name));
  return literal(fval.fval, pgType(integerType ?? 'numeric'), location);
}

/** A parameter is only ever described, never run: a value is put in its place first. */
export function bindParameter({ number = 0, location }: ParamRef, { statement }: Scope): Typed {
  if (number < 1 || number > MAX_PARAMETERS) fail('undefined_parameter', `there is no parameter $${number}`, location);
  const { parameters, context } = statement;
  const declared = context.parameterTypes?.[number - 1];
  if (declared && declared !== OID.unknown) parameters[number - 1] = { oid: declared, typmod: -1 };
  // The number keeps two parameters from passing for the same expression.
  const placeholder = (type: PgType): Typed => typed(`CAST(NULL /* ${number} */ AS ${nullOf(type).storage})`, type);
  const type = parameters[number - 1];
  if (type) return placeholder(typeNameOf(elementOid(type.oid) ?? type.oid) ? type : pgType('text'));
  parameters.length = Math.max(parameters.length, number);
  const infer = (wanted: PgType): Typed => {
    parameters[number - 1] ??= wanted;
    return placeholder(wanted);
  };
  return { ...placeholder(pgType('unknown')), infer };
}

export function bindTypeCast({ arg, typeName = {}, location }: TypeCast, scope: Scope): Typed {
  const type = resolveTypeName(typeName);
  const array = elementOid(type.oid) ? as('A_ArrayExpr', arg) : undefined;
  return array ? bindArray(array, scope, type) : explicitCast(bindExpression(arg, scope), type, location);
}

/** Text is always compared by its bytes. */
export function bindCollate({ arg, collname, location }: CollateClause, scope: Scope): Typed {
  const value = bindExpression(arg, scope);
  const { oid } = value.type;
  if (!isUnknown(value) && !isString(elementOid(oid) ?? oid)) {
    fail('datatype_mismatch', `collations are not supported by type ${spellType(oid)}`, location);
  }
  const name = names(collname).at(-1) ?? '';
  if (!BYTEWISE_COLLATIONS.has(name))
    fail('undefined_object', `collation "${name}" for encoding "UTF8" does not exist`, location);
  return value;
}

// tags[-1] -> NULL, where DuckDB would count from the end. Also ARRAY[…], slices and (record).field.

import type { A_ArrayExpr, A_Indices, A_Indirection, Node } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail, unsupported } from '../../errors.ts';
import { arrayOid, elementOid, OID, type PgType, pgType } from '../../types.ts';
import { coerce, explicitCast, unify } from '../casts/cast.ts';
import { fieldsOf } from '../casts/record.ts';
import { canCast } from '../casts/rules.ts';
import { elementOf } from '../casts/to-text.ts';
import { asElement } from '../numeric/display.ts';
import { mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { callFunction } from '../overloads/builtin.ts';
import type { Scope } from '../scope.ts';
import { elementStorage, storageOf } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { nullOf, sqlList } from '../typed.ts';
import { bindExpression } from './expression.ts';

const LAST_INDEX = '2147483647';

/** `target` is the array type of a cast around it, which applies to each element. */
export function bindArray({ elements = [], location }: A_ArrayExpr, scope: Scope, target?: PgType): Typed {
  if (elements.length === 0) {
    const hint = 'Explicitly cast to the desired type, for example ARRAY[]::integer[].';
    const type = target ?? fail('indeterminate_datatype', 'cannot determine type of empty array', location, hint);
    return { sql: `CAST([] AS ${storageOf(type)})`, type, storage: storageOf(type), constant: '{}' };
  }
  const given = elements.map((node) => {
    const inner = as('A_ArrayExpr', node);
    if (inner) return bindArray(inner, scope, target);
    const value = bindExpression(node, scope);
    if (!target) return value;
    const oid = elementOid(value.type.oid) ? target.oid : (elementOid(target.oid) ?? target.oid);
    return explicitCast(value, { oid, typmod: target.typmod }, value.location);
  });
  const values = unify(given, 'ARRAY').map(asElement);
  const [{ type, storage }] = values;
  const nested = elementOid(type.oid) !== undefined;
  if (nested && new Set(values.flatMap((value) => value.elements?.length ?? [])).size > 1) {
    fail('array_subscript_error', 'multidimensional arrays must have array expressions with matching dimensions');
  }
  return {
    sql: `[${sqlList(values)}]`,
    type: { oid: arrayOid(type.oid) ?? type.oid, typmod: type.typmod },
    storage: `${storage}[]`,
    elements: nested ? leavesOf(values) : given.map((value) => coerce(value, type)),
  };
}

function leavesOf(arrays: readonly Typed[]): Typed[] | undefined {
  return arrays.every((array) => array.elements) ? arrays.flatMap((array) => array.elements ?? []) : undefined;
}

/** The subscript, or `least` for any that is lower. */
function subscript(node: Node, least: number, scope: Scope): string {
  const given = bindExpression(node, scope);
  if (!canCast(given.type.oid, OID.int4, 'assignment'))
    fail('datatype_mismatch', 'array subscript must have type integer', given.location);
  const { sql, constant } = coerce(given, pgType('int4'), 'assignment');
  if (typeof constant === 'string') return String(Math.max(least, Number(constant)));
  return once([sql], (index) => `CASE WHEN ${index} < ${least} THEN ${least} ELSE ${index} END`);
}

function slice(sql: string, [[from, to], ...inner]: readonly (readonly [string, string])[]): string {
  const part = `list_slice(${sql}, ${from}, ${to})`;
  return inner.length > 0 ? mapList(part, (row) => slice(row, inner)) : part;
}

function bindSubscripts(value: Typed, indices: readonly A_Indices[], scope: Scope): Typed {
  if (value.type.oid === OID.jsonb) {
    const steps = indices.map(({ uidx, is_slice }) => {
      if (is_slice) fail('datatype_mismatch', 'jsonb subscript does not support slices');
      const step = bindExpression(uidx, scope);
      if (!(['int4', 'text'] as const).some((type) => canCast(step.type.oid, OID[type], 'implicit')))
        fail('datatype_mismatch', `subscript type ${spellType(step.type.oid)} is not supported`, step.location);
      return coerce(step, pgType('text'), 'explicit');
    });
    return callFunction('jsonb_extract_path', [value, ...steps], scope.statement);
  }
  const element = elementOid(value.type.oid);
  if (!element) {
    const message = `cannot subscript type ${spellType(value.type.oid)} because it does not support subscripting`;
    fail('datatype_mismatch', message, value.location);
  }
  if (indices.some((index) => index.is_slice)) {
    const bounds = indices.map(
      ({ lidx, uidx }) =>
        [lidx ? subscript(lidx, 1, scope) : '1', uidx ? subscript(uidx, 0, scope) : LAST_INDEX] as const,
    );
    return { sql: slice(value.sql, bounds), type: value.type, storage: value.storage };
  }
  // With more or fewer subscripts than dimensions, the result is NULL.
  const nothing = nullOf({ oid: element, typmod: value.type.typmod });
  let result = value;
  for (const { uidx } of indices) {
    if (!uidx || !elementStorage(result.storage)) return nothing;
    result = elementOf(result, `list_extract(${result.sql}, ${subscript(uidx, 0, scope)})`);
  }
  return elementStorage(result.storage) ? nothing : result;
}

function selectField(value: Typed, name: string): Typed {
  const { location } = value;
  const fields =
    fieldsOf(value) ??
    fail(
      'wrong_object_type',
      `column notation .${name} applied to type ${spellType(value.type.oid)}, which is not a composite type`,
      location,
    );
  const field = fields.find((one) => one.name === name);
  return field?.value ?? fail('undefined_column', `could not identify column "${name}" in record data type`, location);
}

export function bindIndirection({ arg, indirection = [] }: A_Indirection, scope: Scope): Typed {
  let value: Typed = bindExpression(arg, scope);
  let indices: A_Indices[] = [];
  for (const [place, step] of indirection.entries()) {
    if ('A_Star' in step) unsupported('row expansion via "*" in this place', value.location);
    if ('String' in step) value = selectField(value, step.String.sval ?? '');
    if (!('A_Indices' in step)) continue;
    indices.push(step.A_Indices);
    if (as('A_Indices', indirection[place + 1])) continue;
    value = bindSubscripts(value, indices, scope);
    indices = [];
  }
  return value;
}

// coalesce(profit, 0) -> coalesce(profit, CAST(0 AS DECIMAL(12,2))): all branches get one type and storage.
import type { CaseExpr, CoalesceExpr, MinMaxExpr } from '@pgsql/types';
import { as } from '../../ast.ts';
import { OID, pgType } from '../../types.ts';
import { coerce, known, unify } from '../casts/cast.ts';
import { commonType, isInteger } from '../casts/rules.ts';
import { bind, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { comparable, compare } from '../overloads/comparison.ts';
import type { Scope } from '../scope.ts';
import { nullOf, sqlList, withoutTypmod } from '../typed.ts';
import { asBoolean } from './boolean.ts';
import { bindAll, bindExpression } from './expression.ts';

const MAX_SUBJECT_LENGTH = 500;
const MIXED_OPERANDS = new Set([OID.float4, OID.date, OID.timestamp]);

function caseText(conditions: readonly string[], results: readonly string[], otherwise: string): string {
  const branches = conditions.map((condition, index) => `WHEN ${condition} THEN ${results[index]}`);
  return `CASE ${branches.join(' ')} ELSE ${otherwise} END`;
}

/** The display of the first value whose condition holds. */
function displayOf(values: readonly Typed[], condition: (value: Typed) => string): string | undefined {
  return (
    values[0].display &&
    caseText(
      values.map(condition),
      values.map((value) => value.display ?? 'NULL'),
      'NULL',
    )
  );
}

export function bindCase({ arg, args = [], defresult }: CaseExpr, scope: Scope): Typed {
  const subject = arg && known(bindExpression(arg, scope));
  const branches = args.map((node) => {
    const { expr, result, location } = as('CaseWhen', node) ?? {};
    return { test: bindExpression(expr, scope), result: bindExpression(result, scope), location };
  });
  const fallback = defresult ? bindExpression(defresult, scope) : nullOf(pgType('unknown'));
  const [otherwise, ...results] = unify([fallback, ...branches.map((branch) => branch.result)], 'CASE');
  const conditionsOn = (value: Typed | undefined): string[] =>
    branches.map(({ test, location }) =>
      value ? compare('=', value, test, location).sql : asBoolean(test, 'CASE/WHEN'),
    );

  const isTable = [fallback, ...branches.flatMap(({ test, result }) => [test, result])].every(
    ({ constant }) => constant !== undefined,
  );
  const looksUp =
    subject && (subject.volatility === 'volatile' || (isTable && subject.sql.length > MAX_SUBJECT_LENGTH));
  const choose = (part: (value: Typed) => string): string => {
    if (!looksUp) return caseText(conditionsOn(subject), results.map(part), part(otherwise));
    // DuckDB would evaluate the subject again for each WHEN, so the branch is chosen first and looked up in a list.
    const places = results.map((_, index) => String(index + 2));
    const place = bind({ sql: subject.sql }, ({ sql }) => caseText(conditionsOn({ ...subject, sql }), places, '1'));
    return `[${[otherwise, ...results].map(part).join(', ')}][${place}]`;
  };
  const display = otherwise.display && choose((value) => value.display ?? 'NULL');
  return { sql: choose((value) => value.sql), type: otherwise.type, storage: otherwise.storage, display };
}

export function coalesce(given: readonly Typed[], construct: string): Typed {
  const values = unify(given, construct);
  const display = displayOf(values, (value) => `${value.sql} IS NOT NULL`);
  return { sql: `coalesce(${sqlList(values)})`, type: values[0].type, storage: values[0].storage, display };
}

export function bindCoalesce({ args }: CoalesceExpr, scope: Scope): Typed {
  return coalesce(bindAll(args, scope), 'COALESCE');
}

export function bindMinMax({ op, args }: MinMaxExpr, scope: Scope): Typed {
  const name = op === 'IS_LEAST' ? 'LEAST' : 'GREATEST';
  const values = unify(bindAll(args, scope), name);
  const sql = `${name}(${sqlList(values)})`;
  const display = displayOf(values, (value) => `${value.sql} = ${sql}`);
  return { sql, type: values[0].type, storage: values[0].storage, display };
}

/** The result has the type in which `=` takes its left operand: some operators take two different types. */
export function nullIf(left: Typed, right: Typed, location: number | undefined): Typed {
  compare('=', left, right, location);
  const common = withoutTypmod(commonType([left, right], 'NULLIF'));
  const keepsType = isInteger(left.type.oid) ? isInteger(common.oid) : MIXED_OPERANDS.has(left.type.oid);
  const value = keepsType ? left : coerce(left, common.oid === OID.varchar ? pgType('text') : common);
  const { type, storage } = value;
  const [a, b] = comparable([value, right]) ?? [];
  const sql =
    a === value.sql
      ? once([a, b], (x, y) => `CASE WHEN ${x} = ${y} THEN NULL ELSE ${x} END`)
      : `CASE WHEN ${a} = ${b} THEN NULL ELSE ${value.sql} END`;
  return { sql, type, storage, display: value.display && `CASE WHEN ${sql} IS NOT NULL THEN ${value.display} END` };
}

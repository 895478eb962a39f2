// coalesce(profit, 0) -> coalesce(profit, CAST(0 AS DECIMAL(12,2))): all branches get one type and storage.

import type { CaseExpr, CoalesceExpr, MinMaxExpr } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { OID, pgType } from '../../types.ts';
import { coerce, known, unify } from '../casts/cast.ts';
import { commonType, isInteger } from '../casts/rules.ts';
import { sortedJsonb } from '../functions/jsonb-order.ts';
import { bind, filterList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { comparable, compare } from '../overloads/comparison.ts';
import type { Scope } from '../scope.ts';
import { nullOf, sqlList, withoutTypmod } from '../typed.ts';
import { asBoolean } from './boolean.ts';
import { bindAll, bindExpression } from './expression.ts';
import { behind, type Exit } from './guard.ts';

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
  const setsBefore = scope.sets;
  const conditionOn = (value: Typed | undefined, test: Typed, location: number | undefined): string =>
    value ? compare('=', value, test, location).sql : asBoolean(test, 'CASE/WHEN');
  const exits: Exit[] = [];
  const branches = args.map((node) => {
    const { expr, result, location } = as('CaseWhen', node) ?? {};
    const test = behind(exits, scope, () => bindExpression(expr, scope));
    const exit: Exit = {
      sql: conditionOn(subject, test, location),
      parts: [
        [arg, subject],
        [expr, test],
      ],
    };
    const missed = { ...exit, sql: `${exit.sql} IS NOT TRUE` };
    const value = behind(exits, scope, () => behind([missed], scope, () => bindExpression(result, scope)));
    exits.push(exit);
    return { test, result: value, location };
  });
  const fallback = defresult ? behind(exits, scope, () => bindExpression(defresult, scope)) : nullOf(pgType('unknown'));
  refuseSets('CASE', setsBefore, scope);
  const [otherwise, ...results] = unify([fallback, ...branches.map((branch) => branch.result)], 'CASE');

  const isTable = [fallback, ...branches.flatMap(({ test, result }) => [test, result])].every(
    ({ constant }) => constant !== undefined,
  );
  const looksUp =
    subject && (subject.volatility === 'volatile' || (isTable && subject.sql.length > MAX_SUBJECT_LENGTH));
  const choose = (part: (value: Typed) => string): string => {
    if (!looksUp)
      return caseText(
        exits.map((exit) => exit.sql),
        results.map(part),
        part(otherwise),
      );
    // DuckDB would evaluate the subject again for each WHEN, so the branch is chosen first and looked up in a list.
    const places = results.map((_, index) => String(index + 2));
    const conditionsOn = (sql: string): string[] =>
      branches.map(({ test, location }) => conditionOn({ ...subject, sql }, test, location));
    const place = bind({ sql: subject.sql }, ({ sql }) => caseText(conditionsOn(sql), places, '1'));
    return `[${[otherwise, ...results].map(part).join(', ')}][${place}]`;
  };
  const display = otherwise.display && choose((value) => value.display ?? 'NULL');
  return { sql: choose((value) => value.sql), type: otherwise.type, storage: otherwise.storage, display };
}

/** DuckDB computes ahead, for all rows, what two expressions share, unless it stands in a CASE. */
function asFallback(sql: string, [first, fallback]: readonly Typed[]): string {
  const [shorter] = [first, fallback]
    .filter((value) => value.volatility !== 'volatile')
    .sort((a, b) => a.sql.length - b.sql.length);
  return shorter ? `CASE WHEN ${shorter.sql} IS ${shorter === first ? '' : 'NOT '}NULL THEN ${sql} END` : sql;
}

function refuseSets(construct: string, setsBefore: number, scope: Scope): void {
  if (scope.sets > setsBefore) fail('feature_not_supported', `set-returning functions are not allowed in ${construct}`);
}

export function coalesce(given: readonly Typed[], construct: string): Typed {
  const values = unify(given, construct);
  const display = displayOf(values, (value) => `${value.sql} IS NOT NULL`);
  const guarded = values.map((value, index) => {
    const mayRaise = index > 0 && (given[index].mayRaise || given[index].hasCheck || value.mayRaise);
    return mayRaise && value.constant === undefined ? asFallback(value.sql, [given[0], given[index]]) : value.sql;
  });
  return { sql: `coalesce(${guarded.join(', ')})`, type: values[0].type, storage: values[0].storage, display };
}

export function bindCoalesce({ args = [] }: CoalesceExpr, scope: Scope): Typed {
  const setsBefore = scope.sets;
  const exits: Exit[] = [];
  const values = args.map((node) => {
    const value = behind(exits, scope, () => bindExpression(node, scope));
    exits.push({ sql: `${value.sql} IS NOT NULL`, parts: [[node, value]] });
    return value;
  });
  refuseSets('COALESCE', setsBefore, scope);
  return coalesce(values, 'COALESCE');
}

function extremeOf(values: readonly Typed[], name: 'LEAST' | 'GREATEST'): string {
  const list = `[${sqlList(values)}]`;
  const { oid } = values[0].type;
  // DuckDB's LEAST compares intervals field by field.
  if (oid === OID.interval) return `list_${name === 'LEAST' ? 'min' : 'max'}(${list})`;
  if (oid !== OID.jsonb) return `${name}(${sqlList(values)})`;
  const present = filterList(list, (json) => `${json} IS NOT NULL`);
  return `${sortedJsonb(present, `'${name === 'LEAST' ? 'ASC' : 'DESC'}'`)}[1]`;
}

export function bindMinMax({ op, args }: MinMaxExpr, scope: Scope): Typed {
  const name = op === 'IS_LEAST' ? 'LEAST' : 'GREATEST';
  const values = unify(bindAll(args, scope), name);
  const sql = extremeOf(values, name);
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

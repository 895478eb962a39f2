// OVER w -> OVER (PARTITION BY … ORDER BY … DESC NULLS FIRST ROWS BETWEEN …): named windows are written out.
import type { Node, WindowDef } from '@pgsql/types';
import { findAll } from '../../ast.ts';
import { fail } from '../../errors.ts';
import { OID, pgType } from '../../types.ts';
import { coerce } from '../casts/cast.ts';
import { canCast, categoryOf } from '../casts/rules.ts';
import { note } from '../facts.ts';
import { settle } from '../numeric/settle.ts';
import type { Typed } from '../overload.ts';
import { keyOf, sortable } from '../overloads/comparison.ts';
import { bindCount } from '../queries/limit.ts';
import { bindSortKeys, orderText, type SortKey } from '../queries/order.ts';
import { raisingByCast } from '../raise.ts';
import { entryAliases, type Scope, temporarily } from '../scope.ts';
import { spellType } from '../type-name.ts';
import { isUnknown, sqlList } from '../typed.ts';
import { bindExpression } from './expression.ts';
import { withJsonbOfRows } from './grouped.ts';

/** The bits of `frameOptions`. Each bit for an end is twice that for the start. */
const FRAME = {
  written: 0x1,
  range: 0x2,
  groups: 0x8,
  unboundedPreceding: 0x20,
  unboundedFollowing: 0x80,
  currentRow: 0x200,
  offsetPreceding: 0x800,
};
const EXCLUSIONS: [number, string][] = [
  [0x8000, ' EXCLUDE CURRENT ROW'],
  [0x10000, ' EXCLUDE GROUP'],
  [0x20000, ' EXCLUDE TIES'],
];

function windowNamed(name: string, candidates: readonly WindowDef[], location: number | undefined): WindowDef {
  const place = candidates.findIndex((window) => window.name === name);
  if (place < 0) fail('undefined_object', `window "${name}" does not exist`, location);
  return inherit(candidates[place], candidates.slice(0, place));
}

function inherit(window: WindowDef, candidates: readonly WindowDef[]): WindowDef {
  const { refname, location } = window;
  if (!refname) return window;
  const base = windowNamed(refname, candidates, location);
  if (window.partitionClause)
    fail('windowing_error', `cannot override PARTITION BY clause of window "${refname}"`, location);
  if (window.orderClause && base.orderClause)
    fail('windowing_error', `cannot override ORDER BY clause of window "${refname}"`, location);
  if ((base.frameOptions ?? 0) & FRAME.written) {
    fail('windowing_error', `cannot copy window "${refname}" because it has a frame clause`, location);
  }
  return { ...window, partitionClause: base.partitionClause, orderClause: window.orderClause ?? base.orderClause };
}

function rangeOffset(given: Typed, keys: readonly SortKey[], location: number | undefined): Typed {
  if (keys.length !== 1)
    fail('windowing_error', 'RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column', location);
  note({ mayRaise: true });
  const { oid } = keys[0].value.type;
  const isNumber = categoryOf(oid) === 'number';
  const wanted = isNumber ? { oid, typmod: -1 } : pgType('interval');
  const fits = isNumber ? categoryOf(given.type.oid) === 'number' : canCast(given.type.oid, OID.interval, 'implicit');
  if (!(isNumber || oid === OID.interval || categoryOf(oid) === 'datetime') || !(fits || isUnknown(given))) {
    const types = `column type ${spellType(oid)} and offset type ${spellType(given.type.oid)}`;
    fail(
      'feature_not_supported',
      `RANGE with offset PRECEDING/FOLLOWING is not supported for ${types}`,
      given.location,
    );
  }
  return isUnknown(given) ? coerce(given, wanted) : given;
}

function frameText(window: WindowDef, keys: readonly SortKey[], scope: Scope): string {
  const { frameOptions: options = 0, location } = window;
  if (!(options & FRAME.written)) return '';
  const mode = options & FRAME.range ? 'RANGE' : options & FRAME.groups ? 'GROUPS' : 'ROWS';
  if (mode === 'GROUPS' && keys.length === 0)
    fail('windowing_error', 'GROUPS mode requires an ORDER BY clause', location);
  const bound = (bits: number, node: Node | undefined, side: string): string => {
    if (bits & FRAME.unboundedPreceding) return 'UNBOUNDED PRECEDING';
    if (bits & FRAME.unboundedFollowing) return 'UNBOUNDED FOLLOWING';
    if (bits & FRAME.currentRow || !node) return 'CURRENT ROW';
    const offset =
      mode === 'RANGE' ? rangeOffset(bindExpression(node, scope), keys, location) : bindCount(node, mode, scope);
    if (offset.constant === null) fail('null_value_not_allowed', `frame ${side} offset must not be null`);
    if (Number(offset.constant) < 0)
      fail('invalid_preceding_or_following_size', `frame ${side} offset must not be negative`);
    return `${offset.sql} ${bits & FRAME.offsetPreceding ? 'PRECEDING' : 'FOLLOWING'}`;
  };
  const bounds = `${bound(options, window.startOffset, 'starting')} AND ${bound(options >> 1, window.endOffset, 'ending')}`;
  return ` ${mode} BETWEEN ${bounds}${EXCLUSIONS.find(([bit]) => options & bit)?.[1] ?? ''}`;
}

/**
 * DuckDB refuses a volatile key, and some with subqueries. So those are computed by a query below, or for each group by
 * an aggregate.
 */
function bindWindowKey(node: Node | undefined, scope: Scope): Typed {
  const { aggregates, windowKeys, groupKeys, depth } = scope;
  const value = raisingByCast(true, () => bindExpression(node, scope));
  const isRefused = value.volatility === 'volatile' || (groupKeys.size === 0 && findAll('SubLink', node).length > 0);
  if (!isRefused || groupKeys.has(value.sql) || scope.aggregates > aggregates) return value;
  if (scope.jsonbKeys.size > 0) return withJsonbOfRows(scope, () => bindWindowKey(node, scope));
  const { type, storage, location } = value;
  const { sql } = settle(value);
  if (groupKeys.size > 0) return { sql: `first(${sql})`, type, storage, location };
  if (!windowKeys.includes(sql)) windowKeys.push(sql);
  return { sql: `w${depth}_${windowKeys.indexOf(sql)}`, type, storage, location };
}

/** The rows of `source`, a FROM and WHERE clause, with those keys. Each entry stays a STRUCT under its alias. */
export function withWindowKeys(source: string, scope: Scope): string {
  if (scope.windowKeys.length === 0) return source;
  const keys = scope.windowKeys.map((sql, index) => `${sql} AS w${scope.depth}_${index}`);
  return ` FROM (SELECT ${[...entryAliases(scope), ...keys].join(', ')}${source})`;
}

export function bindWindow(over: WindowDef, scope: Scope): string {
  const window = over.name ? windowNamed(over.name, scope.windows, over.location) : inherit(over, scope.windows);
  return temporarily(scope, { clause: 'window definitions', exits: [] }, () => {
    const bindKey = (node: Node | undefined): Typed => bindWindowKey(node, scope);
    const partition = (window.partitionClause ?? []).map((node) =>
      keyOf(sortable(bindKey(node), 'equality'), 'equality'),
    );
    const keys = bindSortKeys(window.orderClause, scope, bindKey);
    const partitionBy = partition.length > 0 ? `PARTITION BY ${sqlList(partition)}` : '';
    const orderBy = keys.length > 0 ? ` ORDER BY ${orderText(keys)}` : '';
    return (partitionBy + orderBy + frameText(window, keys, scope)).trim();
  });
}

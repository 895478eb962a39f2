// CASE WHEN n > 0 THEN (SELECT 1 / n) END -> … (SELECT 1 / CASE WHEN n > 0 THEN n END WHERE n > 0) END
// DuckDB runs a subquery as a join, for all rows. So one that can fail gets the conditions that guard it: as a filter,
// and as a mask on the outer columns, since DuckDB does not take a filter below an aggregate or a LIMIT.
import type { Node, SelectStmt } from '@pgsql/types';
import { type AnyNode, as, walk } from '../../ast.ts';
import { functionName } from '../../build.ts';
import { isAggregate } from '../aggregates.ts';
import { collect, type Facts, note } from '../facts.ts';
import type { Typed } from '../overload.ts';
import type { Query } from '../queries/query.ts';
import { bindQuery } from '../queries/select.ts';
import { type Scope, temporarily } from '../scope.ts';

/** A condition under which an expression is not evaluated. */
export interface Exit {
  readonly sql: string;
  /** What it is made of. */
  readonly parts: readonly (readonly [Node | undefined, Typed | undefined])[];
}

/** A condition that holds for all rows that reach a subquery. Where it does not, outer columns are read as NULL. */
export interface Mask {
  readonly sql: string;
  readonly hasSubquery: boolean;
  /** That of the level in which the subquery stands. */
  readonly depth: number;
}

/** Runs `bind` for an expression that these keep from some rows, besides those of the expressions around it. */
export function behind<T>(exits: readonly Exit[], scope: Scope, bind: () => T): T {
  return temporarily(scope, { exits: [...scope.exits, exits] }, bind);
}

/**
 * In a subquery an aggregate or window function would be about other rows, a volatile one would draw anew, and DuckDB
 * would not know a GROUP BY expression for one.
 */
function isRepeatable({ parts }: Exit, { groupedCalls }: Scope): boolean {
  let repeatable = parts.every(([, value]) => value?.volatility !== 'volatile');
  const check = (node: AnyNode): boolean => {
    const [call, link] = [as('FuncCall', node), as('SubLink', node)];
    const isOverRows = call && (call.over || call.agg_within_group || isAggregate(functionName(node) ?? ''));
    if (isOverRows || 'GroupingFunc' in node || groupedCalls.has(node as Node)) repeatable = false;
    // A subquery's aggregates are its own.
    if (link) walk(link.testexpr, check);
    return repeatable && !link;
  };
  for (const [node] of parts) walk(node, check);
  return repeatable;
}

/** Undefined if nothing is known of the rows that reach the expression being bound. */
function maskOf(scope: Scope): Mask | undefined {
  // A later condition may itself rely on an earlier one.
  const all = scope.exits.flat();
  const end = all.findIndex((exit) => !isRepeatable(exit, scope));
  const exits = end < 0 ? all : all.slice(0, end);
  if (exits.length === 0) return undefined;
  return {
    sql: `CASE ${exits.map(({ sql }) => `WHEN ${sql} THEN FALSE`).join(' ')} ELSE TRUE END`,
    hasSubquery: exits.some(({ parts }) => parts.some(([, value]) => value?.hasSubquery)),
    depth: scope.depth,
  };
}

/** A column of `level`, as the subquery that is being bound may read it. */
export function masked(column: Typed, level: Scope): Typed {
  return level.statement.masks.reduce((value, mask): Typed => {
    if (mask.depth < level.depth) return value;
    note({ hasSubquery: mask.hasSubquery });
    const { sql, type, storage, display } = value;
    return { sql: `CASE WHEN ${mask.sql} THEN ${sql} END`, type, storage, display };
  }, column);
}

export interface GuardedQuery extends Query {
  readonly facts: Facts;
  /** Whether it gives nothing for the rows that do not reach it. */
  readonly isGuarded: boolean;
}

/** `isScalar` says that a second row is an error. */
export function bindGuardedQuery(select: SelectStmt, isScalar: boolean, scope: Scope): GuardedQuery {
  const { statement } = scope;
  const given = statement.masked.has(select) ? maskOf(scope) : undefined;
  if (given) statement.masks.push(given);
  const [query, facts] = collect(() => bindQuery(select, scope));
  if (given) statement.masks.pop();
  const mayFail = facts.hasCheck || (isScalar && !query.isSingleRow);
  const mask = given ?? (mayFail && query.outerReferences?.size ? maskOf(scope) : undefined);
  if (!mask) return { ...query, facts, isGuarded: false };
  if (facts.hasCheck && !given) {
    statement.masked.add(select);
    return bindGuardedQuery(select, isScalar, scope);
  }
  return { ...query, sql: `SELECT * FROM (${query.sql}) AS reached WHERE ${mask.sql}`, facts, isGuarded: true };
}

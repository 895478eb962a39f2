// WITH RECURSIVE r(n) AS (…) -> WITH RECURSIVE t0_1 AS (…), whose column types the first branch decides
import type { CommonTableExpr, Node, SelectStmt, WithClause } from '@pgsql/types';
import { as } from '../../ast.ts';
import { fail, unsupported } from '../../errors.ts';
import { relationsIn, withQueriesOf } from '../../relations.ts';
import { OID } from '../../types.ts';
import { coerce, known } from '../casts/cast.ts';
import type { Field } from '../casts/record.ts';
import { commonType } from '../casts/rules.ts';
import { collect, note } from '../facts.ts';
import { isApproximate, shapeOf } from '../numeric/display.ts';
import type { Typed } from '../overload.ts';
import { newAlias, newScope, type Scope } from '../scope.ts';
import { BARE_SCALE, decimalStorage, MAX_WIDTH } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { stored, withoutTypmod } from '../typed.ts';
import { outputsOf, type Query, renamed } from './query.ts';
import { bindQuery } from './select.ts';
import { branchValues, projected } from './set-operation.ts';

const HINTS: Record<string, string> = {
  CTEMaterializeAlways: 'MATERIALIZED ',
  CTEMaterializeNever: 'NOT MATERIALIZED ',
};

function reads(tree: unknown, name: string | undefined): boolean {
  return relationsIn(tree).some(({ relname, schemaname }) => relname === name && !schemaname);
}

function declare(
  { ctename = '', aliascolnames }: CommonTableExpr,
  sql: string,
  { columns, outerReferences = new Map() }: Omit<Query, 'sql'>,
  scope: Scope,
): void {
  const named = renamed(columns, { aliasname: ctename, colnames: aliascolnames }, 'WITH query');
  const settled = named.map(({ name, value }) => ({ name, value: known(value) }));
  scope.commonTables.set(ctename, { sql, outerReferences, columns: (alias) => outputsOf({ columns: settled }, alias) });
}

/** The storage for a numeric that the recursive branch may give more digits than the first has. */
function roomFor(first: Typed, next: Typed = first): string {
  if (first.type.oid !== OID.numeric) return first.storage;
  if (isApproximate(first)) return first.storage;
  const grows = isApproximate(next) || shapeOf(next).scale > shapeOf(first).scale;
  return decimalStorage({ width: MAX_WIDTH, scale: grows ? BARE_SCALE : shapeOf(first).scale });
}

function bindRecursive(table: CommonTableExpr, select: SelectStmt, sql: string, outer: Scope): Query {
  const { ctename, location } = table;
  if (select.op !== 'SETOP_UNION' || !select.larg || !select.rarg) {
    fail(
      'invalid_recursion',
      `recursive query "${ctename}" does not have the form non-recursive-term UNION [ALL] recursive-term`,
      location,
    );
  }
  if (reads(select.larg, ctename)) {
    fail(
      'invalid_recursion',
      `recursive reference to query "${ctename}" must not appear within its non-recursive term`,
      location,
    );
  }
  if (select.sortClause ?? select.limitCount ?? select.limitOffset)
    unsupported('ORDER BY or LIMIT in a recursive query', location);
  const scope = newScope(outer);
  const prefix = bindWith(select.withClause, scope);
  const first = bindQuery(select.larg, scope);
  const width = first.columns.length;
  const own = branchValues(first, width, 'UNION');
  const starts = own.map(known);
  const fitted = (value: Typed, index: number, storage: string): Typed => {
    const { type } = starts[index];
    return { sql: stored(coerce(value, withoutTypmod(type)), storage), type, storage };
  };
  const bindStep = (storages: readonly string[]): [Field[], Query, Typed[]] => {
    const columns = first.columns.map(({ name }, index) => ({
      name,
      value: fitted(starts[index], index, storages[index]),
    }));
    declare(table, sql, { columns }, outer);
    const step = bindQuery(select.rarg ?? {}, scope);
    return [columns, step, branchValues(step, width, 'UNION')];
  };

  let storages = starts.map((value) => roomFor(value));
  let [columns, step, next] = bindStep(storages);
  for (const [index, { type, location: at }] of starts.entries()) {
    const overall = commonType([starts[index], next[index]], 'UNION').oid;
    if (overall === type.oid) continue;
    const types = `has type ${spellType(type.oid)} in non-recursive term but type ${spellType(overall)} overall`;
    fail(
      'datatype_mismatch',
      `recursive query "${ctename}" column ${index + 1} ${types}`,
      at,
      'Cast the output of the non-recursive term to the correct type.',
    );
  }
  if (starts.some((value, index) => roomFor(value, next[index]) !== storages[index])) {
    storages = starts.map((value, index) => roomFor(value, next[index]));
    [columns, step, next] = bindStep(storages);
  }
  const left = projected(
    first,
    own,
    columns.map((column) => column.value),
  );
  const right = projected(
    step,
    next,
    next.map((value, index) => fitted(value, index, storages[index])),
  );
  return {
    sql: `${prefix}${left} UNION ${select.all ? 'ALL ' : ''}${right}`,
    columns,
    outerReferences: scope.outerReferences,
  };
}

/** Under RECURSIVE a query may read those after it, which DuckDB wants first. */
function inDependencyOrder(tables: readonly CommonTableExpr[]): CommonTableExpr[] {
  const waiting = [...tables];
  const ordered: CommonTableExpr[] = [];
  while (waiting.length > 0) {
    const ready = waiting.findIndex(
      (table) => !waiting.some((other) => other !== table && reads(table.ctequery, other.ctename)),
    );
    if (ready < 0)
      fail('feature_not_supported', 'mutual recursion between WITH items is not implemented', waiting[0].location);
    ordered.push(...waiting.splice(ready, 1));
  }
  return ordered;
}

/** Declares the queries in `scope`, and gives the text that goes before the statement. */
export function bindWith(clause: WithClause | undefined, scope: Scope): string {
  if (!clause?.ctes) return '';
  const tables = withQueriesOf({ withClause: clause });
  const definitions = (clause.recursive ? inDependencyOrder(tables) : tables).map((table) => {
    const { ctename = '', location } = table;
    if (scope.commonTables.has(ctename))
      fail('duplicate_alias', `WITH query name "${ctename}" specified more than once`, location);
    if (table.search_clause ?? table.cycle_clause) unsupported('a SEARCH or CYCLE clause', location);
    const select = as('SelectStmt', table.ctequery) ?? unsupported('a data-modifying WITH in this place', location);
    const sql = newAlias(scope);
    const [query, facts] = collect(() =>
      clause.recursive && reads(select, ctename) ? bindRecursive(table, select, sql, scope) : bindQuery(select, scope),
    );
    note(facts);
    declare(table, sql, query, scope);
    const definition = `${sql} AS ${HINTS[table.ctematerialized ?? ''] ?? ''}(${query.sql})`;
    scope.statement.context.bindings?.sources.set(table.ctequery as Node, {
      sql: definition,
      volatility: facts.volatility,
    });
    return definition;
  });
  return `WITH ${clause.recursive ? 'RECURSIVE ' : ''}${definitions.join(', ')} `;
}

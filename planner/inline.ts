/**
 * SELECT * FROM v      becomes      SELECT * FROM (the query of v) AS v (its columns)
 *
 * Each CTE also gets a name that nothing else in the statement has, so that a part of the statement can be run
 * alone with just the CTEs that it names.
 */
import type { CommonTableExpr, Node, SelectStmt } from '@pgsql/types';
import { type AnyNode, as, make, names, rewrite, walk } from '../sql/ast.ts';
import { nameList } from '../sql/build.ts';
import { fail } from '../sql/errors.ts';
import { fromNamesIn, withQueriesOf } from '../sql/relations.ts';
import type { Schema, SqlView } from '../sql/schema.ts';
import { mayCompare } from './rules/plain-sql/self-join.ts';

/** A few SQL views that each read the one before twice make a tree of any size. */
const MAX_INLINED = 10_000;
const MAX_VIEW_DEPTH = 100;

/** A copy of the statement that shares no node with it. */
export function inlineViews(statement: Node, schema: Schema): Node {
  const taken = new Set<string>();
  let inlined = 0;

  function freshName(cte: CommonTableExpr, siblings: readonly CommonTableExpr[]): string {
    const { ctename: name = '', location } = cte;
    if (siblings.find((other) => other.ctename === name) !== cte) {
      fail('duplicate_alias', `WITH query name "${name}" specified more than once`, location);
    }
    let fresh = name;
    for (let n = taken.size; taken.has(fresh) || schema.relation(fresh); n++) fresh = `${name} ${n}`;
    taken.add(fresh);
    return fresh;
  }

  function bodyOf(view: SqlView, depth: number, location = -1): Node {
    if (depth >= MAX_VIEW_DEPTH || ++inlined > MAX_INLINED) {
      const limits = `${MAX_VIEW_DEPTH} deep, or ${MAX_INLINED} in all`;
      fail('statement_too_complex', `the statement reads too many SQL views (the limit is ${limits})`, location);
    }
    return inline(make('SelectStmt', view.query), depth + 1, location);
  }

  /** The statement, or one use of a SQL view. Errors in that point at `namedAt`, where the statement names it. */
  function inline(query: Node, depth: number, namedAt?: number): Node {
    const meanings = fromNamesIn(query);
    const newNames = new Map<object, string>();
    const replace = (node: AnyNode): Node | undefined => {
      if ('withClause' in node) {
        const ctes = withQueriesOf(node);
        for (const cte of ctes) newNames.set(cte, freshName(cte, ctes));
      }
      const table = as('RangeVar', node);
      if (!table || !meanings.has(table)) return undefined;
      const { relname = '', schemaname, alias = { aliasname: relname } } = table;
      const location = namedAt ?? table.location;
      const cte = meanings.get(table);
      if (cte) return make('RangeVar', { ...table, relname: newNames.get(cte), alias, location });
      const relation = schema.relation(relname, schemaname);
      if (relation?.kind !== 'view') return make('RangeVar', { ...table, location });
      const colnames = [...(alias.colnames ?? [])];
      colnames.push(...nameList(relation.columns.slice(colnames.length).map(({ name }) => name)));
      return make('RangeSubselect', { subquery: bodyOf(relation, depth, location), alias: { ...alias, colnames } });
    };
    return rewrite(query, replace, (copy, original) => {
      if (namedAt !== undefined && 'location' in copy) copy.location = namedAt;
      if ('ctename' in copy) copy.ctename = newNames.get(original);
      const reference = as('ColumnRef', copy);
      const [schemaName, relation] = names(reference?.fields?.slice(-3, -1));
      // A subquery has no schema to qualify its columns with.
      if (reference && relation && schema.relation(relation, schemaName)?.kind === 'view') {
        reference.fields = reference.fields?.slice(-2);
      }
    });
  }

  return inline(statement, 0);
}

/** False for a statement that is only DuckDB's to plan: it holds no COMPARE, no SQL view and nothing for R5. */
export function needsPlanning(statement: Node, schema: Schema): boolean {
  let found = false;
  walk(statement, (node) => {
    const table = as('RangeVar', node);
    found ||= table ? schema.relation(table.relname ?? '', table.schemaname)?.kind === 'view' : 'RangeCompare' in node;
    found ||= mayCompare(node as SelectStmt, schema);
    return !found && !('A_Const' in node);
  });
  return found;
}

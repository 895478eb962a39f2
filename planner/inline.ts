/**
 * SELECT * FROM v      becomes      SELECT * FROM (the query of v) AS v (its columns)
 *
 * Each CTE also gets a name that nothing else in the statement has, so that a part of the statement can be run
 * alone with just the CTEs that it names.
 */
import type { CommonTableExpr, Node, RangeVar, SelectStmt, WithClause } from '@pgsql/types';
import { type AnyNode, as, make, names, walk } from '../sql/ast.ts';
import { nameList } from '../sql/build.ts';
import { SqlError } from '../sql/errors.ts';
import type { Schema, SqlView } from '../sql/schema.ts';
import { mayCompare } from './rules/plain-sql/self-join.ts';

/** A few SQL views that each read the one before twice make a tree of any size. */
const MAX_INLINED = 10_000;
const MAX_VIEW_DEPTH = 100;

interface Scope {
  /** The new name of each visible CTE. */
  readonly ctes: ReadonlyMap<string, string>;
  /** Inside a SQL view, errors point at the place where the statement names it. */
  readonly location?: number;
  readonly depth: number;
}

class Inliner {
  private readonly schema: Schema;
  private readonly taken = new Set<string>();
  private inlined = 0;

  constructor(schema: Schema) {
    this.schema = schema;
  }

  copy(tree: unknown, outer: Scope): unknown {
    if (typeof tree !== 'object' || tree === null) return tree;
    if (Array.isArray(tree)) return tree.map((child) => this.copy(child, outer));
    const table = as('RangeVar', tree as AnyNode);
    if (table) return this.relation(table, outer);
    const { withClause } = tree as { withClause?: WithClause };
    const copy: Record<string, unknown> = {};
    const scope = withClause ? this.enter(withClause, outer, copy) : outer;
    for (const [key, child] of Object.entries(tree)) {
      if (key === 'location') copy[key] = scope.location ?? child;
      else if (key !== 'withClause') copy[key] = this.copy(child, scope);
    }
    const reference = as('ColumnRef', copy as unknown as AnyNode);
    const [schemaName, relation] = names(reference?.fields?.slice(-3, -1));
    // A subquery has no schema to qualify its columns with.
    if (reference && relation && this.schema.relation(relation, schemaName)?.kind === 'view') {
      reference.fields = reference.fields?.slice(-2);
    }
    return copy;
  }

  private freshName(name: string): string {
    let fresh = name;
    for (let n = this.taken.size; this.taken.has(fresh) || this.schema.relation(fresh); n++) fresh = `${name} ${n}`;
    this.taken.add(fresh);
    return fresh;
  }

  /** Copies a WITH clause into `owner`, and gives the scope of the query under it. */
  private enter(clause: WithClause, outer: Scope, owner: Record<string, unknown>): Scope {
    const ctes = (clause.ctes ?? []).map((node) => as('CommonTableExpr', node) as CommonTableExpr);
    const renamed = new Map<string, string>();
    for (const { ctename = '', location } of ctes) {
      if (renamed.has(ctename)) {
        throw new SqlError('42712', `WITH query name "${ctename}" specified more than once`, { location });
      }
      renamed.set(ctename, this.freshName(ctename));
    }
    const visible = new Map([...outer.ctes, ...(clause.recursive ? renamed : [])]);
    const scope = { ...outer, ctes: visible };
    const copies = ctes.map((cte) => {
      const ctename = renamed.get(cte.ctename ?? '') ?? '';
      const copy = { ...(this.copy(cte, scope) as CommonTableExpr), ctename };
      visible.set(cte.ctename ?? '', ctename);
      return make('CommonTableExpr', copy);
    });
    owner.withClause = { ...clause, ctes: copies };
    return scope;
  }

  private relation(table: RangeVar, scope: Scope): Node {
    const { relname = '', schemaname } = table;
    const location = scope.location ?? table.location;
    const alias = table.alias ?? { aliasname: relname };
    const cte = schemaname === undefined ? scope.ctes.get(relname) : undefined;
    if (cte !== undefined) return make('RangeVar', { ...table, relname: cte, alias, location });
    const relation = this.schema.relation(relname, schemaname);
    if (relation?.kind !== 'view') return make('RangeVar', { ...table, location });
    const colnames = [...(alias.colnames ?? [])];
    colnames.push(...nameList(relation.columns.slice(colnames.length).map(({ name }) => name)));
    return make('RangeSubselect', { subquery: this.body(relation, scope, location), alias: { ...alias, colnames } });
  }

  private body(view: SqlView, { depth }: Scope, location = -1): Node {
    if (depth >= MAX_VIEW_DEPTH || ++this.inlined > MAX_INLINED) {
      const limits = `${MAX_VIEW_DEPTH} deep, or ${MAX_INLINED} in all`;
      throw new SqlError('54001', `the statement reads too many SQL views (the limit is ${limits})`, { location });
    }
    return this.copy(make('SelectStmt', view.query), { ctes: new Map(), location, depth: depth + 1 }) as Node;
  }
}

/** A copy of the statement that shares no node with it. */
export function inlineViews(statement: Node, schema: Schema): Node {
  return new Inliner(schema).copy(statement, { ctes: new Map(), depth: 0 }) as Node;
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

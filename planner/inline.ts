/**
 * SELECT * FROM v      becomes      SELECT * FROM (the query of v) AS v (its columns)
 *
 * Each CTE also gets a name that nothing else in the statement has, so that a part of the statement can be run
 * alone with just the CTEs that it names.
 */
import type { CommonTableExpr, Node, RangeVar, SelectStmt } from '@pgsql/types';
import { type AnyNode, as, make, names, walk } from '../sql/ast.ts';
import { nameList } from '../sql/build.ts';
import { fail } from '../sql/errors.ts';
import { fromNamesIn, withQueriesOf } from '../sql/relations.ts';
import type { Schema, SqlView } from '../sql/schema.ts';
import { mayCompare } from './rules/plain-sql/self-join.ts';

/** A few SQL views that each read the one before twice make a tree of any size. */
const MAX_INLINED = 10_000;
const MAX_VIEW_DEPTH = 100;

/** The statement, or one use of a SQL view. */
interface Part {
  readonly meanings: ReadonlyMap<RangeVar, CommonTableExpr | undefined>;
  readonly newNames: Map<object, string>;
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

  inline(query: Node, depth: number, location?: number): Node {
    return this.copy(query, { meanings: fromNamesIn(query), newNames: new Map(), location, depth }) as Node;
  }

  private copy(tree: unknown, part: Part): unknown {
    if (typeof tree !== 'object' || tree === null) return tree;
    if (Array.isArray(tree)) return tree.map((child) => this.copy(child, part));
    const table = as('RangeVar', tree as AnyNode);
    if (table && part.meanings.has(table)) return this.relation(table, part);
    if ('withClause' in tree) this.rename(withQueriesOf(tree), part);
    const copy: Record<string, unknown> = {};
    for (const [key, child] of Object.entries(tree)) {
      if (key === 'location') copy[key] = part.location ?? child;
      else copy[key] = key === 'ctename' ? part.newNames.get(tree) : this.copy(child, part);
    }
    const reference = as('ColumnRef', copy as unknown as AnyNode);
    const [schemaName, relation] = names(reference?.fields?.slice(-3, -1));
    // A subquery has no schema to qualify its columns with.
    if (reference && relation && this.schema.relation(relation, schemaName)?.kind === 'view') {
      reference.fields = reference.fields?.slice(-2);
    }
    return copy;
  }

  private rename(ctes: readonly CommonTableExpr[], { newNames }: Part): void {
    for (const cte of ctes) {
      const { ctename: name = '', location } = cte;
      if (ctes.find((other) => other.ctename === name) !== cte) {
        fail('duplicate_alias', `WITH query name "${name}" specified more than once`, location);
      }
      let fresh = name;
      for (let n = this.taken.size; this.taken.has(fresh) || this.schema.relation(fresh); n++) fresh = `${name} ${n}`;
      this.taken.add(fresh);
      newNames.set(cte, fresh);
    }
  }

  private relation(table: RangeVar, part: Part): Node {
    const { relname = '', schemaname } = table;
    const location = part.location ?? table.location;
    const alias = table.alias ?? { aliasname: relname };
    const cte = part.meanings.get(table);
    if (cte) return make('RangeVar', { ...table, relname: part.newNames.get(cte), alias, location });
    const relation = this.schema.relation(relname, schemaname);
    if (relation?.kind !== 'view') return make('RangeVar', { ...table, location });
    const colnames = [...(alias.colnames ?? [])];
    colnames.push(...nameList(relation.columns.slice(colnames.length).map(({ name }) => name)));
    return make('RangeSubselect', { subquery: this.body(relation, part, location), alias: { ...alias, colnames } });
  }

  private body(view: SqlView, { depth }: Part, location = -1): Node {
    if (depth >= MAX_VIEW_DEPTH || ++this.inlined > MAX_INLINED) {
      const limits = `${MAX_VIEW_DEPTH} deep, or ${MAX_INLINED} in all`;
      fail('statement_too_complex', `the statement reads too many SQL views (the limit is ${limits})`, location);
    }
    return this.inline(make('SelectStmt', view.query), depth + 1, location);
  }
}

/** A copy of the statement that shares no node with it. */
export function inlineViews(statement: Node, schema: Schema): Node {
  return new Inliner(schema).inline(statement, 0);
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

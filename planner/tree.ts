import type { CommonTableExpr, Node, RangeVar, SelectStmt, WithClause } from '@pgsql/types';
import { as, findAll, make } from '../sql/ast.ts';
import { Bindings } from '../sql/binder/bindings.ts';
import { STAR, select, subquery } from '../sql/build.ts';

interface Cte {
  readonly body: CommonTableExpr;
  readonly recursive: boolean;
}

/** A statement that has been through `inlineViews`, with the ways up from a node and from a CTE to its readers. */
export class Tree {
  readonly root: Node;
  /** Empty until the statement is bound. */
  readonly bindings = new Bindings();
  private readonly parents = new Map<object, object>();
  private readonly ctes = new Map<string, Cte>();
  private tables: RangeVar[] = [];

  constructor(root: Node) {
    this.root = root;
    this.refresh();
  }

  /** Call after changing the shape of the statement. */
  refresh(): void {
    this.index(this.root, undefined);
    this.tables = findAll('RangeVar', this.root);
  }

  private index(tree: unknown, parent: object | undefined): void {
    if (typeof tree !== 'object' || tree === null) return;
    if (parent) this.parents.set(tree, parent);
    const { ctes, recursive = false } = tree as WithClause;
    for (const node of ctes ?? []) {
      const body = as('CommonTableExpr', node) as CommonTableExpr;
      this.ctes.set(body.ctename ?? '', { body, recursive });
    }
    for (const child of Object.values(tree)) this.index(child, Array.isArray(tree) ? parent : tree);
  }

  /** The object that holds this one, through any list. A node's body is held by its one-key wrapper. */
  parent(node: object): object | undefined {
    return this.parents.get(node);
  }

  ancestors(node: object): object[] {
    const found: object[] = [];
    for (let parent = this.parent(node); parent; parent = this.parent(parent)) found.push(parent);
    return found;
  }

  cte(table: RangeVar): CommonTableExpr | undefined {
    return table.schemaname === undefined ? this.ctes.get(table.relname ?? '')?.body : undefined;
  }

  readersOf(cte: CommonTableExpr): RangeVar[] {
    return this.tables.filter((table) => this.cte(table) === cte);
  }

  /** The CTEs defined outside a part of the statement that it reads, each after those that it reads itself. */
  ctesOf(part: unknown): CommonTableExpr[] {
    const needed: CommonTableExpr[] = [];
    const seen = new Set<string | undefined>();
    const visit = (tree: unknown): void => {
      for (const { ctename } of findAll('CommonTableExpr', tree)) seen.add(ctename);
      for (const table of findAll('RangeVar', tree)) {
        const cte = this.cte(table);
        if (!cte || seen.has(cte.ctename)) continue;
        seen.add(cte.ctename);
        visit(cte.ctequery);
        needed.push(cte);
      }
    };
    visit(part);
    return needed;
  }

  /** A query made of parts of the statement, with the CTEs that it needs to run alone. */
  close(query: SelectStmt): SelectStmt {
    const needed = this.ctesOf(query);
    if (needed.length === 0) return query;
    const withClause = {
      ctes: needed.map((cte) => make('CommonTableExpr', cte)),
      recursive: needed.some(({ ctename = '' }) => this.ctes.get(ctename)?.recursive),
    };
    return { ...(query.withClause ? select([STAR], { from: [subquery(query, 'query')] }) : query), withClause };
  }
}

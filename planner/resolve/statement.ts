// From the clause as it was written to the logical node. This file binds the statement, and stops at each COMPARE;
// compare.ts then settles its names, types and options.
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, locationOf, type RawRelation } from '../../sql/ast.ts';
import type { Translation } from '../../sql/binder/translation.ts';
import type { RangeCompare } from '../../sql/compare/ast.ts';
import { fail } from '../../sql/errors.ts';
import type { DatabaseFacts } from '../facts.ts';
import type { Compare, PlainScore } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { havingAdvice, type ResolvedClause, withHint } from './advice.ts';
import { resolveCompare } from './compare.ts';

/** One COMPARE of a statement. */
export interface Site {
  /** From 1, inputs before their readers. */
  readonly number: number;
  /** The FROM item that stands for it. Copies of it are known by its `sql`. */
  readonly placeholder: Node;
  readonly compare: Compare;
}

export interface BoundStatement {
  /** Its SQL reads no rows in the place of each COMPARE. */
  readonly translation: Translation;
  readonly sites: readonly Site[];
}

function refuseUnreadable(clause: RangeCompare, tree: Tree): void {
  const ancestors = tree.ancestors(clause);
  for (const cte of tree.ctesOf(clause)) {
    if (ancestors.includes(cte)) {
      fail('feature_not_supported', 'COMPARE cannot read the recursive query that holds it', clause.location);
    }
    if (!as('SelectStmt', cte.ctequery)) {
      const location = locationOf({ CommonTableExpr: cte });
      fail('feature_not_supported', 'COMPARE cannot read a WITH query that changes data', location);
    }
  }
}

/** Each after those that it reads. */
function clausesOf(tree: Tree): RangeCompare[] {
  const ordered = new Set<RangeCompare>();
  const visit = (part: unknown): void => {
    for (const clause of findAll('RangeCompare', [tree.ctesOf(part), part])) {
      if (ordered.has(clause)) continue;
      refuseUnreadable(clause, tree);
      visit(clause);
      ordered.add(clause);
    }
  };
  visit(tree.root);
  return [...ordered];
}

function withPlainScore(compare: Compare, plain: PlainScore | undefined): Compare {
  if (!plain) return compare;
  const columns = compare.columns.map((column) => (column.name === compare.scoreName ? plain.column : column));
  return { ...compare, columns, plain };
}

/** A relation without rows that has the COMPARE's columns. */
function emptyRows({ number, compare: { columns } }: Site): RawRelation {
  const nulls = columns.map(({ storage }) => `CAST(NULL AS ${storage})`);
  return { sql: `SELECT /* COMPARE ${number} */ ${nulls.join(', ')} LIMIT 0`, columns };
}

/** Fills `tree.bindings`. `recognised` holds the clauses that R5 has written. */
export async function bindStatement(
  tree: Tree,
  facts: DatabaseFacts,
  recognised?: ReadonlyMap<RangeCompare, PlainScore>,
): Promise<BoundStatement> {
  const { root, bindings } = tree;
  const clauses = clausesOf(tree);
  const sites = new Map<RangeCompare, Site>();
  const resolved: ResolvedClause[] = [];
  const binding = facts.bind(root, {
    bindings,
    resolveCompare(clause, scope) {
      const written = withPlainScore(resolveCompare(clause, scope, bindings, facts.scorers), recognised?.get(clause));
      const placeholder = tree.parent(clause) as Node;
      const select = tree.parent(placeholder) as SelectStmt;
      const compare = {
        ...written,
        advice: written.plain ? undefined : (written.advice ?? havingAdvice(select, written)),
      };
      const site = { number: clauses.indexOf(clause) + 1, placeholder, compare };
      resolved.push({ compare, select, isInputColumn: scope.hasColumn });
      sites.set(clause, site);
      return emptyRows(site);
    },
  });
  const translation = await binding.catch((error) => {
    throw withHint(error, root, resolved);
  });
  return { translation, sites: clauses.flatMap((clause) => sites.get(clause) ?? []) };
}

/** Takes the clauses out of the tree, so that any part of it can be bound without them. */
export function leavePlaceholders(sites: readonly Site[]): void {
  for (const site of sites) {
    Reflect.deleteProperty(site.placeholder, 'RangeCompare');
    Object.assign(site.placeholder, { RawRelation: emptyRows(site) });
  }
}

/** Finds a statement's COMPAREs, resolves each, and leaves a placeholder with its columns in the tree. */
import type { Node, SelectStmt } from '@pgsql/types';
import { type AnyNode, as, findAll, locationOf, walk } from '../../sql/ast.ts';
import { select } from '../../sql/build.ts';
import type { RangeCompare } from '../../sql/compare/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import type { Facts } from '../facts.ts';
import type { Compare, PlainScore } from '../logical.ts';
import type { Tree } from '../tree.ts';
import { resolveCompare, shapeOf } from './compare.ts';

/** One COMPARE of a statement. */
export interface Site {
  /** From 1, inputs before their readers. */
  readonly number: number;
  /** The FROM item that stands for it. Copies of it are known by its `sql`. */
  readonly placeholder: Node;
  readonly compare: Compare;
}

function holdersIn(tree: unknown): object[] {
  const holders: object[] = [];
  walk(tree, (node) => {
    if (as('RangeCompare', node)) holders.push(node);
  });
  return holders;
}

/** The FROM items of the queries around a node, whose current row it could refer to. */
function outerItems(node: object, tree: Tree): Node[] {
  const ancestors = tree.ancestors(node);
  const isAround = (item: object): boolean => ancestors.includes(item) || holdersIn(item).length > 0;
  const leaves = (item: Node): Node[] => {
    const join = as('JoinExpr', item);
    return join?.larg && join.rarg ? [...leaves(join.larg), ...leaves(join.rarg)] : [item];
  };
  const first = ancestors.findIndex((above) => 'SubLink' in above || (above as { lateral?: boolean }).lateral);
  return (first < 0 ? [] : ancestors.slice(first))
    .flatMap((above) => {
      const { fromClause = [], usingClause = [], relation } = above as Record<string, Node[] | undefined>;
      return [...fromClause, ...usingClause, ...(relation ? [{ RangeVar: relation } as Node] : [])];
    })
    .flatMap(leaves)
    .filter((item) => !isAround(item) && !as('String', item));
}

/** A name that the COMPARE's own query lacks is an outer reference if an outer query has it. */
async function asCorrelated(error: unknown, query: SelectStmt, tree: Tree, facts: Facts): Promise<unknown> {
  if (!(error instanceof SqlError) || !['42703', '42P01'].includes(error.code)) return error;
  const { location } = error;
  const reference = findAll('ColumnRef', tree.close(query)).find((node) => node.location === location);
  for (const item of reference ? outerItems(query, tree) : []) {
    const lookup = facts.describe(select([{ ColumnRef: reference } as Node], { from: [item] }));
    if (await lookup.catch(() => undefined)) {
      const hint = 'Make the outer value an item that both sides share, and join on it.';
      return new SqlError('0A000', "a SELECT with COMPARE cannot refer to an outer query's row", { location, hint });
    }
  }
  return error;
}

function refuseUnreadable(clause: RangeCompare, tree: Tree): void {
  const ancestors = tree.ancestors(clause);
  for (const cte of tree.ctesOf(clause)) {
    if (ancestors.includes(cte)) {
      throw new SqlError('0A000', 'COMPARE cannot read the recursive query that holds it', {
        location: clause.location,
      });
    }
    if (!as('SelectStmt', cte.ctequery)) {
      const location = locationOf({ CommonTableExpr: cte });
      throw new SqlError('0A000', 'COMPARE cannot read a WITH query that changes data', { location });
    }
  }
}

function withPlainScore(compare: Compare, plain: PlainScore | undefined): Compare {
  if (!plain) return compare;
  const columns = compare.columns.map((column) => (column.name === compare.scoreName ? plain.column : column));
  return { ...compare, columns, plain };
}

/** `recognised` holds the clauses that R5 has written. */
export async function resolveSites(
  tree: Tree,
  facts: Facts,
  recognised?: ReadonlyMap<RangeCompare, PlainScore>,
): Promise<Site[]> {
  const sites: Site[] = [];
  const started = new Set<object>();
  const resolveWithin = async (part: unknown): Promise<void> => {
    for (const holder of holdersIn([tree.ctesOf(part), part])) await resolve(holder);
  };
  const resolve = async (holder: object): Promise<void> => {
    if (started.has(holder)) return;
    started.add(holder);
    const clause = as('RangeCompare', holder as AnyNode) as RangeCompare;
    const query = tree.parent(holder) as SelectStmt;
    refuseUnreadable(clause, tree);
    await resolveWithin(clause);
    try {
      const compare = withPlainScore(await resolveCompare(clause, facts), recognised?.get(clause));
      const number = sites.length + 1;
      Reflect.deleteProperty(holder, 'RangeCompare');
      const placeholder = Object.assign(holder, shapeOf(compare.columns, `COMPARE ${number}`));
      sites.push({ number, placeholder, compare });
      if (outerItems(query, tree).length === 0) return;
      await resolveWithin(query);
      await facts.describe(query);
    } catch (error) {
      throw await asCorrelated(error, query, tree, facts);
    }
  };
  await resolveWithin(tree.root);
  return sites;
}

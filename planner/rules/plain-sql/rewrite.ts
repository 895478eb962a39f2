/** Writes the COMPARE clause for a comparison in plain SQL, and the rest of its SELECT over the clause's columns. */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, make, rewrite, sameTree } from '../../../sql/ast.ts';
import { allOf, binary, call, caseWhen, cast, column, integer, isNotNull } from '../../../sql/build.ts';
import type { OptionSyntax, RangeCompare, SideItem, Term } from '../../../sql/compare/ast.ts';
import { print } from '../../../sql/print.ts';
import { constantNumber } from '../../constants.ts';
import { comparisons } from '../conditions.ts';
import type { Difference } from './difference.ts';
import { restateResults } from './flatten.ts';
import type { Roles } from './roles.ts';
import type { SelfJoin, SideReference } from './twins.ts';

export const SCORE = 'pair score';
const NO_LOCATION = { location: -1 };

export interface PlainComparison {
  readonly join: SelfJoin;
  readonly roles: Roles;
  readonly aggregate: Node;
  readonly difference: Difference;
  /** An operand of the difference, over the relation's own columns, scaled to a whole number if it is exact. */
  readonly measure: Node;
  /** The calls of `count` that give the number of a pair's common points. */
  readonly counts: readonly Node[];
  readonly having: readonly Node[];
}

/** NULL forms no trend, but an array that holds it does. */
function boxed(value: Node): Node {
  return make('A_ArrayExpr', { elements: [value] });
}

function unboxed(arg: Node): Node {
  return make('A_Indirection', { arg, indirection: [make('A_Indices', { uidx: integer(1) })] });
}

function itemName({ side, name }: SideReference, { items, shared }: Roles): string {
  return `${side === 0 || shared.includes(name) ? 'left' : 'right'} ${items.indexOf(name) + 1}`;
}

function term(expr: Node, alias?: string): Term {
  return { expr, alias, text: print(expr), ...NO_LOCATION };
}

function sideOf(side: number, roles: Roles): SideItem[] {
  return roles.items.map((name) => {
    const alias = itemName({ side, name }, roles);
    const value = roles.nullable.includes(name) ? boxed(column(name)) : column(name);
    const isSecondUse = side === 1 && roles.shared.includes(name);
    return { kind: 'expression', parenthesised: false, ...(isSecondUse ? term(column(alias)) : term(value, alias)) };
  });
}

/** NaN where the query would see a NULL or several rows. The operator counts those, and then leaves the query alone. */
function pointOf(measure: Node): Node {
  const only = caseWhen(binary(call('count'), '=', integer(1)), cast(call('max', measure), 'float8'));
  return make('CoalesceExpr', { args: [only, cast(make('A_Const', { sval: { sval: 'NaN' } }), 'float8')] });
}

function clauseOf({ join, roles, difference, measure }: PlainComparison, options: OptionSyntax[]): RangeCompare {
  const keys = roles.grouping.map((name) => column(name));
  const grouping = keys.length === 1 ? keys[0] : make('RowExpr', { args: keys, row_format: 'COERCE_EXPLICIT_CALL' });
  return {
    from: [join.items[0]],
    where: allOf([...roles.rowConditions, ...(keys.length > 1 ? keys.map(isNotNull) : [])]),
    left: sideOf(0, roles),
    right: sideOf(1, roles),
    views: [{ grouping: term(grouping), measure: term(pointOf(measure)) }],
    scorer: { kind: 'diff', fold: difference.fold, power: integer(difference.power), ...NO_LOCATION },
    scoreName: SCORE,
    scoreLocation: -1,
    options,
    ...NO_LOCATION,
  };
}

/** The `n` of HAVING count(*) >= n. */
function leastOverlap(condition: Node, counts: readonly Node[]): number | undefined {
  const { op, right } = comparisons(condition).find(({ left }) => counts.includes(left)) ?? {};
  const bound = constantNumber(right);
  if (bound === undefined || Math.abs(bound) > 2 ** 30) return undefined;
  return op === '>=' ? Math.ceil(bound) : op === '>' ? Math.floor(bound) + 1 : undefined;
}

/** The query's new clauses; undefined if it reads something that the COMPARE does not give. */
export function rewritten(query: SelectStmt, comparison: PlainComparison): [SelectStmt, RangeCompare] | undefined {
  const { join, roles, aggregate, counts, having } = comparison;
  let isCovered = true;
  let readsOverlap = false;
  const restate = <T>(tree: T): T =>
    rewrite(tree, (node) => {
      if (as('FuncCall', node) && sameTree(node, aggregate)) return column(SCORE);
      if (counts.includes(node as Node)) {
        readsOverlap = true;
        return cast(column('overlap'), 'int8');
      }
      if (!as('ColumnRef', node)) return undefined;
      const reference = join.referenceOf(node as Node);
      isCovered &&= reference !== undefined && roles.items.includes(reference.name);
      const item = reference && column(itemName(reference, roles));
      return item && roles.nullable.includes(reference.name) ? unboxed(item) : item;
    });
  const results = restateResults(query, restate);
  const filters = having.filter((condition) => leastOverlap(condition, counts) === undefined);
  const whereClause = allOf(restate([...roles.pairConditions, ...filters]));
  if (!isCovered) return undefined;

  const minOverlap = Math.max(1, ...having.map((condition) => leastOverlap(condition, counts) ?? 1));
  const clause = clauseOf(comparison, [
    ...(minOverlap > 1 ? [{ name: 'min_overlap', value: integer(minOverlap), ...NO_LOCATION }] : []),
    ...(readsOverlap ? [{ name: 'details', ...NO_LOCATION }] : []),
  ]);
  const fromClause = [make('RangeCompare', clause)];
  return [{ ...results, fromClause, whereClause, groupClause: undefined, havingClause: undefined }, clause];
}

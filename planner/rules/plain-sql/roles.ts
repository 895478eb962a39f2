/** Says what each column and condition of a self-join is to the comparison. */
import type { Node } from '@pgsql/types';
import { as, names, sameTree } from '../../../sql/ast.ts';
import { asBinary, column, ownColumns, replaceColumns } from '../../../sql/build.ts';
import type { SelfJoin, SideReference } from './twins.ts';

export interface Roles {
  /** The columns that the query groups its pairs by, and those of them that are equal on both sides. */
  readonly items: readonly string[];
  readonly shared: readonly string[];
  /** The items that may be NULL in a row of the query. */
  readonly nullable: readonly string[];
  /** The other columns that are equal on both sides. */
  readonly grouping: readonly string[];
  /** Over the relation's own columns: what both sides ask of their rows. */
  readonly rowConditions: readonly Node[];
  /** Over the items of the two sides. */
  readonly pairConditions: readonly Node[];
}

const UNEQUAL = ['<', '>', '<>'];

/** The column, if these are the same one of opposite sides. */
function mirrored(left: Node | undefined, right: Node | undefined, join: SelfJoin): string | undefined {
  const [one, other] = [join.referenceOf(left), join.referenceOf(right)];
  return one && one.name === other?.name && one.side !== other.side ? one.name : undefined;
}

function comparedColumn(condition: Node, operators: readonly string[], join: SelfJoin): string | undefined {
  const { left, operator = '', right } = asBinary(condition) ?? {};
  return operators.includes(operator) ? mirrored(left, right, join) : undefined;
}

/** Whether a condition is never true of a trend and itself. */
function excludesSelf(condition: Node, items: readonly string[], join: SelfJoin): boolean {
  const bool = as('BoolExpr', condition);
  const excludes = (part: Node): boolean => excludesSelf(part, items, join);
  if (bool?.boolop === 'OR_EXPR') return (bool.args ?? []).every(excludes);
  if (bool?.boolop === 'AND_EXPR') return (bool.args ?? []).some(excludes);
  const { kind, name, lexpr, rexpr } = as('A_Expr', condition) ?? {};
  if (kind !== 'AEXPR_DISTINCT' && (kind !== 'AEXPR_OP' || !UNEQUAL.includes(names(name)[0]))) return false;
  const [left, right] = [lexpr, rexpr].map((operand) => as('RowExpr', operand)?.args ?? [operand]);
  return left.every((operand, index) => items.includes(mirrored(operand, right[index], join) ?? ''));
}

/** An expression that reads one side alone, over the relation's own columns. */
export function oneSided(node: Node, join: SelfJoin): { side: number; own: Node } | undefined {
  const [side, ...others] = ownColumns(node).map((reference) => join.referenceOf(reference)?.side);
  if (side === undefined || others.some((other) => other !== side)) return undefined;
  return { side, own: replaceColumns(node, (reference) => column(join.referenceOf(reference)?.name ?? '')) };
}

/** A condition as one on the relation's rows, if both sides must meet it. `equal` columns speak for both. */
function asRowCondition(condition: Node, equal: readonly string[], join: SelfJoin): Node | undefined {
  const found = oneSided(condition, join);
  if (!found) return undefined;
  const readsEqual = ownColumns(condition).every((node) => equal.includes(join.referenceOf(node)?.name ?? ''));
  const twins = join.conditions.map((other) => oneSided(other, join));
  const hasTwin = twins.some((twin) => twin && twin.side !== found.side && sameTree(twin.own, found.own));
  return readsEqual || hasTwin ? found.own : undefined;
}

export function rolesOf(join: SelfJoin, groupKeys: readonly Node[], having: readonly Node[]): Roles | undefined {
  const grouped = groupKeys.map(join.referenceOf);
  if (!grouped.every((reference): reference is SideReference => reference !== undefined)) return undefined;
  const items = [...new Set(grouped.map(({ name }) => name))];
  const equal = [...new Set(join.conditions.flatMap((condition) => comparedColumn(condition, ['='], join) ?? []))];
  const shared = items.filter((name) => equal.includes(name));
  const grouping = equal.filter((name) => !items.includes(name));
  const own = items.filter((name) => !shared.includes(name));
  const isOnBothSides = (item: string): boolean =>
    [0, 1].every((wanted) => grouped.some(({ side, name }) => side === wanted && name === item));
  const conditions = [...join.conditions, ...having];
  if (grouping.length === 0 || !own.every(isOnBothSides)) return undefined;
  if (!conditions.some((condition) => excludesSelf(condition, own, join))) return undefined;

  const rowConditions: Node[] = [];
  const pairConditions: Node[] = [];
  for (const condition of join.conditions.filter((node) => comparedColumn(node, ['='], join) === undefined)) {
    const onRows = asRowCondition(condition, equal, join);
    if (!onRows) pairConditions.push(condition);
    else if (!rowConditions.some((known) => sameTree(known, onRows))) rowConditions.push(onRows);
  }
  const notNull = conditions.map((condition) => comparedColumn(condition, UNEQUAL, join));
  const nullable = own.filter((name) => !notNull.includes(name));
  return { items, shared, nullable, grouping, rowConditions, pairConditions };
}

/** Sorts a condition on a COMPARE's rows by the place that can apply it. */
import type { Node } from '@pgsql/types';
import { as, findAll } from '../../sql/ast.ts';
import { asBinary, bareName, binary, ownColumns, select } from '../../sql/build.ts';
import { OID } from '../../sql/types.ts';
import { constantNumber } from '../constants.ts';
import type { Compare, Comparison, Expression, PairFilter } from '../logical.ts';
import type { Reader } from '../readers.ts';
import { isUnrepeatable } from '../volatility.ts';
import type { ReadSite, RuleContext } from './rule.ts';
import { hasOneSpelling, spelledColumns } from './spelling.ts';

export type Condition = { readonly node: Node } & (
  | { readonly kind: 'side'; readonly left: boolean; readonly right: boolean }
  | { readonly kind: 'pair'; readonly filter: PairFilter }
  | { readonly kind: 'score'; readonly min: number; readonly max: number }
  /** Only DuckDB can apply it, but it needs just the COMPARE's own columns. */
  | { readonly kind: 'other' }
);

const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  '=': '=',
  '<>': '<>',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};
const TEXTS: readonly number[] = [OID.text, OID.varchar];
const ORDERED: readonly number[] = [
  ...[OID.bool, OID.int2, OID.int4, OID.int8, OID.float4, OID.float8, OID.numeric, OID.uuid],
  ...[OID.date, OID.time, OID.timestamp, OID.timestamptz],
];

/** Whether the operator's own order of these values is SQL's. */
export function isOrdered({ type, storage }: Pick<Expression, 'type' | 'storage'>): boolean {
  return TEXTS.includes(type.oid) ? storage === 'VARCHAR' : ORDERED.includes(type.oid);
}

/** `x op y`, and the same turned round. */
export function comparisons(node: Node): { left: Node; op: Comparison; right: Node }[] {
  const { left, operator = '', right } = asBinary(node) ?? {};
  if (!left || !right || !Object.hasOwn(MIRRORED, operator)) return [];
  const op = operator as Comparison;
  return [
    { left, op, right },
    { left: right, op: MIRRORED[op], right: left },
  ];
}

/** `x BETWEEN a AND b` as its two halves; anything else as it is. */
export function splitBetween(node: Node): Node[] {
  const { kind, lexpr, rexpr } = as('A_Expr', node) ?? {};
  const [low, high] = as('List', rexpr)?.items ?? [];
  return kind === 'AEXPR_BETWEEN' && lexpr ? [binary(lexpr, '>=', low), binary(lexpr, '<=', high)] : [node];
}

/** The next float8 above. */
function nextUp(value: number): number {
  if (value === 0) return Number.MIN_VALUE;
  const float = new Float64Array([value]);
  new BigInt64Array(float.buffer)[0] += value > 0 ? 1n : -1n;
  return float[0];
}

/** In the scan, a filter would meet each spelling of an item, and not the one that its trend has. */
function seesSpelling(node: Node, { items }: Compare): boolean {
  const spelled = spelledColumns(node).map(bareName);
  return items.some(({ name, expression }) => spelled.includes(name) && !hasOneSpelling(expression));
}

function classify(node: Node, compare: Compare, mayRaise: boolean): Condition {
  const read = ownColumns(node).map(bareName);
  const [left, right] = [compare.left, compare.right].map(({ items }) =>
    read.every((name) => items.some((item) => item.name === name)),
  );
  // A side's filter also meets the trends that are in no pair, on which the query never evaluates it.
  if (read.length > 0 && (left || right) && !mayRaise && !seesSpelling(node, compare))
    return { kind: 'side', node, left, right };
  for (const { left: first, op, right: second } of comparisons(node)) {
    const bound = compare.plain?.scale ? undefined : constantNumber(second);
    if (bareName(first) === compare.scoreName && bound !== undefined && Number.isFinite(bound) && op !== '<>') {
      const min = op === '>' ? nextUp(bound) : op.startsWith('<') ? Number.NEGATIVE_INFINITY : bound;
      const max = op === '<' ? -nextUp(-bound) : op.startsWith('>') ? Number.POSITIVE_INFINITY : bound;
      return { kind: 'score', node, min, max };
    }
    const leftItem = compare.left.items.find(({ name }) => name === bareName(first));
    const rightItem = compare.right.items.find(({ name }) => name === bareName(second));
    if (!leftItem || !rightItem || leftItem.expression.storage !== rightItem.expression.storage) continue;
    if (isOrdered(leftItem.expression) && isOrdered(rightItem.expression)) {
      return { kind: 'pair', node, filter: { left: leftItem, op, right: rightItem } };
    }
  }
  return { kind: 'other', node };
}

/** Whether a condition gives the same answer when it is also evaluated somewhere else, without the outer query. */
async function isMovable(node: Node, site: ReadSite, { tree, facts }: RuleContext): Promise<boolean> {
  if (isUnrepeatable([node, tree.ctesOf(node)])) return false;
  const subqueries = findAll('SubLink', node).map(({ subselect }) => as('SelectStmt', subselect) ?? {});
  const described = subqueries.length === 0 ? [] : [...subqueries, select([node], { from: [site.placeholder] })];
  for (const query of described) if (!(await facts.describe(query).catch(() => undefined))) return false;
  return true;
}

/** Whether the columns that a condition reads have the types that the COMPARE gave them. */
async function keepsTypes(condition: Node, reader: Reader, site: ReadSite, { facts }: RuleContext): Promise<boolean> {
  const references = ownColumns(condition);
  const types = async (targets: readonly Node[], from: readonly Node[]): Promise<string | undefined> => {
    const columns = await facts.describe(select(targets, { from })).catch(() => undefined);
    return columns?.map(({ type, storage }) => `${type.oid} ${storage}`).join();
  };
  const localized = references.flatMap((reference) => reader.localize(reference) ?? []);
  return (await types(references, reader.query.fromClause ?? [])) === (await types(localized, [site.placeholder]));
}

/** The conditions of these readers. Undefined stands for one that must stay where it is. */
export async function conditionsOf(
  readers: readonly Reader[],
  site: ReadSite,
  context: RuleContext,
): Promise<(Condition | undefined)[]> {
  const conditions: (Condition | undefined)[] = [];
  const { bindings } = context.tree;
  let isMerged = false;
  for (const reader of readers) {
    isMerged ||= reader.mergesColumns;
    for (const condition of reader.conditions.flatMap(splitBetween)) {
      const node = reader.localize(condition);
      const ctes = context.tree.ctesOf(node);
      const moves =
        node &&
        (await isMovable(node, site, context)) &&
        (!isMerged || (await keepsTypes(condition, reader, site, context)));
      conditions.push(moves ? classify(node, site.compare, bindings.mayRaise([node, ctes])) : undefined);
    }
  }
  return conditions;
}

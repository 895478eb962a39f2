/** Sorts a condition on a COMPARE's rows by the place that can apply it. */
import type { Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { asBinary, bareName, binary, ownColumns, ownNodes } from '../../sql/build.ts';
import { OID } from '../../sql/types.ts';
import { constantNumber } from '../constants.ts';
import { type Compare, type Comparison, type Expression, MIRRORED, type PairFilter } from '../logical.ts';
import type { Reader } from '../readers.ts';
import type { Tree } from '../tree.ts';
import { isUnrepeatable } from '../volatility.ts';
import { hasOneSpelling, spelledColumns } from './spelling.ts';

export type ReaderCondition = { readonly node: Node } & (
  | { readonly kind: 'side'; readonly left: boolean; readonly right: boolean }
  | { readonly kind: 'pair'; readonly filter: PairFilter }
  | { readonly kind: 'score'; readonly min: number; readonly max: number }
  /** Only DuckDB can apply it, but it needs just the COMPARE's own columns. */
  | { readonly kind: 'other' }
);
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

function classify(node: Node, compare: Compare, mayRaise: boolean): ReaderCondition {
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
function isMovable(node: Node, tree: Tree): boolean {
  const { bindings } = tree;
  const subqueries = ownNodes(node).flatMap((part) => as('SelectStmt', as('SubLink', part)?.subselect) ?? []);
  const standAlone = subqueries.every((query) => bindings.queries.get(query)?.outerReferences.length === 0);
  return standAlone && !isUnrepeatable([node, tree.ctesOf(node)], bindings);
}

/** One of a reader's conditions, or the halves of a BETWEEN. Undefined stands for one that must stay where it is. */
export function conditionsIn(
  reader: Reader,
  written: Node,
  compare: Compare,
  tree: Tree,
): (ReaderCondition | undefined)[] {
  const { bindings } = tree;
  const halves = splitBetween(written);
  if (halves.length > 1) for (const half of halves) bindings.addCopy(half, written);
  return halves
    .map((condition) => reader.localize(condition))
    .map((node) =>
      node && isMovable(node, tree) ? classify(node, compare, bindings.mayRaise([node, tree.ctesOf(node)])) : undefined,
    );
}

export function conditionsOf(
  readers: readonly Reader[],
  compare: Compare,
  tree: Tree,
): (ReaderCondition | undefined)[] {
  return readers.flatMap((reader) => reader.conditions.flatMap((each) => conditionsIn(reader, each, compare, tree)));
}

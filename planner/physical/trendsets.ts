/** The sets of trends that a COMPARE's two sides are drawn from. */
import type { Node } from '@pgsql/types';
import { treeKey } from '../../sql/ast.ts';
import { allOf, anyOf, bareName, FALSE, replaceColumns } from '../../sql/build.ts';
import { type Compare, type Expression, type Item, type Side, usesPositions } from '../logical.ts';

export interface Trendset {
  /** The values that tell its trends apart. */
  readonly columns: readonly Expression[];
  /** What the scan groups by to make them: `columns`, unless R1 has put a foreign key in the place of some. */
  readonly scanned: readonly Expression[];
  /** The trends that the scan keeps, over the output names. */
  readonly filter: Node | undefined;
  /** For OTHERS, whose trends are one for each left trend and each combination of the right side's own items. */
  readonly others?: { readonly left: Side; readonly right: Side };
}

export interface PlacedSide {
  /** A pattern is not scanned, and has the number after the last. */
  readonly trendset: number;
  /** The column of the trendset that holds each item. */
  readonly columnOf: ReadonlyMap<Item, number>;
  /** What is left to check on each trend after the scan. */
  readonly filter: Node | undefined;
}

export interface Trendsets {
  readonly trendsets: readonly Trendset[];
  readonly left: PlacedSide;
  readonly right: PlacedSide;
}

/** Which of the sides' conditions go into the scan. The fewer, the more queries can share its trends. */
export type Narrowing = 'none' | 'restrictions' | 'filters';

export function distinctExpressions<T extends Expression>(expressions: readonly T[]): T[] {
  return expressions.filter(({ key }, index) => expressions.findIndex((other) => other.key === key) === index);
}

export function filterOf({ restrictions, filters }: Side): Node | undefined {
  return allOf([...restrictions, ...filters]);
}

/** A filter over output names, with `nodeOf` each item in their place. */
export function instantiate(
  filter: Node | undefined,
  compare: Compare,
  nodeOf: (item: Item) => Node,
): Node | undefined {
  return replaceColumns(filter, (reference) => {
    const item = compare.items.find(({ name }) => name === bareName(reference));
    return item && nodeOf(item);
  });
}

/** The same for two filters that differ only in the names of the items. */
export function filterIdentity(filter: Node | undefined, compare: Compare): string {
  return treeKey(instantiate(filter, compare, ({ expression }) => ({ String: { sval: expression.key } })) ?? null);
}

function narrowed(side: Side, narrowing: Narrowing): Side {
  const restrictions = narrowing === 'none' ? [] : side.restrictions;
  return { ...side, restrictions, filters: narrowing === 'filters' ? side.filters : [] };
}

export function trendsetsOf(compare: Compare, asked: Narrowing): Trendsets {
  const { dimension } = compare;
  // The scan cannot check an item that it does not read.
  const narrowing = dimension ? 'none' : asked;
  const [left, right] = [narrowed(compare.left, narrowing), narrowed(compare.right, narrowing)];
  const identity = (filter: Node | undefined): string => filterIdentity(filter, compare);
  const trendsetOf = ({ items }: Side, filter: Node | undefined): Trendset => {
    const columns = distinctExpressions(items.map(({ expression }) => expression));
    const own = columns.filter(({ key }) => !dimension?.supplies.has(key));
    return { columns, scanned: dimension ? [dimension.foreignKey, ...own] : columns, filter };
  };
  const place = (side: Side, trendsets: readonly Trendset[], trendset: number): PlacedSide => {
    const { columns, filter, others } = trendsets[trendset];
    const position = (item: Item, index: number): number =>
      others ? index : columns.findIndex(({ key }) => key === item.expression.key);
    return {
      trendset,
      columnOf: new Map(side.items.map((item, index) => [item, position(item, index)])),
      filter: identity(filterOf(side)) === identity(filter) ? undefined : filterOf(side),
    };
  };
  const first = trendsetOf(left, filterOf(left));
  const second = trendsetOf(right, filterOf(right));
  if (compare.left.pattern ?? compare.right.pattern) {
    const trendsets = [compare.left.pattern ? second : first];
    const placed = (side: Side): PlacedSide =>
      side.pattern ? { trendset: 1, columnOf: new Map(), filter: filterOf(side) } : place(side, trendsets, 0);
    return { trendsets, left: placed(compare.left), right: placed(compare.right) };
  }
  // No row is outside OVERALL, so its OTHERS are an ordinary trendset without members.
  if (compare.others && left.items.length === 0) {
    const trendsets = [
      { ...first, filter: FALSE },
      { ...second, filter: FALSE },
    ];
    return { trendsets, left: place(compare.left, trendsets, 0), right: place(compare.right, trendsets, 1) };
  }
  if (compare.others) {
    const both = (one: Side, other: Side): Side => ({
      items: [...new Set([...one.items, ...other.items])],
      restrictions: [...one.restrictions, ...other.restrictions],
      filters: [...one.filters, ...other.filters],
    });
    const side = both(left, right);
    const columns = side.items.map(({ expression }) => expression);
    const trendsets = [first, { columns, scanned: columns, filter: filterOf(side), others: { left, right } }];
    return {
      trendsets,
      left: place(compare.left, trendsets, 0),
      right: place(both(compare.left, compare.right), trendsets, 1),
    };
  }
  const isOne =
    distinctExpressions([...first.columns, ...second.columns]).length ===
    Math.min(first.columns.length, second.columns.length);
  const either =
    identity(first.filter) === identity(second.filter) ? first.filter : anyOf([first.filter, second.filter]);
  const trendsets = isOne ? [{ ...first, filter: either }] : [first, second];
  return {
    trendsets,
    left: place(compare.left, trendsets, 0),
    right: place(compare.right, trendsets, trendsets.length - 1),
  };
}

/** Positions need the whole axis, which a scan of only some trends does not show. */
export function needsAxisScan(compare: Compare, trendsets: readonly Trendset[]): boolean {
  return usesPositions(compare) && !trendsets.some(({ filter, others }) => !filter && !others);
}

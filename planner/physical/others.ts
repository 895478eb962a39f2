/** The points of OTHERS: for each left trend, the rows that meet the right side's items and are not its own. */
import type { Node, SelectStmt } from '@pgsql/types';
import { as, make, treeKey } from '../../sql/ast.ts';
import {
  allOf,
  anyOf,
  binary,
  column,
  functionName,
  integer,
  isNotNull,
  isNull,
  NULL,
  STAR,
  select,
  subquery,
} from '../../sql/build.ts';
import { type Compare, type Item, type Side, usesWholeTrends } from '../logical.ts';
import type { Switches } from '../switches.ts';
import { type CellPart, combinedPart, hasTotal, othersByTotals, othersByWindow } from './all-but-own.ts';
import type { Partition } from './group-by.ts';
import { type Combine, type PartialAggregate, ROW_COUNT, rebuild } from './partials.ts';
import { type Groups, pointValue, type ScanInput } from './source.ts';
import { filterOf, instantiate, type Trendset } from './trendsets.ts';

/** A name that no table can have, since names are cut to 63 bytes. */
const CELLS = 'cells'.padEnd(64);

interface Sides {
  readonly left: Side;
  readonly right: Side;
  /** The left items, then those of the right side alone. */
  readonly items: readonly Item[];
}

function sidesOf({ trendset }: Partition): Sides {
  const { left, right } = (trendset as Trendset).others as Omit<Sides, 'items'>;
  return { left, right, items: [...new Set([...left.items, ...right.items])] };
}

/** The rows of a side's trends: no item is NULL, and its filter holds. */
function membership(side: Side, compare: Compare, nodeOf: (item: Item) => Node): Node | undefined {
  return allOf([...side.items.map((item) => isNotNull(nodeOf(item))), instantiate(filterOf(side), compare, nodeOf)]);
}

/** For any measure: joins each row to each left trend that it is not part of. It costs rows × trends. */
export function othersByJoin(partition: Partition, compare: Compare, source: ScanInput): SelectStmt {
  const { left, right, items } = sidesOf(partition);
  const own = ({ expression }: Item): Node => source.read(expression.node);
  const names = left.items.map((_, index) => `left trend ${index}`);
  const where = allOf([source.where, membership(left, compare, own)]);
  const lefts = select(left.items.map(own), { from: source.from, where, groupBy: names.length, names });
  const ofLeft = (item: Item): Node => column(names[left.items.indexOf(item)]);
  const keys = [
    ...items.map((item) => (left.items.includes(item) ? ofLeft(item) : own(item))),
    source.read(partition.grouping.node),
  ];
  const shared = left.items.filter((item) => right.items.includes(item));
  const conditions = [
    source.where,
    membership(right, compare, own),
    ...shared.map((item) => binary(own(item), '=', ofLeft(item))),
    anyOf(left.items.map((item) => binary(own(item), '=', ofLeft(item), 'AEXPR_DISTINCT'))),
  ];
  const values = partition.measures.map((measure) => pointValue(measure, source.read(measure.node), keys));
  const from = [...source.from, subquery(lefts, 'left trends')];
  return select([...keys, ...values], { from, where: allOf(conditions), groupBy: keys.length });
}

/** Every left trend at every key at which the right side has rows, as (items…, grouping) under `names`. */
function grid(partition: Partition, compare: Compare, groups: Groups, names: readonly string[]): SelectStmt {
  const { left, right, items } = sidesOf(partition);
  const own = ({ expression }: Item): Node => groups.key(expression);
  const nameOf = (item: Item): string => names[items.indexOf(item)];
  const distinct = (side: Side, extra: readonly Node[], alias: string): Node => {
    const targets = [...side.items.map(own), ...extra];
    const parts = { from: [groups.from], where: membership(side, compare, own), groupBy: targets.length };
    return subquery(select(targets, { ...parts, names: [...side.items.map(nameOf), names[items.length]] }), alias);
  };
  const shared = left.items.filter((item) => right.items.includes(item));
  const keys = [
    ...items.map((item) => column(left.items.includes(item) ? 'l' : 'r', nameOf(item))),
    column('r', names[items.length]),
  ];
  return select(keys, {
    from: [distinct(left, [], 'l'), distinct(right, [groups.key(partition.grouping)], 'r')],
    where: allOf(shared.map((item) => binary(column('l', nameOf(item)), '=', column('r', nameOf(item))))),
    names,
  });
}

/** The cells, and one whose parts are NULL for each row of `wanted` that has none. The first part is never NULL. */
function padded(cells: Node, wanted: SelectStmt, keys: readonly string[], parts: readonly string[]): SelectStmt {
  const quals = allOf(keys.map((key) => binary(column('wanted', key), '=', column(CELLS, key), 'AEXPR_NOT_DISTINCT')));
  const from = [make('JoinExpr', { jointype: 'JOIN_LEFT', larg: subquery(wanted, 'wanted'), rarg: cells, quals })];
  const targets = [...keys.map((key) => column('wanted', key)), ...parts.map(() => NULL)];
  const rarg = select(targets, { from, where: isNull(column(parts[0])) });
  const larg = select([STAR], { from: [cells] });
  return { op: 'SETOP_UNION', all: true, larg, rarg, limitOption: 'LIMIT_OPTION_DEFAULT' };
}

/** Whether the partition's OTHERS come from each key's total, if they are made of parts. */
export function usesTotals({ measures }: Partition, { totals }: Switches): boolean {
  let allHaveTotals = totals;
  const check: Combine = (aggregate, partial) => {
    allHaveTotals &&= hasTotal(aggregate);
    return partial;
  };
  for (const measure of measures) rebuild(measure, check);
  return allHaveTotals;
}

function kindOf(partial: Node, storage: string): CellPart['kind'] {
  if (functionName(as('TypeCast', partial)?.arg ?? partial) === 'count') return 'count';
  if (storage === 'BIGINT') return 'integer';
  return storage.startsWith('DECIMAL') ? 'decimal' : 'float';
}

/**
 * For a measure made of parts: each cell (left trend, right items, key) holds its own rows' partial aggregates, and
 * gets those of all the other cells (all-but-own.ts).
 */
export function othersFromParts(
  partition: Partition,
  compare: Compare,
  groups: Groups,
  switches: Switches,
): SelectStmt {
  const { left, right, items } = sidesOf(partition);
  const parts = new Map<string, PartialAggregate>();
  const nameOf = (partial: Node): string => `p${[...parts.keys()].indexOf(treeKey(partial))}`;
  const part: Combine = (aggregate, partial, others = []) => {
    for (const each of [{ aggregate, partial, others }, ...others])
      if (!parts.has(treeKey(each.partial))) parts.set(treeKey(each.partial), each);
    return column(nameOf(partial));
  };
  const keyNames = [...items, partition.grouping].map((_, index) => `k${index}`);
  const keys = keyNames.map((name) => column(name));
  const keyOf = (item: Item): Node => keys[items.indexOf(item)];
  const hasRows = binary(part('sum', ROW_COUNT), '>', integer(0));
  const values = partition.measures.map((measure) => pointValue(measure, rebuild(measure, part), keys));
  const partNames = [...parts.keys()].map((_, index) => `p${index}`);
  const names = [...keyNames, ...partNames];

  const ownKeys = [...items.map(({ expression }) => expression), partition.grouping].map(groups.key);
  const partials = [...parts.values()].map(({ partial }) => groups.partial(partial));
  const where = membership(right, compare, ({ expression }) => groups.key(expression));
  const rows = select([...ownKeys, ...partials], { from: [groups.from], where, names });
  const cellParts = [...parts.values()].map(
    ({ aggregate, partial, others = [] }): CellPart => ({
      name: nameOf(partial),
      aggregate,
      further: others.map((other) => nameOf(other.partial)),
      kind: kindOf(partial, groups.storage(partial)),
    }),
  );
  const merged = select([...keys, ...cellParts.map(combinedPart)], {
    from: [subquery(rows, 'rows')],
    groupBy: keys.length,
    names,
  });
  const areOwn = groups.areOwn(partition);
  const filled = areOwn ? subquery(rows, CELLS) : make('RangeVar', { relname: CELLS, inh: true });
  // Without options only the keys that the left trend has can count, and it has a cell at each of those.
  const needsGrid = usesWholeTrends(compare) || items.length > left.items.length;
  const all = needsGrid
    ? subquery(padded(filled, grid(partition, compare, groups, keyNames), keyNames, partNames), 'all cells')
    : filled;
  const commonKeys = [...right.items.map((item) => keyNames[items.indexOf(item)]), keyNames[items.length]];
  const cells = { filled, all, keys: keyNames, commonKeys, parts: cellParts };
  const others = (usesTotals(partition, switches) ? othersByTotals : othersByWindow)(cells);
  if (!areOwn) {
    const ctequery = make('SelectStmt', merged);
    others.withClause = {
      ctes: [make('CommonTableExpr', { ctename: CELLS, ctequery, ctematerialized: 'CTEMaterializeAlways' })],
    };
  }
  return select([...keys, ...values], {
    from: [subquery(others, 'others')],
    where: allOf([hasRows, membership(left, compare, keyOf)]),
  });
}

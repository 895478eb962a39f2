/** Says in the operator's terms, which are numbers and ranks, which pairs a COMPARE asks for. */
import type { Compare, Item, PairFilter, Summary, TieKey, Top } from '../../planner/logical.ts';
import type { Goal, PairCondition, PairJob, TieBreak } from '../pairs/job.ts';
import { sortedIndexes, TimeSlicer } from '../time-slicer.ts';
import type { CompareHost } from './host.ts';
import { Interner } from './scan/interner.ts';
import { membersOf } from './trends/members.ts';
import type { Obtained } from './trends/obtain.ts';
import { range, type TrendColumn } from './trends/trends.ts';

export type Pairing = Omit<PairJob, 'scorer'>;

/** Where an item's values are. A shared item is read on the left. */
export interface SideColumn extends TrendColumn {
  readonly side: 'left' | 'right';
  readonly first: number;
}

export function itemColumn(item: Item, obtained: Obtained, side?: 'left' | 'right'): SideColumn {
  const own = side ?? (obtained.left.columnOf.has(item) ? 'left' : 'right');
  const { trendset, columnOf } = obtained[own];
  const { first, columns } = obtained.trends.tables[trendset];
  return { ...columns[columnOf.get(item) ?? -1], side: own, first };
}

class Ranker {
  private readonly obtained: Obtained;
  private readonly slicer: TimeSlicer;

  constructor(obtained: Obtained, slicer: TimeSlicer) {
    this.obtained = obtained;
    this.slicer = slicer;
  }

  /** By trend number, from a value for each code. */
  private spread({ codes, first }: SideColumn, rankOf: (code: number) => number): Int32Array {
    const ranks = new Int32Array(this.obtained.trends.count).fill(-1);
    for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) ranks[first + row] = rankOf(codes[row]);
    return ranks;
  }

  async condition({ left, op, right }: PairFilter, isOrdered: boolean): Promise<PairCondition> {
    const [one, other] = [itemColumn(left, this.obtained, 'left'), itemColumn(right, this.obtained, 'right')];
    const isSame = one.codes === other.codes;
    if (isSame && !isOrdered && (op === '=' || op === '<>')) {
      const codes = this.spread(one, (code) => code);
      return { op, left: codes, right: codes };
    }
    const [ofOne, ofOther] = await one.dictionary.jointRanks(other.dictionary, this.slicer);
    const ranks = this.spread(one, (code) => ofOne[code]);
    return { op, left: ranks, right: isSame ? ranks : this.spread(other, (code) => ofOther[code]) };
  }

  private async tieBreak({ name, descending }: TieKey, compare: Compare): Promise<TieBreak> {
    const item = compare.items.find((candidate) => candidate.name === name);
    if (!item) {
      const flag = compare.flagNames.indexOf(name);
      return { of: 'view', ranks: Int32Array.from(compare.views, ({ flags }) => Number(flags[flag] !== descending)) };
    }
    const values = itemColumn(item, this.obtained);
    const [ranks] = await values.dictionary.jointRanks(values.dictionary, this.slicer);
    return {
      of: values.side,
      ranks: this.spread(values, (code) => (descending ? ranks.length - ranks[code] : ranks[code])),
    };
  }

  async goal(top: Top, compare: Compare): Promise<Goal> {
    const tieBreaks: TieBreak[] = [];
    for (const key of top.tieBreaks) tieBreaks.push(await this.tieBreak(key, compare));
    const ranking = { k: top.k, descending: top.descending, withTies: top.withTies, tieBreaks };
    if (!top.partition) return { kind: 'top', ...ranking };
    const side = top.partition.every((item) => this.obtained.left.columnOf.has(item)) ? 'left' : 'right';
    return { kind: 'topEach', side, partitions: this.partitions(top.partition, side), ...ranking };
  }

  grouped({ items, byView, totals }: Summary): Goal {
    const isRight = items.every((item) => this.obtained.right.columnOf.has(item));
    const onLeft = items.filter((item) => this.obtained.left.columnOf.has(item));
    const ofLeft = isRight && onLeft.length < items.length ? [] : onLeft;
    const ofRight = items.filter((item) => !ofLeft.includes(item));
    const left = ofLeft.length > 0 ? this.partitions(ofLeft, 'left') : undefined;
    const right = ofRight.length > 0 ? this.partitions(ofRight, 'right') : undefined;
    return { kind: 'all', groups: { left, right, byView, totals } };
  }

  /** By trend number, its place in the order of its trendset's values. */
  async places(): Promise<Int32Array> {
    const places = range(this.obtained.trends.count);
    for (const { first, count, columns } of this.obtained.trends.tables) {
      const ranks: Int32Array[] = [];
      for (const { dictionary, codes } of columns) {
        const [byCode] = await dictionary.jointRanks(dictionary, this.slicer);
        ranks.push(codes.map((code) => (code < 0 ? -1 : byCode[code])));
      }
      const byValues = (a: number, b: number): number => ranks.reduce((sign, rank) => sign || rank[a] - rank[b], 0);
      for (const [place, row] of (await sortedIndexes(count, byValues, this.slicer)).entries()) {
        places[first + row] = first + place;
      }
    }
    return places;
  }

  private partitions(items: readonly Item[], side: 'left' | 'right'): Int32Array {
    let partitions = new Int32Array(this.obtained.trends.count);
    for (const item of items) {
      const codes = this.spread(itemColumn(item, this.obtained, side), (code) => code);
      const combinations = new Interner();
      partitions = partitions.map((prefix, trend) => combinations.intern(prefix, codes[trend], 0, 0));
    }
    return partitions;
  }
}

export async function pairingOf(compare: Compare, obtained: Obtained, host: CompareHost): Promise<Pairing> {
  const { trends, matrices } = obtained;
  const ranker = new Ranker(obtained, new TimeSlicer(host.context.signal));
  const isOneSet = obtained.left.trendset === obtained.right.trendset;
  // The trends' numbers depend on the timing of the scan, and a sum's last digits on the order of the trends.
  const places = compare.summary?.totals.includes('sum') ? await ranker.places() : undefined;
  const inOrder = (members: Int32Array): Int32Array => {
    if (!places) return members;
    const byPlace = new Int32Array(trends.count).fill(-1);
    for (const trend of members) byPlace[places[trend]] = trend;
    return byPlace.filter((trend) => trend >= 0);
  };
  const left = inOrder(await membersOf(obtained.left, trends, host));
  const isOneSide = isOneSet && !obtained.left.filter && !obtained.right.filter;
  const right = isOneSide ? left : inOrder(await membersOf(obtained.right, trends, host));
  const shared = [...obtained.left.columnOf.keys()].filter((item) => obtained.right.columnOf.has(item));
  const conditions: PairCondition[] = [];
  for (const filter of [
    ...shared.map((item): PairFilter => ({ left: item, op: '=', right: item })),
    ...compare.pairFilters,
  ]) {
    conditions.push(await ranker.condition(filter, places !== undefined));
  }
  // A trend does not meet itself.
  if (isOneSet && !conditions.some((condition) => condition.left === condition.right && !condition.op.includes('='))) {
    const numbers = places ?? range(trends.count);
    conditions.push({ op: '<>', left: numbers, right: numbers });
  }
  return {
    views: matrices,
    left,
    right,
    conditions,
    minOverlap: compare.options.minOverlap ?? 1,
    maxLag: compare.options.maxLag,
    range: compare.range,
    goal: compare.top
      ? await ranker.goal(compare.top, compare)
      : compare.summary
        ? ranker.grouped(compare.summary)
        : { kind: 'all' },
    switches: host.context.switches,
  };
}

// question/ is the explorer without a browser or a server. The address holds choices; they are settled against a table
// (here), surveyed (survey.ts) and written as SQL (sql.ts), whose rows become panels (panels.ts) or a file (csv.ts).
import type { DateUnit, DescribedColumn, DescribedTable } from '../api.ts';

export const QUESTIONS = {
  different: 'Clearly different',
  alike: 'Most alike',
  together: 'Move together',
  odd: 'Odd ones out',
  like: 'Like this one',
  drawn: 'Like what I draw',
  typical: 'Typical shapes',
  gap: 'Explain a gap',
};
export const AGGREGATES = {
  avg: 'average',
  sum: 'total',
  median: 'median',
  min: 'lowest',
  max: 'highest',
  count: 'number of rows',
};
export const UNITS: Record<DateUnit, string> = {
  exact: 'as it is',
  day: 'by day',
  week: 'by week',
  month: 'by month',
  year: 'by year',
};
export const TESTS = {
  eq: 'is',
  ne: 'is not',
  in: 'is one of',
  ge: 'is at least',
  le: 'is at most',
  has: 'contains',
};

export type QuestionKind = keyof typeof QUESTIONS;

export interface RowFilter {
  readonly column: string;
  readonly test: keyof typeof TESTS;
  readonly value: string;
}

/** What an address says. None of it is SQL but `sql`, which the page runs only at a click. */
export interface Wishes {
  readonly table?: string;
  readonly unpivot?: boolean;
  readonly question?: QuestionKind;
  readonly item?: string;
  readonly grouping?: string;
  readonly unit?: DateUnit;
  readonly aggregate?: keyof typeof AGGREGATES;
  readonly measured?: string;
  readonly filters?: readonly RowFilter[];
  /** Values of the item, for the questions about one or two trends. */
  readonly first?: string;
  readonly second?: string;
  /** Heights from 0 to 100; null where nothing is drawn. */
  readonly pattern?: readonly (number | null)[];
  readonly kinds?: number;
  readonly shape?: boolean;
  readonly bars?: boolean;
  readonly smooth?: number;
  readonly lag?: number;
  /** In percent of the axis. */
  readonly overlap?: number;
  readonly limit?: number;
  readonly sql?: string;
}

/** Wishes made whole, with columns that the table has. */
export interface Choices extends Omit<Wishes, 'table' | 'item' | 'grouping' | 'measured' | 'filters'> {
  readonly table: DescribedTable;
  readonly question: QuestionKind;
  readonly item: DescribedColumn;
  readonly grouping: DescribedColumn;
  readonly unit: DateUnit;
  readonly aggregate: keyof typeof AGGREGATES;
  /** Absent where the measure counts rows. */
  readonly measured?: DescribedColumn;
  readonly filters: readonly RowFilter[];
  readonly pattern: readonly (number | null)[];
  readonly kinds: number;
  readonly limit: number;
}

export const PATTERN_LENGTH = 21;
export const PAGE_OF_RESULTS = 6;
export const MOST_RESULTS = 60;

/** A pattern from a height between 0 and 1 at each place between 0 and 1. */
export function patternOf(height: (place: number) => number): number[] {
  return Array.from({ length: PATTERN_LENGTH }, (_, index) => Math.round(100 * height(index / (PATTERN_LENGTH - 1))));
}

export const SHAPES = {
  Rise: patternOf((place) => place),
  Fall: patternOf((place) => 1 - place),
  Peak: patternOf((place) => Math.sin(Math.PI * place) ** 2),
  Dip: patternOf((place) => Math.cos(Math.PI * place) ** 2),
};

export const isDated = ({ kind }: DescribedColumn): boolean => kind === 'date' || kind === 'timestamp';

export function writeAddress({ filters = [], pattern, ...others }: Wishes): string {
  const address = new URLSearchParams();
  for (const [name, value] of Object.entries(others)) if (value !== undefined) address.set(name, String(value));
  if (pattern) address.set('pattern', pattern.join('_'));
  for (const { column, test, value } of filters) address.append(`filter.${test}.${column}`, value);
  return address.toString();
}

/** Anyone may have written the address, so what is not understood is left out. */
export function readAddress(text: string): Wishes {
  const address = new URLSearchParams(text);
  const word = (name: string) => address.get(name) ?? undefined;
  const flag = (name: string) => (address.has(name) ? word(name) === 'true' : undefined);
  const among = <Key extends string>(known: Record<Key, string>, key = '') =>
    Object.hasOwn(known, key) ? (key as Key) : undefined;
  const whole = (digits: string | undefined, least: number, most: number) =>
    /^\d+$/.test(digits ?? '') && Number(digits) >= least && Number(digits) <= most ? Number(digits) : undefined;

  const filters = [...address].flatMap(([name, value]) => {
    const [, key, column] = /^filter\.(\w+)\.(.*)$/s.exec(name) ?? [];
    const test = among(TESTS, key);
    return test ? [{ column, test, value }] : [];
  });
  const pattern = (word('pattern') ?? '').split('_').map((height) => whole(height, 0, 100) ?? null);
  const isPattern = pattern.length === PATTERN_LENGTH && pattern.filter((height) => height !== null).length > 1;
  return {
    table: word('table'),
    unpivot: flag('unpivot'),
    question: among(QUESTIONS, word('question')),
    item: word('item'),
    grouping: word('grouping'),
    unit: among(UNITS, word('unit')),
    aggregate: among(AGGREGATES, word('aggregate')),
    measured: word('measured'),
    filters,
    first: word('first'),
    second: word('second'),
    pattern: isPattern ? pattern : undefined,
    kinds: whole(word('kinds'), 2, 12),
    shape: flag('shape'),
    bars: flag('bars'),
    smooth: whole(word('smooth'), 2, 1000),
    lag: whole(word('lag'), 1, 1000),
    overlap: whole(word('overlap'), 1, 100),
    limit: whole(word('limit'), 1, MOST_RESULTS),
    sql: word('sql'),
  };
}

/** Nothing where the table has no two columns to be the item and the grouping. */
export function settle(wishes: Wishes, table: DescribedTable): Choices | undefined {
  const { guess } = table;
  const usable = table.columns.filter(({ kind }) => kind !== 'other');
  const pick = (among: DescribedColumn[], ...names: (string | undefined)[]): DescribedColumn | undefined =>
    names.map((name) => among.find((column) => column.name === name)).find(Boolean) ?? among[0];

  const item = pick(usable, wishes.item, guess?.item);
  const rest = usable.filter((column) => column !== item);
  const grouping = pick(rest, wishes.grouping, guess?.grouping, guess?.item);
  if (!item || !grouping) return undefined;

  const numbers = rest.filter((column) => column.kind === 'number' && column !== grouping);
  const wanted = wishes.aggregate ?? ((wishes.measured ?? guess?.measured) ? 'avg' : 'count');
  const measured = wanted === 'count' ? undefined : pick(numbers, wishes.measured, guess?.measured);
  const unit = wishes.unit ?? (grouping.name === guess?.grouping ? guess.unit : 'day');
  return {
    ...wishes,
    table,
    question: wishes.question ?? 'different',
    item,
    grouping,
    unit: !isDated(grouping) ? 'exact' : unit === 'exact' && grouping.kind === 'date' ? 'day' : unit,
    aggregate: measured ? wanted : 'count',
    measured,
    filters: (wishes.filters ?? []).filter(({ column }) => usable.some(({ name }) => name === column)),
    pattern: wishes.pattern ?? SHAPES.Peak,
    kinds: wishes.kinds ?? PAGE_OF_RESULTS,
    limit: wishes.limit ?? PAGE_OF_RESULTS,
  };
}

/** The guesses written out, so that an address means the same once the data, and with it the guess, has changed. */
export function pinned({ table, item, grouping, unit, aggregate, measured }: Choices): Wishes {
  return {
    table: table.name,
    unpivot: table.unpivot === 'applied' || undefined,
    item: item.name,
    grouping: grouping.name,
    unit: isDated(grouping) ? unit : undefined,
    aggregate,
    measured: measured?.name,
  };
}

// Column names that are days, months, quarters or years, as in a table with a column per date.
import type { FileOptions } from '../options.ts';
import { areMonthsOfYears, monthNumber } from '../types/months.ts';
import { foldName } from './names.ts';

export type DateOrder = NonNullable<FileOptions['dates']>;

export interface Periods {
  /** By column name: a year, or the ISO date on which the period starts. */
  readonly starts: ReadonlyMap<string, string>;
  readonly areYears: boolean;
}

/** The groups are y, m, d, q; or a and b, for a day and a month in either order. */
type Parts = Partial<Record<'y' | 'm' | 'd' | 'q', string>>;

const [Y, YY, N, MONTH] = ['(?<y>(?:1[5-9]|2[01])\\d\\d)', '(?<y>\\d\\d|\\d{4})', '\\d\\d?', '(?<m>[a-z]{3,9})'];
const forms = (...patterns: string[]): RegExp[] =>
  patterns.map((each) => new RegExp(`^x?${each}(?:[_t]00_00(?:_00)?)?$`));

const YEARS = forms(`(?:y|yr|fy|cy|year)?_?${Y}(?:_0|_yr\\d{4})?`);
const QUARTERS = forms(`${Y}_?q(?<q>[1-4])`, `q(?<q>[1-4])_?${YY}`, `(?<q>[1-4])q_?${YY}`);
const MONTHS = forms(
  `${Y}(?:_?m|_)(?<m>${N})`,
  `${Y}(?<m>\\d\\d)`,
  `(?<m>${N})_${Y}`,
  `${MONTH}_?${YY}`,
  `${Y}_?${MONTH}`,
);
const DAYS = forms(
  `${Y}_(?<m>${N}|[a-z]{3,9})_(?<d>${N})`,
  `${Y}(?<m>\\d\\d)(?<d>\\d\\d)`,
  `(?<d>${N})_?${MONTH}_?${YY}`,
  `${MONTH}_(?<d>${N})_${Y}`,
);
const ORDERED: Record<DateOrder, RegExp[]> = {
  dmy: forms(`(?<d>${N})_(?<m>${N})_${YY}`),
  mdy: forms(`(?<m>${N})_(?<d>${N})_${YY}`),
  ymd: forms(`(?<y>\\d\\d)_(?<m>\\d\\d)_(?<d>\\d\\d)`),
};

function startOf({ y = '', m = '1', d = '1', q }: Parts): string | undefined {
  const year = Number(y) + (y.length > 2 ? 0 : Number(y) < 69 ? 2000 : 1900);
  const month = q ? 3 * Number(q) - 2 : Number(m) || monthNumber(m);
  const date = new Date(Date.UTC(year, month - 1, Number(d)));
  return date.getUTCMonth() === month - 1 ? date.toISOString().slice(0, 10) : undefined;
}

function read(names: readonly string[], patterns: readonly RegExp[]): Map<string, string> {
  return new Map(
    names.flatMap((name) => {
      const folded = foldName(name);
      const start = patterns
        .flatMap((pattern): Parts | Parts[] => pattern.exec(folded)?.groups ?? [])
        .map(startOf)
        .find(Boolean);
      return start ? [[name, start]] : [];
    }),
  );
}

/** Of the orders that fit the most names, the given one, or else each that gives other days. */
function readDays(names: readonly string[], order: DateOrder | undefined): Map<string, string>[] {
  const orders = Object.keys(ORDERED) as DateOrder[];
  const readings = orders.map((each) => read(names, [...DAYS, ...ORDERED[each]]));
  const most = Math.max(...readings.map(({ size }) => size));
  const given = order && readings[orders.indexOf(order)];
  if (given?.size === most) return [given];
  return [...new Map(readings.filter(({ size }) => size === most).map((days) => [String([...days]), days])).values()];
}

function readMonths(names: readonly string[]): Map<string, string> {
  const months = read(names, MONTHS);
  // 2011_12 beside 2012_13 is a season.
  const isSeason = (name: string): boolean => {
    const [, year, next] = /^(\d{4})_(\d\d)$/.exec(foldName(name)) ?? [];
    return (Number(year) + 1) % 100 === Number(next);
  };
  const found = [...months.keys()];
  return found.every(isSeason) || !areMonthsOfYears(found) ? new Map() : months;
}

function readYears(names: readonly string[]): Map<string, string> {
  const years = read(names, YEARS);
  // 1500 and 2000 beside 500 and 1000 measure something else.
  if (names.some((name) => /^\d{3,5}$/.test(name) && !years.has(name))) return new Map();
  return new Map([...years].map(([name, start]) => [name, start.slice(0, 4)]));
}

/** The periods of the commonest length among the names, if there are two or more. */
export function readPeriods(all: readonly string[], order?: DateOrder): Periods | 'ambiguous' | undefined {
  // The second column named 2020 is 2020_2, which is no February.
  const known = new Set(all);
  const isCopy = (name: string, stem = name.slice(0, -2)): boolean =>
    /_[2-9]$/.test(name) && known.has(stem) && !known.has(`${stem}_1`);
  const names = all.filter((name) => /\d\d/.test(name) && !isCopy(name));
  const [days, otherDays] = readDays(names, order);
  const years = readYears(names);
  const [starts] = [days, readMonths(names), read(names, QUARTERS), years].sort((a, b) => b.size - a.size);
  if (starts.size < 2) return undefined;
  return starts === days && otherDays ? 'ambiguous' : { starts, areYears: starts === years };
}

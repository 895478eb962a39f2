// SQL that converts a text column to its chosen type.
import { quoteName, quoteText } from '../../../sql/quote.ts';
import type { FileOptions } from '../options.ts';
import { countedDateText } from './dates.ts';
import { given } from './numbers.ts';
import { DATE_STORAGE, type Reading } from './readings.ts';
import { isMissing, spelledAs, tidy } from './spellings.ts';

/** Starts the message of the error that a cell raises when it does not convert. */
export const MISFIT = 'trendwise misfit ';

const CLOCK = '\\d\\d:\\d\\d(:\\d\\d(\\.\\d+)?)?';
const MOMENT = `\\d{4}-\\d\\d-\\d\\d[ T]${CLOCK}`;

/**
 * Per type, a test for the cells that DuckDB's own cast reads rightly and that say nothing new about their column.
 * It runs on every cell of a clean file, where a regular expression would cost several times the cast.
 */
const REGULAR = new Map<string, (cell: string) => string>([
  ['BOOLEAN', (cell) => `lower(${cell}) IN ('true', 'false')`],
  ['BIGINT', (cell) => `TRY_CAST(${cell} AS BIGINT)::VARCHAR = ${cell}`],
  [
    'DOUBLE',
    (cell) => `${cell} >= '-' AND (${cell} < '00' OR ${cell} >= '0:') AND NOT contains(${cell}, '_')
      AND abs(TRY_CAST(${cell} AS DOUBLE)) < 1e13`,
  ],
  ['DATE', (cell) => `${cell} LIKE '____-__-__'`],
  ['TIME', (cell) => `regexp_full_match(${cell}, '${CLOCK}')`],
  ['TIMESTAMP', (cell) => `${cell} LIKE '____-__-_____:__:__' OR regexp_full_match(${cell}, '${MOMENT}')`],
  ['TIMESTAMPTZ', (cell) => `regexp_full_match(${cell}, '${MOMENT}:\\d\\d(\\.\\d+)?(Z|[-+]\\d\\d(:\\d\\d)?)')`],
]);

/** The quick conversion, which is NULL for any cell that is not regular; undefined if the reading has none. */
export function regularValue(cell: string, { storage, spelling }: Reading): string | undefined {
  const isRegular = spelling === 'comma' ? undefined : REGULAR.get(storage);
  return isRegular && `CASE WHEN ${isRegular(cell)} THEN TRY_CAST(${cell} AS ${storage}) END`;
}

/** A shortcut for the commonest cells of a European or American export; NULL for the others. */
function commonValue(cell: string, { storage, spelling }: Reading): string | undefined {
  const rewritten = (pattern: string, text: string): string =>
    `CASE WHEN regexp_full_match(${cell}, '${pattern}') THEN TRY_CAST(${text} AS ${storage}) END`;
  if (spelling === 'comma' && !storage.includes('INT'))
    return rewritten('-?\\d+(,\\d+)?', `replace(${cell}, ',', '.')`);
  if (spelling !== 'dmy' && spelling !== 'mdy') return undefined;
  const day = '(\\d\\d?)[./-](\\d\\d?)[./-](\\d{4})';
  const iso = `regexp_replace(${cell}, '^${day}', '${spelling === 'dmy' ? '\\3-\\2-\\1' : '\\3-\\1-\\2'}')`;
  return rewritten(`${day}( ${CLOCK})?`, iso);
}

/** `column` is the column's number, or SQL for it. */
function orMisfit(value: string, cell: string, column: number | string, allowed = `${cell} IS NULL`): string {
  const misfit = `error(${quoteText(MISFIT)} || ${column} || ' ' || ${cell})`;
  return `coalesce(${value}, CASE WHEN ${allowed} THEN NULL ELSE ${misfit} END)`;
}

/** The full conversion of a tidied cell. */
function spelledValue(text: string, reading: Reading, column: number | string, options: FileOptions): string {
  const { storage, spelling } = reading;
  let plain = spelling ? spelledAs(spelling, 't', options) : 't';
  if (DATE_STORAGE.test(storage)) plain = `coalesce(${plain}, ${countedDateText('t')})`;
  // DuckDB would round.
  if (/INT(EGER)?$/.test(storage) && spelling) {
    plain = given(plain, 'w', 'CASE WHEN TRY_CAST(w AS DOUBLE) % 1 = 0 THEN w END');
  }
  const spelled = given(`trim(${text})`, 't', `TRY_CAST(${plain} AS ${storage})`);
  const regular = commonValue(text, reading) ?? regularValue(text, reading);
  return orMisfit(regular ? `${regular}, ${spelled}` : spelled, text, column, `${text} IS NULL OR ${isMissing(text)}`);
}

export interface Conversion {
  /** Its place among `c0`, `c1`, … */
  readonly column: number;
  readonly name: string;
  readonly reading: Reading;
  /** Used in place of the full conversion; a cell for which it is NULL is a misfit. */
  readonly quick?: (cell: string) => string;
}

/** Each copy of a conversion costs DuckDB time to plan and a megabyte or more to run, so this many share one. */
const FEWEST_SHARING = 16;

/** The typed columns, from a query for their text. */
export function conversionQuery(query: string, conversions: readonly Conversion[], options: FileOptions): string {
  const prepare = ({ quick }: Conversion, cell: string): string => (quick ? cell : tidy(cell, options));
  const convert = ({ quick, reading }: Conversion, text: string, column: number | string): string => {
    if (quick) return orMisfit(quick(text), text, column);
    return reading.storage === 'VARCHAR' ? text : spelledValue(text, reading, column, options);
  };
  const groups = new Map<string, Conversion[]>();
  for (const each of conversions) {
    const key = each.quick?.('c') ?? `${each.reading.storage} ${each.reading.spelling}`;
    groups.set(key, [...(groups.get(key) ?? []), each]);
  }
  const inputs: string[] = [];
  const outputs = new Map<Conversion, string>();
  for (const group of groups.values()) {
    if (group.length < FEWEST_SHARING) {
      for (const each of group) {
        inputs.push(`${prepare(each, `c${each.column}`)} AS t${each.column}`);
        outputs.set(each, convert(each, `cells.t${each.column}`, each.column));
      }
      continue;
    }
    const [first] = group;
    const columns = group.map(({ column }) => column);
    const texts = `list_transform([${columns.map((column) => `c${column}`)}], lambda cell: ${prepare(first, 'cell')})`;
    const value = convert(first, 'text', `([${columns}])[place]`);
    inputs.push(`list_transform(${texts}, lambda text, place: ${value}) AS g${first.column}`);
    for (const [at, each] of group.entries()) outputs.set(each, `cells.g${first.column}[${at + 1}]`);
  }
  const values = conversions.map((each) => `${outputs.get(each)} AS ${quoteName(each.name)}`);
  return `SELECT ${values.join(', ')} FROM (SELECT ${inputs.join(', ')} FROM (${query})) AS cells`;
}

// SQL that converts a text column to its chosen type.
import { quoteText } from '../../sql/quote.ts';
import { countedDateText } from './dates.ts';
import { given } from './numbers.ts';
import { DATE_STORAGE, type Reading } from './readings.ts';
import { isMissing, SPELLINGS } from './spellings.ts';

/** Starts the message of the error that a cell raises when it does not convert. */
export const MISFIT = 'trendwise misfit ';

const DAY = '\\d{4}-\\d\\d-\\d\\d';
const MOMENT = `${DAY}[ T]\\d\\d:\\d\\d(:\\d\\d(\\.\\d+)?)?`;

/** Per type, the cells that DuckDB's own cast reads rightly, and that say nothing new about their column. */
const REGULAR = new Map([
  ['BOOLEAN', '(?i)true|false'],
  ['BIGINT', '0|-?[1-9]\\d*'],
  ['DOUBLE', '-?(0|[1-9]\\d{0,12})(\\.\\d+)?([eE][-+]?\\d\\d?)?'],
  ['DATE', DAY],
  ['TIME', '\\d\\d:\\d\\d(:\\d\\d(\\.\\d+)?)?'],
  ['TIMESTAMP', MOMENT],
  ['TIMESTAMPTZ', `${DAY}[ T]\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?(Z|[-+]\\d\\d(:\\d\\d)?)`],
]);

/** The quick conversion, which is NULL for any cell that is not regular; undefined if the reading has none. */
export function regularValue(cell: string, { storage, spelling }: Reading): string | undefined {
  const pattern = REGULAR.get(storage);
  if (!pattern || spelling === 'comma') return undefined;
  return `CASE WHEN regexp_full_match(${cell}, '${pattern}') THEN TRY_CAST(${cell} AS ${storage}) END`;
}

export function orMisfit(value: string, cell: string, column: number, allowed = `${cell} IS NULL`): string {
  const misfit = `error(${quoteText(`${MISFIT}${column} `)} || ${cell})`;
  return `coalesce(${value}, CASE WHEN ${allowed} THEN NULL ELSE ${misfit} END)`;
}

/** The full conversion of a tidied cell. */
export function spelledValue(text: string, reading: Reading, column: number): string {
  const { storage, spelling } = reading;
  let plain = spelling ? SPELLINGS[spelling]('t') : 't';
  if (DATE_STORAGE.test(storage)) plain = `coalesce(${plain}, ${countedDateText('t')})`;
  // DuckDB would round.
  if (/INT/.test(storage) && spelling) {
    plain = given(plain, 'w', 'CASE WHEN TRY_CAST(w AS DOUBLE) % 1 = 0 THEN w END');
  }
  const spelled = given(`trim(${text})`, 't', `TRY_CAST(${plain} AS ${storage})`);
  const regular = regularValue(text, reading);
  return orMisfit(regular ? `${regular}, ${spelled}` : spelled, text, column, `${text} IS NULL OR ${isMissing(text)}`);
}

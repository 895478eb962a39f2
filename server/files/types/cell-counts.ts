// What the cells of text columns have in common, counted by DuckDB over their distinct values.
import { quoteText } from '../../../sql/quote.ts';
import type { Job } from '../job.ts';
import { ZONE } from './dates.ts';
import { unitOf } from './numbers.ts';
import { isMissing, SPELLINGS, type Spelling, tidy } from './spellings.ts';

/** How one spelling suits a column. */
export interface Fit {
  readonly misfits: number;
  readonly misfit: string | null;
  /** Equal for two spellings that give the same values. */
  readonly digest: string;
  /** For numbers: the most digits before and after the point, and whether any has an exponent or is not finite. */
  readonly digits: number;
  readonly scale: number;
  readonly floating: boolean;
  readonly beyondBigint: boolean;
  /** A cell that the spelling changes. */
  readonly respelled: string | null;
}

export interface CellCounts {
  /** Cells that are neither NULL nor a missing marker. */
  readonly values: number;
  readonly example: string | null;
  readonly markers: readonly string[];
  readonly fits: Readonly<Partial<Record<Spelling, Fit>>>;
  /** A cell with a leading zero, or a phone number. */
  readonly code: string | null;
  readonly units: readonly string[];
  readonly hasDigit: boolean;
  readonly hasPoint: boolean;
  readonly withTime: number;
  readonly withZone: number;
  /** For dates: whether any is written with dots, and whether any has a two-digit year. */
  readonly dotted: boolean;
  readonly shortYear: boolean;
}

const EMPTY: CellCounts = {
  values: 0,
  example: null,
  markers: [],
  fits: {},
  code: null,
  units: [],
  hasDigit: false,
  hasPoint: false,
  withTime: 0,
  withZone: 0,
  dotted: false,
  shortYear: false,
};

const count = (condition: string): string => `coalesce(sum(cells) FILTER (${condition}), 0)::DOUBLE`;
const some = (condition: string): string => `coalesce(bool_or(${condition}), false)`;
const matches = (pattern: string): string => `regexp_matches(v, ${quoteText(pattern)})`;

function fitOf(spelling: Spelling): string {
  const read = `as_${spelling}`;
  const numeric = spelling === 'point' || spelling === 'comma';
  const longest = (pattern: string): string =>
    numeric ? `coalesce(max(strlen(regexp_extract(${read}, '${pattern}', 1))), 0)::INT` : '0';
  return `"${spelling}": {
    misfits: ${count(`v IS NOT NULL AND ${read} IS NULL`)},
    misfit: min(v) FILTER (${read} IS NULL),
    digest: bit_xor(hash(v, ${read}))::VARCHAR,
    digits: ${longest('^[-+]?(\\d*)')},
    scale: ${longest('\\.(\\d*)')},
    floating: ${numeric ? some(`regexp_matches(${read}, '[a-zA-Z]')`) : 'false'},
    beyondBigint: ${numeric ? some(`strlen(${read}) > 18 AND TRY_CAST(${read} AS BIGINT) IS NULL`) : 'false'},
    respelled: min(v) FILTER (${read} <> v)}`;
}

/** Counts the cells of the given columns of a query whose columns are `c0`, `c1`, … */
export async function countCells(
  query: string,
  columns: readonly number[],
  spellings: readonly Spelling[],
  job: Job,
): Promise<CellCounts[]> {
  const cells = `SELECT unnest([${columns.join(', ')}]) AS col, unnest([${columns.map((column) => `c${column}`).join(', ')}]) AS cell
    FROM (${query})`;
  const distinct = `SELECT col, ${tidy('cell', job.options)} AS text, count(*) AS cells FROM (${cells})
    WHERE cell IS NOT NULL GROUP BY col, cell`;
  const marked = `SELECT col, cells, text, CASE WHEN NOT ${isMissing('text')} THEN trim(text) END AS v FROM (${distinct})`;
  const readings = spellings.map((spelling) => `, ${SPELLINGS[spelling]('v')} AS as_${spelling}`);
  const rows = await job.rows(`SELECT col, {
      "values": ${count('v IS NOT NULL')},
      example: min(v),
      markers: coalesce(list(DISTINCT text) FILTER (v IS NULL AND text <> ''), []),
      fits: {${spellings.map(fitOf).join(', ')}},
      code: min(v) FILTER (${matches('^(0\\d|\\+\\d[\\d ]{7,}$)')}),
      units: coalesce(list(DISTINCT unit) FILTER (unit IS NOT NULL), []),
      hasDigit: ${some(matches('\\d'))},
      hasPoint: ${some("contains(v, '.')")},
      withTime: ${count("contains(v, ':')")},
      withZone: ${count(matches(`:\\d\\d([.,]\\d+)?( ?[AaPp][Mm])?${ZONE}$`))},
      dotted: ${some(matches('^\\d\\d?\\. ?\\d\\d?\\.'))},
      shortYear: ${some(matches('^\\d\\d?[-./ ]\\w+[-./ ]\\d\\d( |$)'))}}
    FROM (SELECT *, CASE WHEN ${matches('^[-\\d.,]+$')} THEN '' WHEN ${matches('\\d')} THEN ${unitOf('v')} END AS unit
      ${readings.join('')} FROM (${marked}))
    GROUP BY col`);
  const allCounts = new Map(rows.map(([column, counts]) => [Number(column), counts as unknown as CellCounts]));
  return columns.map((column) => allCounts.get(column) ?? EMPTY);
}

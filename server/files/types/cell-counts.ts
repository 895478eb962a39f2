// What the cells of text columns have in common, counted by DuckDB over their distinct values.
import { quoteText } from '../../../sql/quote.ts';
import type { Job } from '../job.ts';
import { ZONE } from './dates.ts';
import { SHORT_MONTH, YEAR_FIRST, YEARLESS_MONTH } from './months.ts';
import { FLAGGED, unflagged, unitOf } from './numbers.ts';
import { isMissing, type Spelling, spelledAs, tidy } from './spellings.ts';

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
  /** The fewest decimals of a number that is not whole, and whether any is written like `2.10`, or like `1E2`. */
  readonly leastScale: number;
  readonly padded: boolean;
  readonly bareExponent: boolean;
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
  /** The cells like `Jan-24`, and how many have a month's name and no certain year. */
  readonly shortMonths: readonly string[];
  readonly yearless: number;
  /** How many different lengths the cells like `2024-2` and `2024-10` have. */
  readonly yearFirstLengths: number;
  /** How many are like `74.5 p` or `<1`, and one of them. */
  readonly withFlag: number;
  readonly flagged: string | null;
}

const count = (condition: string): string => `coalesce(sum(cells) FILTER (${condition}), 0)::DOUBLE`;
const some = (condition: string): string => `coalesce(bool_or(${condition}), false)`;
const matches = (pattern: string): string => `regexp_matches(v, ${quoteText(pattern)})`;
const is = (pattern: string): string => `regexp_full_match(v, ${quoteText(pattern)})`;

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
    leastScale: ${numeric ? `coalesce(min(nullif(strlen(regexp_extract(${read}, '\\.(\\d*[1-9]\\d*)$', 1)), 0)), 0)::INT` : '0'},
    padded: ${numeric ? some(`regexp_matches(${read}, '\\.\\d*[1-9]0+$')`) : 'false'},
    bareExponent: ${numeric ? some(`regexp_matches(${read}, '^-?\\d+[eE]\\d')`) : 'false'},
    respelled: min(v) FILTER (${read} <> v)}`;
}

/**
 * Equal for cells that every count treats alike, so that one stands for all: numbers with the same marks in the same
 * places, and the same zeros at their ends. `12.2024` may be a month.
 */
function likeness(cell: string, { options }: Job): string {
  const number = '-?(\\d{1,18}|\\d{1,3}([.,]\\d{3}){1,4})([.,]\\d+)?';
  const shape = `chr(0) || translate(${cell}, '023456789', '111111111') || (prefix(${cell}, '0') OR prefix(${cell}, '-0'))
    || strlen(rtrim(${cell}, '0'))`;
  const isApart = [
    `regexp_full_match(${cell}, '\\d\\d?\\.(1[5-9]|2[01])\\d\\d')`,
    ...options.nulls.map((text) => `${cell} = ${quoteText(text)}`),
  ];
  return `CASE WHEN regexp_full_match(${cell}, '${number}') AND NOT (${isApart.join(' OR ')}) THEN ${shape} ELSE ${cell} END`;
}

/** A query for `col` and `cell`, from the given columns of a query whose columns are `c0`, `c1`, … */
export function cellsOf(query: string, columns: readonly number[]): string {
  const cells = columns.map((column) => `c${column}`).join(', ');
  return `SELECT unnest([${columns.join(', ')}]) AS col, unnest([${cells}]) AS cell FROM (${query})`;
}

export async function countCells(
  query: string,
  columns: readonly number[],
  spellings: readonly Spelling[],
  job: Job,
): Promise<CellCounts[]> {
  // Each column gets a row of no cells, so that an empty one is counted too.
  const distinct = `SELECT col, ${tidy('cell', job.options)} AS text, cells FROM (
    SELECT col, min(cell) AS cell, count(*) AS cells FROM (${cellsOf(query, columns)}) AS each
    WHERE each.cell IS NOT NULL GROUP BY col, ${likeness('each.cell', job)}
    UNION ALL SELECT unnest([${columns.join(', ')}]), NULL, 0)`;
  const marked = `SELECT col, cells, text, CASE WHEN NOT ${isMissing('text')} THEN trim(text) END AS v FROM (${distinct})`;
  const readings = spellings.map((spelling) => `, ${spelledAs(spelling, 'v', job.options)} AS as_${spelling}`);
  const rows = await job.rows(`SELECT {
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
      shortMonths: coalesce(list(DISTINCT v) FILTER (${is(SHORT_MONTH)}), []),
      yearless: ${count(is(YEARLESS_MONTH))},
      yearFirstLengths: bit_count(coalesce(bit_or(1 << least(strlen(v), 30)::INT) FILTER (${is(YEAR_FIRST)}), 0)),
      withFlag: ${count(is(FLAGGED))},
      flagged: min(v) FILTER (${is(FLAGGED)}),
      shortYear: ${some(matches('^\\d\\d?[-./ ]\\w+[-./ ]\\d\\d( |$)'))}}
    FROM (SELECT *, CASE WHEN ${matches('^[-\\d.,]+$')} THEN '' WHEN ${matches('\\d')} THEN ${unitOf(job.options.flags === 'drop' ? unflagged('v') : 'v')} END AS unit
      ${readings.join('')} FROM (${marked}))
    GROUP BY col ORDER BY list_position([${columns.join(', ')}], col)`);
  return rows.map(([counts]) => counts as unknown as CellCounts);
}

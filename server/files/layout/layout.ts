// Where the table is in a text file or a sheet: its header, here; the columns' names (names.ts); and which of the rows
// below are data (body.ts).
import type { Row } from '../formats/csv-parser.ts';
import { FileError, type Job, show } from '../job.ts';
import { UNIT } from '../types/numbers.ts';
import { MISSING_MARKERS } from '../types/spellings.ts';

export interface TableLayout {
  /** One for each column; empty where it has no name. */
  readonly headers: readonly string[];
  /** Rows that start before this line are not data. */
  readonly firstDataLine: number;
}

const MAX_ROWS_ABOVE = 50;
const ROWS_TO_JUDGE = 50;

const VALUE = /^([-+(−$€£¥ ]*[.,]?\d[\d.,:/'\sTZEe+-]*[%)$€£]?|true|false|\d\d?[ -][a-z]{3,9}[ -]\d+.*)$/i;
const PERIOD = /^((19|20)\d\d([-/.]\d\d?){0,2}|\d\d?[-/.]\d\d?[-/.]\d{2,4})$/;
const UNIT_CELL = new RegExp(`^(-|#|${UNIT}|[[(].{1,12}[\\])]|[a-zµ°]{1,3}/[a-z]{1,3}[²³23]?)$`, 'i');

const isValue = (cell = ''): boolean => VALUE.test(cell.trim());
const isPeriod = (cell = ''): boolean => PERIOD.test(cell.trim());
export const isFilled = (cell = ''): boolean => cell.trim() !== '';
const isWord = (cell: string): boolean => isFilled(cell) && !isValue(cell) && !isMissing(cell);
const isMissing = (cell: string): boolean => MISSING_MARKERS.includes(cell.trim().toLowerCase());

export const isBlank = (row: Row): boolean => !row.cells.some(isFilled);
export const isComment = (row: Row): boolean => /^(#|\/\/|```)/.test(row.cells[0]);
export const filledCells = (row: Row): number => row.cells.filter(isFilled).length;
export const describeRow = (row: Row): string => `line ${row.line} (${show(row.cells.filter(isFilled).join(', '))})`;

/** The most frequent number; of several, the greatest. */
export function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** Whether most filled cells of a column pass the test. */
function mostly(rows: readonly Row[], column: number, test: (cell: string) => boolean): boolean {
  const cells = rows.map((row) => row.cells[column]).filter((cell) => isFilled(cell) && !isMissing(cell));
  return cells.filter(test).length * 2 > cells.length;
}

/** Words, or years and dates over other values, as in `country,2023,2024`. */
function couldBeHeader({ cells }: Row, below: readonly Row[]): boolean {
  if (cells.some((cell, column) => isWord(cell) && mostly(below, column, isValue))) return true;
  return cells.every((cell, column) => !isValue(cell) || (isPeriod(cell) && !mostly(below, column, isPeriod)));
}

/** A comment, Excel's `sep=;`, or a detail of the export such as `Created:,2024-01-31`. */
function isPreamble(row: Row, usualCells: number): boolean {
  const [first, second = ''] = row.cells;
  const isDetail = first.trim().endsWith(':') && !second.trim().endsWith(':') && filledCells(row) <= 2;
  return isDetail || /^(```|sep=|# .*:)/i.test(first) || (isComment(row) && filledCells(row) < usualCells);
}

/** The header among rows that are not blank; or, if `named` is false, the first row of a table that has none. */
export function findHeader(rows: readonly Row[]): { index: number; named: boolean } {
  const usual = commonest(rows.slice(0, 10 * ROWS_TO_JUDGE).map(filledCells));
  // The column of row labels often has no name.
  const breadth = (row: Row): number => filledCells(row) + Number(!isFilled(row.cells[0]) && isFilled(row.cells[1]));
  const candidates: number[] = [];
  for (const [index, row] of rows.slice(0, MAX_ROWS_ABOVE).entries()) {
    if (isPreamble(row, usual)) continue;
    if (couldBeHeader(row, rows.slice(index + 1, index + 1 + ROWS_TO_JUDGE))) {
      candidates.push(index);
    } else if (filledCells(row) >= usual) {
      // This is data. The header is the fullest row above it, unless that is only a title.
      const nearest = candidates.filter((candidate) => candidate === index - 1 && startsTable(rows, candidate));
      const [fullest] = [...nearest, ...candidates].sort((a, b) => breadth(rows[b]) - breadth(rows[a]));
      const named = fullest !== undefined && (breadth(rows[fullest]) * 2 > usual || isUnderlined(rows, fullest, index));
      return named ? { index: fullest, named } : { index, named };
    }
  }
  // All is text. The header is the first full row, or one as wide that is mostly filled and right above such a row.
  const isFull = (index: number): boolean => index < rows.length && breadth(rows[index]) >= usual;
  const isNearlyFull = (index: number): boolean =>
    breadth(rows[index]) * 2 > usual &&
    rows[index].cells.length >= usual &&
    isFull(index + 1) &&
    isUnderlined(rows, index, index + 1);
  const full = candidates.find((index) => isFull(index) || isNearlyFull(index));
  return { index: full ?? candidates[0] ?? 0, named: true };
}

/** Whether a row of words right above the data is set off from what is above it: a blank line, or a sentence. */
function startsTable(rows: readonly Row[], index: number): boolean {
  const [above, row] = [rows[index - 1], rows[index]];
  const isSentence = ({ cells }: Row): boolean => cells[1]?.startsWith(' ') ?? false;
  if (!above || !row.cells.every(isWord) || row.line + 1 < rows[index + 1].line) return false;
  const below = rows.slice(index + 1, index + 1 + ROWS_TO_JUDGE);
  const namesValues = row.cells.some((_, column) => mostly(below, column, isValue)) && !isUnitsRow(row, below);
  return (
    namesValues &&
    (above.line + above.cells.join('').split('\n').length < row.line || (isSentence(above) && !isSentence(row)))
  );
}

/** Several names right above the data are a header, however many columns they leave unnamed. */
function isUnderlined(rows: readonly Row[], index: number, firstData: number): boolean {
  return filledCells(rows[index]) > 1 && rows[index].line + 1 === rows[firstData].line;
}

function isUnitsRow({ cells }: Row, below: readonly Row[]): boolean {
  const isUnit = (cell: string): boolean => UNIT_CELL.test(cell.trim());
  const overValues = cells.filter((cell, column) => isFilled(cell) && mostly(below, column, isValue));
  return overValues.some(isWord) && overValues.every((cell) => isUnit(cell) || isMissing(cell));
}

export function findLayout(head: readonly Row[], job: Job): TableLayout {
  const { skip, header: given } = job.options;
  const rows = head.filter((row) => row.line > (skip ?? 0) && !isBlank(row));
  if (rows.length === 0) throw new FileError(skip ? `nothing follows the ${skip} skipped lines` : 'the file is empty');
  const found = findHeader(rows);
  const index = skip !== undefined || (given === 'yes' && !found.named) ? 0 : found.index;
  const named = given ? given === 'yes' : found.named || index < found.index;
  const top = rows[index];
  if (index > 0) {
    const above = `skipped the rows above line ${top.line}, from ${describeRow(rows[0])}`;
    job.note(`${above}; to choose, use ${job.flag('skip=LINES')}`);
  }
  if (!named) {
    if (!given)
      job.warn(`${describeRow(top)} looks like data, not names; if it is the header, use ${job.flag('header=yes')}`);
    const width = Math.max(...rows.slice(index, index + ROWS_TO_JUDGE).map((row) => row.cells.length));
    return { headers: Array(width).fill(''), firstDataLine: top.line };
  }
  const next = rows[index + 1];
  const hasUnits = next && !given && isUnitsRow(next, rows.slice(index + 2, index + 2 + ROWS_TO_JUDGE));
  if (hasUnits) job.note(`skipped the units in ${describeRow(next)}; to keep them, use ${job.flag('header=yes')}`);
  return { headers: top.cells, firstDataLine: (hasUnits ? next : top).line + 1 };
}

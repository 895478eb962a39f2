// Where the table is in a text file or a sheet: its header, here; the columns' names (names.ts); and which of the rows
// below are data (body.ts).
import type { Row } from '../formats/csv-parser.ts';
import { FileError, type Job } from '../job.ts';
import { axisLength, SURE_STEPS } from './axis-row.ts';
import {
  describeRow,
  filledCells,
  isBlank,
  isComment,
  isFilled,
  isPeriod,
  isSentence,
  isUnitsRow,
  isValue,
  isWord,
  mostly,
  ROWS_TO_JUDGE,
  rowsBelow,
} from './cells.ts';
import { joinedHeader } from './header-rows.ts';

export interface TableLayout {
  /** One for each column; empty where it has no name. */
  readonly headers: readonly string[];
  /** Rows that start before this line are not data. */
  readonly firstDataLine: number;
}

const MAX_ROWS_ABOVE = 50;

/** The most frequent number; of several, the greatest. */
export function commonest(numbers: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** Words, or years and dates over other values, as in `country,2023,2024`. */
function looksLikeNames({ cells }: Row, below: readonly Row[]): boolean {
  if (cells.some((cell, column) => isWord(cell) && mostly(below, column, isValue))) return true;
  return cells.every((cell, column) => !isValue(cell) || (isPeriod(cell) && !mostly(below, column, isPeriod)));
}

function couldBeHeader(row: Row, below: readonly Row[]): boolean {
  return looksLikeNames(row, below) || axisLength(row, below) > 0;
}

/** How many rows at the top are comments, whatever delimiters they hold. A header may start with # too. */
function leadingComments(rows: readonly Row[]): number {
  const count = rows.findIndex((row) => !isComment(row));
  if (count <= 0) return 0;
  const [next, below] = [rows[count], rowsBelow(rows, count)];
  const namesValues = next.cells.some((cell, column) => isFilled(cell) && mostly(below, column, isValue));
  const isProse = (row: Row): boolean => row.cells.length === 1 || (isSentence(row) && !isSentence(next));
  const isAllProse = rows.slice(0, count).every(isProse);
  const isAllNames = next.cells.every((cell) => !isValue(cell)) || axisLength(next, below) > 0;
  const isHeader = couldBeHeader(next, below) && !isUnitsRow(next, below);
  if (isHeader && (isAllProse || (namesValues && isAllNames))) return count;
  return Math.max(0, count - MAX_ROWS_ABOVE / 2);
}

/** A comment, Excel's `sep=;`, or a detail of the export such as `Created:,2024-01-31`. */
function isPreamble(row: Row, usualCells: number): boolean {
  const [first, second = ''] = row.cells;
  const isDetail = first.trim().endsWith(':') && !second.trim().endsWith(':') && filledCells(row) <= 2;
  return isDetail || /^(```|sep=|# .*:)/i.test(first) || (isComment(row) && filledCells(row) < usualCells);
}

/** The header among rows that are not blank; or, if `named` is false, the first row of a table that has none. */
export function findHeader(rows: readonly Row[]): { index: number; named: boolean } {
  const comments = leadingComments(rows);
  const { index, named } = findHeaderAmong(rows.slice(comments));
  return { index: comments + index, named };
}

function findHeaderAmong(rows: readonly Row[]): { index: number; named: boolean } {
  const usual = commonest(rows.slice(0, 10 * ROWS_TO_JUDGE).map(filledCells));
  // The column of row labels often has no name.
  const breadth = (row: Row): number => filledCells(row) + Number(!isFilled(row.cells[0]) && isFilled(row.cells[1]));
  const namesAll = (row: Row): boolean =>
    !isComment(row) && row.cells.length === rows.at(-1)?.cells.length && row.cells.every(isWord);
  const candidates: number[] = [];
  for (const [index, row] of rows.slice(0, MAX_ROWS_ABOVE).entries()) {
    if (
      isPreamble(row, usual) ||
      (isComment(row) && isSentence(row) && candidates.some((above) => namesAll(rows[above])))
    )
      continue;
    // Under a full row of names, 1, 2, 3 is data.
    const fits = candidates.some((above) => breadth(rows[above]) >= usual) ? looksLikeNames : couldBeHeader;
    if (fits(row, rowsBelow(rows, index))) {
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
  if (!above || !row.cells.every(isWord) || row.line + 1 < rows[index + 1].line) return false;
  const below = rowsBelow(rows, index);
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

export function findLayout(head: readonly Row[], job: Job): TableLayout {
  const { skip, header: given } = job.options;
  const rows = head.filter((row) => row.line > (skip ?? 0) && !isBlank(row));
  if (rows.length === 0) throw new FileError(skip ? `nothing follows the ${skip} skipped lines` : 'the file is empty');
  const found = findHeader(rows);
  const index = skip !== undefined || (given === 'yes' && !found.named) ? 0 : found.index;
  const named = given ? given === 'yes' : found.named || index < found.index;
  const joined = named && !given ? joinedHeader(rows, index) : undefined;
  const { first, last } = joined ?? { first: index, last: index };
  const top = rows[first];
  if (first > 0) {
    const above = `skipped the rows above line ${top.line}, from ${describeRow(rows[0])}`;
    job.note(`${above}; to choose, use ${job.flag('skip=LINES')}`);
  }
  if (!named) {
    if (!given)
      job.warn(`${describeRow(top)} looks like data, not names; if it is the header, use ${job.flag('header=yes')}`);
    const width = Math.max(...rows.slice(index, index + ROWS_TO_JUDGE).map((row) => row.cells.length));
    return { headers: Array(width).fill(''), firstDataLine: top.line };
  }
  if (joined) {
    job.note(`joined the names in lines ${top.line} to ${rows[last].line}; for one row, use ${job.flag('header=yes')}`);
  } else if (!given && found.named && index === found.index && !looksLikeNames(top, rowsBelow(rows, index))) {
    const text = `read ${describeRow(top)} as the header; if it is data, use ${job.flag('header=no')}`;
    job.guesses.push({ text, doubtful: axisLength(top, rowsBelow(rows, index)) < SURE_STEPS });
  }
  const next = rows[last + 1];
  const hasUnits = next && !given && isUnitsRow(next, rowsBelow(rows, last + 1));
  if (hasUnits) job.note(`skipped the units in ${describeRow(next)}; to keep them, use ${job.flag('header=yes')}`);
  return { headers: joined?.headers ?? top.cells, firstDataLine: (hasUnits ? next : rows[last]).line + 1 };
}

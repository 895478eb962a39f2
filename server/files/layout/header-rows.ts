// A header of several rows, as pandas writes it and as people draw it in a sheet:
//
//   Price,Close,Close           ,2023,,2024,
//   Ticker,KLM,ZED              store,Q1,Q2,Q1,Q2
//   Date,,
import type { Row } from '../formats/csv-parser.ts';
import { filledCells, isComment, isFilled, isPeriod, isUnitsRow, isValue, isWord, mostly, rowsBelow } from './cells.ts';

const MAX_LEVELS = 4;

export interface JoinedHeader {
  readonly headers: readonly string[];
  /** The indexes of its first and last row. */
  readonly first: number;
  readonly last: number;
}

const repeats = (names: readonly string[]): boolean =>
  new Set(names.filter(isFilled)).size < names.filter(isFilled).length;

/** Whether a name stands over several columns: repeated, or followed by blank cells. */
function spans({ cells }: Row): boolean {
  return repeats(cells) || cells.some((cell, column) => column > 1 && !isFilled(cell) && isFilled(cells[column - 1]));
}

function adjoins(upper: Row | undefined, lower: Row | undefined): boolean {
  return !!upper && !!lower && upper.line + upper.cells.join('').split('\n').length === lower.line;
}

/** Each column's names from top to bottom. In all rows but the last, a name reaches over the blank cells after it. */
function joined(levels: readonly Row[]): string[] {
  const lowest = levels[levels.length - 1].cells;
  const reaching = levels.map(() => '');
  return Array.from({ length: Math.max(...levels.map(({ cells }) => cells.length)) }, (_, column) => {
    for (const [level, { cells }] of levels.entries()) {
      // The first column holds the rows' labels, and its name is its own.
      if (isFilled(cells[column]) || column === 1 || !isFilled(lowest[column]) || cells === lowest) {
        reaching.fill('', level)[level] = cells[column]?.trim() ?? '';
      }
    }
    return [...new Set(reaching.filter(isFilled))].join(' ');
  });
}

/** Names over every column of values that it does not leave blank. */
function isLevel(rows: readonly Row[], index: number): boolean {
  const [row, below] = [rows[index], rowsBelow(rows, index)];
  const isName = (cell: string, column: number): boolean =>
    isWord(cell) || (isPeriod(cell) && !mostly(below, column, isPeriod));
  const overValues = row.cells.flatMap((cell, column) =>
    column > 0 && isFilled(cell) && mostly(below, column, isValue) ? isName(cell, column) : [],
  );
  return overValues.length > 0 && overValues.every(Boolean) && !isComment(row) && !isUnitsRow(row, below);
}

/** pandas names the columns of labels in a row of their own, under blanks or the names of the levels. */
function namesLabels(rows: readonly Row[], index: number): boolean {
  if (!adjoins(rows[index - 1], rows[index])) return false;
  const { cells } = rows[index];
  const labels = cells.slice(0, filledCells(rows[index]));
  const [upper, lower] = [rows[index - 2], rows[index - 1]].map((row) => isFilled(row.cells[0]));
  // A label over a section looks the same, but comes again.
  const isAlone = rowsBelow(rows, index).every((row) => filledCells(row) > labels.length);
  const isFree = (column: number): boolean =>
    column === 0
      ? upper === lower || (isAlone && isFilled(rows[index - 2].cells.at(-1)))
      : !isFilled(rows[index - 1].cells[column]);
  return labels.length < cells.length && labels.every((cell, column) => isWord(cell) && isFree(column));
}

/** The header that the row at `index` is part of; undefined if it is that row alone. */
export function joinedHeader(rows: readonly Row[], index: number): JoinedHeader | undefined {
  let [first, last] = [index, index];
  const levels = (): Row[] => rows.slice(first, last + 1);
  const hasRoom = (): boolean => last - first + 1 < MAX_LEVELS;
  while (hasRoom() && adjoins(rows[last], rows[last + 1]) && isLevel(rows, last + 1)) last++;
  const hasLabelRow = last > first && namesLabels(rows, last + 1);
  // A first row of data may hold words too, such as `unknown`.
  if (!hasLabelRow && !spans(rows[first]) && isFilled(rows[last].cells[0])) last = first;
  while (hasRoom() && adjoins(rows[first - 1], rows[first])) {
    const above = rows[first - 1];
    const names = joined(levels());
    const isOverLabelRow = !isFilled(above.cells[0]) && namesLabels(rows, last + 1);
    const isNeeded = repeats(names) || isOverLabelRow || (above.hasMergedCells && !isFilled(names[0]));
    const isTitle =
      filledCells(above) < 2 || (isFilled(above.cells[0]) && !isFilled(above.cells[1]) && isFilled(names[0]));
    if (!isNeeded || isTitle || isComment(above) || above.cells[0].trim().endsWith(':')) break;
    first--;
  }
  if (first === last) return undefined;
  const headers = joined(levels());
  if (!hasLabelRow && (last > index || !namesLabels(rows, last + 1))) return { headers, first, last };
  const labels = rows[last + 1].cells;
  return {
    headers: headers.map((name, column) => (isFilled(labels[column]) ? labels[column] : name)),
    first,
    last: last + 1,
  };
}

// What a cell or a row of a text file or sheet looks like, before any column has a type.
import type { Row } from '../formats/csv-parser.ts';
import { show } from '../job.ts';
import { UNIT } from '../types/numbers.ts';
import { MISSING_MARKER } from '../types/spellings.ts';

export const ROWS_TO_JUDGE = 50;

const VALUE = /^([-+(−$€£¥ ]*[.,]?\d[\d.,:/'\sTZEe+-]*[%)$€£]?|true|false|\d\d?[ -][a-z]{3,9}[ -]\d+.*)$/i;
const PERIOD = /^((19|20)\d\d([-/.]\d\d?){0,2}|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?[-/](19|20)\d\d)$/;
const MISSING = new RegExp(`^(${MISSING_MARKER})$`, 'i');
const UNIT_CELL = new RegExp(`^(-|#|${UNIT}|[[(].{1,12}[\\])]|[a-zµ°]{1,3}/[a-z]{1,3}[²³23]?)$`, 'i');

export const isValue = (cell = ''): boolean => VALUE.test(cell.trim());
export const isPeriod = (cell = ''): boolean => PERIOD.test(cell.trim());
export const isFilled = (cell = ''): boolean => cell.trim() !== '';
export const isWord = (cell: string): boolean => isFilled(cell) && !isValue(cell) && !isMissing(cell);
const isMissing = (cell: string): boolean => MISSING.test(cell.trim());

export const isBlank = (row: Row): boolean => !row.cells.some(isFilled);
export const isComment = (row: Row): boolean => /^(#|\/\/|```)/.test(row.cells[0]);
/** Running text has a space after its commas. */
export const isSentence = ({ cells }: Row): boolean => cells[1]?.startsWith(' ') ?? false;
export const filledCells = (row: Row): number => row.cells.filter(isFilled).length;
export const describeRow = (row: Row): string => `line ${row.line} (${show(row.cells.filter(isFilled).join(', '))})`;

export const rowsBelow = (rows: readonly Row[], index: number): Row[] =>
  rows.slice(index + 1, index + 1 + ROWS_TO_JUDGE);

/** Whether most filled cells of a column pass the test. */
export function mostly(rows: readonly Row[], column: number, test: (cell: string) => boolean): boolean {
  const cells = rows.map((row) => row.cells[column]).filter((cell) => isFilled(cell) && !isMissing(cell));
  return cells.filter(test).length * 2 > cells.length;
}

export function isUnitsRow({ cells }: Row, below: readonly Row[]): boolean {
  const isUnit = (cell: string): boolean => UNIT_CELL.test(cell.trim());
  const overValues = cells.filter((cell, column) => isFilled(cell) && mostly(below, column, isValue));
  return overValues.some(isWord) && overValues.every((cell) => isUnit(cell) || isMissing(cell));
}

import { FileError, type Job, show } from '../job.ts';
import { copyBody } from '../layout/body.ts';
import { filledCells, isBlank, isFilled } from '../layout/cells.ts';
import { findLayout, type TableLayout } from '../layout/layout.ts';
import { foldName } from '../layout/names.ts';
import type { TextTable } from '../types/text-table.ts';
import type { Row } from './csv-parser.ts';
import type { CellPlace, SheetMarks } from './excel-marks.ts';

interface SheetRow extends Row {
  readonly cells: string[];
  hasMergedCells?: boolean;
}

interface Sheet {
  readonly name: string;
  readonly rows: SheetRow[];
}

function cellText(cell: unknown): string {
  if (!(cell instanceof Date)) return String(cell ?? '');
  // A time is a fraction of a day, which seldom lands on a whole millisecond.
  const seconds = cell.getTime() / 1000;
  const instant = Math.abs(seconds - Math.round(seconds)) < 0.002 ? new Date(Math.round(seconds) * 1000) : cell;
  const [day, time] = instant
    .toISOString()
    .replace(/(\.000)?Z$/, '')
    .split('T');
  if (day === '1899-12-30' || day === '1904-01-01') return time;
  return time === '00:00:00' ? day : `${day} ${time}`;
}

async function readSheets(path: string): Promise<Sheet[]> {
  const { default: readWorkbook } = await import('read-excel-file/node');
  try {
    const sheets = await readWorkbook(path, { trim: false });
    return sheets.map(({ sheet, data }) => ({
      name: sheet,
      rows: data
        .map((cells, index) => ({ cells: cells.map(cellText), line: index + 1 }))
        .filter((row) => !isBlank(row)),
    }));
  } catch (error) {
    throw new FileError(`it is not a readable Excel workbook: ${(error as Error).message}`);
  }
}

function chooseSheet(sheets: readonly Sheet[], job: Job): Sheet {
  const wanted = job.options.sheet;
  const names = sheets.map(({ name }) => show(name)).join(', ');
  if (wanted !== undefined) {
    const sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
    if (!sheet) throw new FileError(`it has no sheet ${show(wanted)}, only ${names}`);
    return sheet;
  }
  const filled = sheets.filter(({ rows }) => rows.length > 0);
  if (filled.length === 0) throw new FileError('the workbook is empty');
  const sheet = filled.find(({ rows }) => rows.filter((row) => filledCells(row) > 1).length > 1) ?? filled[0];
  if (filled.length > 1)
    job.warn(`read sheet ${show(sheet.name)} of ${names}; to choose, use ${job.flag('sheet=NAME')}`);
  return sheet;
}

/** As `30:10:00`. */
function durationText(days: number): string {
  const millis = Math.round(Math.abs(days) * 86_400_000);
  const rounded = Math.abs(millis - Math.round(millis / 1000) * 1000) < 2 ? Math.round(millis / 1000) * 1000 : millis;
  const hours = String(Math.floor(rounded / 3_600_000)).padStart(2, '0');
  return `${days < 0 ? '-' : ''}${hours}${new Date(rounded).toISOString().slice(13, -1).replace('.000', '')}`;
}

function columnsAt(places: readonly CellPlace[], { headers }: TableLayout): string {
  const columns = [...new Set(places.map(({ column }) => column))];
  return columns.map((column) => foldName(headers[column] ?? '') || `column${column + 1}`).join(', ');
}

/** Gives each cell of a merged range in the table its value. A title or a note that is drawn across the table stays one cell. */
function fillMerged(rows: ReadonlyMap<number, SheetRow>, { merges }: SheetMarks, layout: TableLayout, job: Job): void {
  const filled: CellPlace[] = [];
  let hasNumbers = false;
  for (const [first, last] of merges) {
    const top = rows.get(first.line);
    const value = top?.cells[first.column] ?? '';
    if (!top || first.line < layout.firstDataLine || !isFilled(value)) continue;
    if (last.column > first.column && filledCells(top) === 1 && first.column === 0) continue;
    for (let line = first.line; line <= last.line; line++)
      rows.get(line)?.cells.fill(value, first.column, last.column + 1);
    filled.push(first);
    hasNumbers ||= first.column > 0 && Number.isFinite(Number(value));
  }
  if (filled.length === 0) return;
  const text = `repeated the values of merged cells in ${columnsAt(filled, layout)}`;
  job.guesses.push({ text: hasNumbers ? `${text}; a sum counts each repeat` : text, doubtful: hasNumbers });
}

/** Reads one sheet of a workbook. The library holds the whole workbook in memory; a sheet has a million rows at most. */
export async function readExcel(path: string, job: Job): Promise<TextTable> {
  const sheets = await readSheets(path);
  const sheet = chooseSheet(sheets, job);
  const { rows } = sheet;
  const marks = await (await import('./excel-marks.ts')).readMarks(path, sheets.indexOf(sheet));
  const byLine = new Map(rows.map((row) => [row.line, row]));
  for (const { line, column, days } of marks.durations)
    byLine.get(line)?.cells.fill(durationText(days), column, column + 1);
  for (const [first, last] of marks.merges) {
    const row = byLine.get(first.line);
    if (row && last.column > first.column) row.hasMergedCells = true;
  }
  const layout = findLayout(rows, job);
  fillMerged(byLine, marks, layout, job);
  for (const { line, column } of marks.uncomputed) byLine.get(line)?.cells.fill('', column, column + 1);
  if (marks.uncomputed.length > 0) {
    const cure = 'open the workbook in a spreadsheet and save it';
    job.warn(`the formulas of ${columnsAt(marks.uncomputed, layout)} have no stored result, and are NULL; ${cure}`);
  }
  const batches = Array.from({ length: Math.ceil(rows.length / 4096) }, (_, i) => rows.slice(i * 4096, (i + 1) * 4096));
  return { query: await copyBody(batches, layout, job), headers: layout.headers, origin: 'excel' };
}

import { FileError, type Job, show } from '../job.ts';
import { copyBody } from '../layout/body.ts';
import { filledCells, findLayout, isBlank } from '../layout/layout.ts';
import type { TextTable } from '../types/text-table.ts';
import type { Row } from './csv-parser.ts';

interface Sheet {
  readonly name: string;
  readonly rows: Row[];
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

/** Reads one sheet of a workbook. The library holds the whole workbook in memory; a sheet has a million rows at most. */
export async function readExcel(path: string, job: Job): Promise<TextTable> {
  const { rows } = chooseSheet(await readSheets(path), job);
  const layout = findLayout(rows, job);
  const batches = Array.from({ length: Math.ceil(rows.length / 4096) }, (_, i) => rows.slice(i * 4096, (i + 1) * 4096));
  return { query: await copyBody(batches, layout, job), headers: layout.headers, origin: 'excel' };
}

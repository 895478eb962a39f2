// The rows below a header: which of them are data.
import { appendFile } from 'node:fs/promises';
import { MAX_ROW_LENGTH, type Row } from '../formats/csv-parser.ts';
import { FileError, type Job, quotePath } from '../job.ts';
import { pieceSettings } from '../wide-reading.ts';
import { describeRow, filledCells, isBlank, isComment, isFilled, isSentence, isValue } from './cells.ts';
import type { TableLayout } from './layout.ts';

/** Rows are held back this long, since only the end of the file shows which are its footer. */
const FOOTER_ROWS = 20;

const TOTAL = /^((grand |overall |sub-?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|итого|合计|合計):?$/i;

export function hasTotalLabel({ cells }: Row): boolean {
  return TOTAL.test(cells.find(isFilled)?.trim() ?? '');
}

/** A query for the records of a regular CSV file, as text columns `c0`, `c1`, … */
export function csvQuery(path: string, width: number, settings: string): string {
  const columns = Array.from({ length: width }, (_, column) => `c${column}: 'VARCHAR'`);
  return `SELECT * FROM read_csv(${quotePath(path)}, columns = {${columns.join(', ')}}, auto_detect = false,
    quote = '"', escape = '"', compression = 'none', hive_partitioning = false, ${settings})`;
}

/** Copies the data rows to a regular CSV file, and returns the query that reads it. */
export async function copyBody(
  batches: AsyncIterable<Row[]> | Row[][],
  layout: TableLayout,
  job: Job,
): Promise<string> {
  const body = new Body(layout, job);
  const path = job.scratch();
  const width = layout.headers.length;
  let longest = 0;
  const write = (rows: readonly Row[]): Promise<void> => {
    const lines = rows.map((row) => `${formatRow(row, width)}\n`);
    for (const line of lines) longest = Math.max(longest, line.length);
    return appendFile(path, lines.join(''));
  };
  // With a header, no first row is taken for a byte-order mark, and no file is empty.
  await write([{ cells: ['header'], line: 0 }]);
  for await (const batch of batches) await write(body.push(batch));
  await write(body.end());
  const roomy = longest > MAX_ROW_LENGTH / 32 ? `, max_line_size = ${4 * longest}` : '';
  return csvQuery(path, width, `header = true, delim = ','${pieceSettings(width, longest) ?? roomy}`);
}

function formatRow({ cells }: Row, width: number): string {
  let line = '';
  for (let column = 0; column < width; column++) {
    const cell = cells[column] ?? '';
    line += (column > 0 ? ',' : '') + (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  }
  return line;
}

/** A cell's number, given its decimal mark; 0 if it has none. */
function amount(cell: string, decimal: string): number {
  const digits = cell.replace(decimal === '.' ? /[^\d.-]/g : /[^\d,-]/g, '');
  return Number(digits.replace(',', '.')) || 0;
}

class Body {
  private readonly layout: TableLayout;
  private readonly job: Job;
  private readonly held: Row[] = [];
  /** The first rows of data, against which a row of totals is checked. */
  private readonly first: Row[] = [];
  private readonly oddities = new Map<string, { count: number; example: Row }>();

  constructor(layout: TableLayout, job: Job) {
    this.layout = layout;
    this.job = job;
  }

  push(rows: readonly Row[]): Row[] {
    for (const row of rows) {
      if (row.line < this.layout.firstDataLine || isBlank(row)) continue;
      if (this.isHeaderAgain(row)) this.count('skipped repeats of the header', row);
      else if (this.isRemark(row)) this.count('skipped comments', row);
      else this.held.push(row);
    }
    return this.release(this.held.length - Math.max(FOOTER_ROWS, this.job.options.footer ?? 0));
  }

  end(): Row[] {
    const { footer } = this.job.options;
    const dataRows = footer === undefined ? this.footerStart() : Math.max(0, this.held.length - footer);
    const rows = this.release(dataRows);
    if (footer === undefined && this.held.length > 0) {
      const skipped = `skipped ${this.held.length} row(s) of totals or notes from ${describeRow(this.held[0])}`;
      this.job.warn(`${skipped}; to keep them, use ${this.job.flag('footer=0')}`);
    }
    for (const [what, { count, example }] of this.oddities) {
      this.job.warn(`${what}: ${count}, the first in ${describeRow(example)}`);
    }
    return rows;
  }

  private release(count: number): Row[] {
    const rows = this.held.splice(0, Math.max(0, count));
    const width = this.layout.headers.length;
    for (const row of rows) {
      if (row.cells.length > width && row.cells.slice(width).some(isFilled)) {
        const counts = `${describeRow(row)} has ${row.cells.length} fields, but the header has ${width}`;
        throw new FileError(`${counts}; quote the values that hold the delimiter, or name the extra columns`);
      }
      if (row.cells.length < width && this.layout.headers.slice(row.cells.length).some(isFilled)) {
        this.count('rows with too few fields, filled up with NULL', row);
      }
      if (hasTotalLabel(row)) this.count('kept rows that are labelled as totals', row);
      if (this.first.length * width < 1_000_000) this.first.push(row);
    }
    return rows;
  }

  private count(what: string, row: Row): void {
    const oddity = this.oddities.get(what) ?? { count: 0, example: row };
    oddity.count++;
    this.oddities.set(what, oddity);
  }

  private isHeaderAgain({ cells }: Row): boolean {
    const { headers } = this.layout;
    return headers.length > 1 && headers.every((header, column) => header === cells[column]);
  }

  private isRemark(row: Row): boolean {
    const { cells } = row;
    if (!isComment(row) || /^#\w+$/.test(cells[0])) return false;
    const excess = cells.length - this.layout.headers.length;
    return excess < 0 || (cells[0].startsWith('# ') && isSentence(row) && (excess > 0 || !cells.some(isValue)));
  }

  /** Where the totals and the notes below the table start among the held rows. */
  private footerStart(): number {
    const { held, layout } = this;
    if (layout.headers.length < 2) return held.length;
    let start = held.length;
    while (start > 1 && filledCells(held[start - 1]) === 1 && /\p{L}/u.test(held[start - 1].cells[0])) start--;
    if (start > 1 && this.isTotal(start - 1)) return start - 1;
    // A lone first cell may be data with the rest missing. A note is set off by a blank row, or has no delimiters.
    const setOff = (index: number): boolean =>
      held[index].line > held[index - 1].line + 1 ||
      (held[index].cells.length === 1 && /[ :]/.test(held[index].cells[0]));
    while (start < held.length && !setOff(start)) start++;
    return start;
  }

  /** The label alone is not proof, since Total is also a name: a column must add up, or a usual cell be empty. */
  private isTotal(index: number): boolean {
    const row = this.held[index];
    if (!hasTotalLabel(row)) return false;
    const above = [...this.first, ...this.held.slice(0, index)];
    const addsUp = (column: number, decimal: string): boolean => {
      const total = amount(row.cells[column] ?? '', decimal);
      const sum = above.reduce((sofar, { cells }) => sofar + amount(cells[column] ?? '', decimal), 0);
      return total !== 0 && Math.abs(sum - total) <= 1e-4 * Math.abs(total);
    };
    return this.layout.headers.some((_, column) =>
      isFilled(row.cells[column])
        ? addsUp(column, '.') || addsUp(column, ',')
        : above.every(({ cells }) => isFilled(cells[column])),
    );
  }
}

import { statSync } from 'node:fs';
import { quoteText } from '../../../sql/quote.ts';
import type { Job } from '../job.ts';
import { copyBody, csvQuery, hasTotalLabel } from '../layout/body.ts';
import { filledCells, isBlank } from '../layout/cells.ts';
import { findLayout, type TableLayout } from '../layout/layout.ts';
import type { TextTable } from '../types/text-table.ts';
import { pieceSettings } from '../wide-reading.ts';
import { detectDialect, NO_DELIMITER } from './csv-dialect.ts';
import { type CsvDialect, CsvParser, type Row } from './csv-parser.ts';
import { detectEncoding, plainText, readText, startsAsUtf8 } from './encoding.ts';
import { readBytes } from './format.ts';

const HEAD_BYTES = 1 << 17;
const TAIL_BYTES = 1 << 13;

function noteDialect({ delimiter, quote }: CsvDialect, job: Job): void {
  if (!job.options.delimiter && delimiter !== ',' && delimiter !== NO_DELIMITER) {
    job.note(`delimiter ${delimiter === '\t' ? 'tab' : delimiter}`);
  }
  if (!job.options.quote && quote !== 'double') job.note(`quote ${quote}`);
}

function textTable(query: string, { headers }: TableLayout, { delimiter }: CsvDialect): TextTable {
  return { query, headers, origin: delimiter === ';' ? 'semicolons' : delimiter === ',' ? 'commas' : 'text' };
}

/**
 * Has DuckDB read a large file in place, if it starts and ends as a regular one. The query fails on anything irregular
 * in between; `readCsv` then takes over.
 */
export async function readCsvInPlace(path: string, job: Job): Promise<TextTable | undefined> {
  const { size } = statSync(path);
  const bytes = await readBytes(path, 0, HEAD_BYTES);
  if (size <= HEAD_BYTES || job.options.encoding || job.options.footer || !startsAsUtf8(bytes)) return undefined;
  const head = plainText(bytes.toString());
  const dialect = detectDialect(head, job.options);
  const parser = new CsvParser(dialect);
  const rows = parser.push(head);
  if (rows.length < 2 || dialect.quote !== 'double' || parser.strayQuotes + parser.paddedQuotes > 0) return undefined;
  const tail = plainText((await readBytes(path, size - TAIL_BYTES, TAIL_BYTES)).toString());
  const last = new CsvParser({ ...dialect, quote: 'none' }).push(`${tail}\n`).filter((row) => !isBlank(row));
  const mayEndInFooter = last.slice(-1).some((row) => filledCells(row) < 2) && dialect.delimiter !== NO_DELIMITER;
  if (mayEndInFooter || last.some((row) => hasTotalLabel({ ...row, cells: row.cells.map(unquote) }))) return undefined;

  noteDialect(dialect, job);
  const layout = findLayout(rows, job);
  if (layout.firstDataLine > 2) return undefined;
  const { headers } = layout;
  const pieces = pieceSettings(headers.length, 0) ?? '';
  const settings = `header = ${layout.firstDataLine === 2}, delim = ${quoteText(dialect.delimiter)}${pieces}`;
  const blank = `trim(concat(${headers.map((_, column) => `c${column}`).join(', ')})) = ''`;
  const startsBlank = `c0 IS NULL OR c0 < '!'`;
  const isNoData = headers.length > 1 ? `c1 = ${quoteText(headers[1])} OR prefix(c0, '# ')` : 'false';
  const query = `${csvQuery(path, headers.length, settings)} WHERE CASE
    WHEN ${isNoData} THEN error('a comment, or the header again') WHEN ${startsBlank} THEN NOT (${blank}) ELSE true END`;
  return textTable(query, layout, dialect);
}

function unquote(cell: string): string {
  return cell.replaceAll('"', '');
}

/** Reads any delimited text, through a regular copy of its data rows. */
export async function readCsv(path: string, job: Job): Promise<TextTable> {
  const encoding = await detectEncoding(path, job);
  let head = '';
  for await (const piece of readText(path, encoding, job)) {
    head += piece;
    if (head.length > HEAD_BYTES && piece.includes('\n')) break;
  }
  const dialect = detectDialect(head, job.options);
  noteDialect(dialect, job);

  async function* batches(): AsyncIterable<Row[]> {
    const parser = new CsvParser(dialect);
    for await (const piece of readText(path, encoding, job)) yield parser.push(piece);
    yield parser.end();
  }
  const first: Row[] = [];
  for await (const batch of batches()) {
    for (const row of batch) if (row.line > (job.options.skip ?? 0) && !isBlank(row)) first.push(row);
    if (first.length > 500) break;
  }
  const layout = findLayout(first, job);
  return textTable(await copyBody(batches(), layout, job), layout, dialect);
}

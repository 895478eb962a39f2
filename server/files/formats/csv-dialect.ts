import { FileError } from '../job.ts';
import { isBlank, isComment } from '../layout/cells.ts';
import { commonest, findHeader } from '../layout/layout.ts';
import type { FileOptions } from '../options.ts';
import { type CsvDialect, CsvParser, type Row } from './csv-parser.ts';

/** The rarer in running text, the earlier: a tie goes to the first. */
const DELIMITERS = ['\t', ';', '|', ','];
/** For a file of one column, whose commas are text. */
export const NO_DELIMITER = '\x1f';

const SAMPLE_ROWS = 500;

/** Finds how the first lines of a file separate and quote their fields. */
export function detectDialect(head: string, options: FileOptions): CsvDialect {
  const declared = /^"?sep=(.)"?[ ,;\t]*\n/i.exec(head)?.[1];
  const delimiter = options.delimiter ?? declared ?? detectDelimiter(head, options);
  return { delimiter, quote: options.quote ?? detectQuote(head, delimiter) };
}

function tryParse(head: string, dialect: CsvDialect): { rows: Row[]; faults: number } {
  const parser = new CsvParser(dialect);
  try {
    return { rows: parser.push(`${head}\n`), faults: parser.strayQuotes };
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    return { rows: new CsvParser({ ...dialect, quote: 'none' }).push(`${head}\n`), faults: Infinity };
  }
}

function detectQuote(head: string, delimiter: string): CsvDialect['quote'] {
  const faults = (quote: CsvDialect['quote']): number => tryParse(head, { delimiter, quote }).faults;
  if (head.includes('\\"') && faults('double') > faults('backslash')) return 'backslash';
  const firstCells = head.slice(0, head.indexOf('\n')).split(delimiter);
  return firstCells.every((cell) => /^ *'.*' *$/.test(cell)) ? 'single' : 'double';
}

function detectDelimiter(head: string, options: FileOptions): string {
  let best = { delimiter: NO_DELIMITER, score: 0 };
  for (const delimiter of DELIMITERS.filter((candidate) => head.includes(candidate))) {
    const rows = tryParse(head, { delimiter, quote: options.quote ?? 'double' })
      .rows.filter((row) => row.line > (options.skip ?? 0) && !isBlank(row))
      .slice(0, SAMPLE_ROWS);
    const uncommented = rows.filter((row) => !isComment(row));
    const score = fitness(uncommented.length > 1 ? uncommented : rows, delimiter);
    if (score > best.score) best = { delimiter, score };
  }
  return best.delimiter;
}

/** The share of rows of the usual width, and more for a header that holds no rival delimiter. */
function fitness(rows: readonly Row[], delimiter: string): number {
  const widths = rows.map((row) => row.cells.length);
  const width = commonest(widths);
  if (width < 2) return widths[0] > 1 ? 0.01 : 0;
  const header = rows[findHeader(rows).index];
  // Under a one-word first line, commas that split no header are decimal or part of the text.
  const splitsText = rows.slice(1).every(({ cells }) => cells.length === 1 || /^ |^\d+\W?$/.test(cells[1]));
  if (delimiter === ',' && widths[0] === 1 && width === 2 && splitsText) return 0;
  const clean = !DELIMITERS.some((rival) => rival !== delimiter && header.cells.join('').includes(rival));
  return widths.filter((each) => each === width).length / rows.length + (clean ? 0.5 : 0);
}

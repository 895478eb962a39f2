import { FileError } from '../job.ts';
import type { FileOptions } from '../options.ts';

export interface CsvDialect {
  readonly delimiter: string;
  readonly quote: NonNullable<FileOptions['quote']>;
}

/** A record of a text file, or a row of a sheet. */
export interface Row {
  readonly cells: readonly string[];
  /** Where it starts, from 1. */
  readonly line: number;
  /** In a sheet: whether one of its cells reaches over several columns. */
  readonly hasMergedCells?: boolean;
}

export const MAX_ROW_LENGTH = 16 << 20;

const QUOTES = { double: '"', backslash: '"', single: "'", none: undefined };

/**
 * Splits text with `\n` line ends into rows. It forgives what spreadsheets forgive, a quote inside a field and spaces
 * around a quoted one, but never lets a stray quote swallow rows.
 */
export class CsvParser {
  /** How many fields began with a quote that did not enclose them. */
  strayQuotes = 0;
  /** How many quoted fields had spaces outside the quotes. */
  paddedQuotes = 0;
  private readonly dialect: CsvDialect;
  private readonly quote: string | undefined;
  private rest = '';
  private line = 1;
  private isAtTop = true;

  constructor(dialect: CsvDialect) {
    this.dialect = dialect;
    this.quote = QUOTES[dialect.quote];
  }

  /** The rows that this piece of text completes. */
  push(piece: string): Row[] {
    const text = this.rest + piece;
    const rows: Row[] = [];
    let start = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', start)) {
      const line = text.slice(start, end);
      this.isAtTop &&= line === '' || line.startsWith('#');
      // A comment above the table need not close its quotes.
      const isLoose = this.isAtTop && line.startsWith('# ') && line.split('"').length % 2 === 0;
      if (this.quote && line.includes(this.quote) && !isLoose) {
        const row = this.quotedRow(text, start, this.quote);
        if (!row) break;
        rows.push({ cells: row.cells, line: this.line });
        for (; end >= 0 && end < row.end; end = text.indexOf('\n', end + 1)) this.line++;
        end = row.end;
      } else {
        rows.push({ cells: line.split(this.dialect.delimiter), line: this.line });
      }
      this.line++;
      start = end + 1;
    }
    this.rest = text.slice(start);
    if (this.rest.length > MAX_ROW_LENGTH) throw this.unclosed('a row of over 16 million characters, or a quote');
    return rows;
  }

  end(): Row[] {
    const rows = this.rest === '' ? [] : this.push('\n');
    if (this.rest !== '') throw this.unclosed('a quote');
    return rows;
  }

  private unclosed(what: string): FileError {
    const cure = 'if quotes are plain text in this file, use --file-option quote=none';
    return new FileError(`line ${this.line} has ${what} that is never closed; ${cure}`);
  }

  /** Undefined while the row is incomplete. `end` is at its line end. */
  private quotedRow(text: string, start: number, quote: string): { cells: string[]; end: number } | undefined {
    const cells: string[] = [];
    for (let at = start; ; ) {
      let open = at;
      while (text[open] === ' ' && this.dialect.delimiter !== ' ') open++;
      const close = text[open] === quote ? this.closingQuote(text, open, quote) : at - 1;
      const end = close === undefined ? undefined : this.fieldEnd(text, close + 1);
      if (close === undefined || end === undefined) return undefined;
      if (close < at) {
        cells.push(text.slice(at, end));
      } else if (text.slice(close + 1, end).trim() === '') {
        if (open > at || end > close + 1) this.paddedQuotes++;
        cells.push(this.unescape(text.slice(open + 1, close), quote));
      } else {
        this.strayQuotes++;
        const field = text.slice(at, end);
        if (field.includes('\n')) throw this.unclosed('a quote');
        cells.push(field);
      }
      if (text[end] === '\n') return { cells, end };
      at = end + 1;
    }
  }

  private closingQuote(text: string, open: number, quote: string): number | undefined {
    for (let at = open + 1; at < text.length; at++) {
      if (text[at] === '\\' && this.dialect.quote === 'backslash') at++;
      else if (text[at] === quote && text[++at] !== quote) return at - 1;
    }
    return undefined;
  }

  private fieldEnd(text: string, from: number): number | undefined {
    for (let at = from; at < text.length; at++) {
      if (text[at] === this.dialect.delimiter || text[at] === '\n') return at;
    }
    return undefined;
  }

  private unescape(field: string, quote: string): string {
    if (this.dialect.quote === 'backslash') return field.replace(/\\(["\\])|"(")/g, '$1$2');
    return field.replaceAll(quote + quote, quote);
  }
}

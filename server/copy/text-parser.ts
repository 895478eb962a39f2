import { SqlError } from '../../sql/errors.ts';
import { DEFAULT, FieldBatch, NULL } from './batch.ts';
import { BACKSLASH, DOT, LineSplitter } from './lines.ts';
import { type CopyOptions, chosen } from './options.ts';
import { badFormat, located, type RowParser } from './parser.ts';

/** The letter after a backslash for each control character that has one. */
export const ESCAPE_LETTERS = new Map(
  Object.entries({ '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't', '\v': 'v' }).map(([control, letter]) => [
    control.charCodeAt(0),
    letter.charCodeAt(0),
  ]),
);
const CONTROLS = new Map(Array.from(ESCAPE_LETTERS, ([control, letter]) => [letter, control]));
const NUMERIC_ESCAPE = /^(?:([0-7]{1,3})|x([0-9A-Fa-f]{1,2}))/;

/** Parses COPY's text and CSV formats. */
export class TextParser implements RowParser {
  private readonly table: string;
  private readonly columns: readonly { name: string }[];
  private readonly options: CopyOptions;
  private readonly lines: LineSplitter;
  private readonly nullBytes: Buffer;
  private readonly defaultBytes: Buffer | undefined;
  private readonly neverNull: readonly boolean[];
  private readonly nullIfQuoted: readonly boolean[];
  private awaitsHeader: boolean;
  /** Where the next byte of a field goes in the batch's text, and whether the field had quotes. */
  private written = 0;
  private sawQuote = false;

  constructor(table: string, columns: readonly { name: string }[], options: CopyOptions) {
    this.table = table;
    this.columns = columns;
    this.options = options;
    this.lines = new LineSplitter(options);
    this.nullBytes = Buffer.from(options.nullText);
    this.defaultBytes = options.defaultText === undefined ? undefined : Buffer.from(options.defaultText);
    this.neverNull = chosen(options.forceNotNull, columns, 'FORCE_NOT_NULL');
    this.nullIfQuoted = chosen(options.forceNull, columns, 'FORCE_NULL');
    this.awaitsHeader = options.header !== false;
  }

  push(bytes: Buffer, batch: FieldBatch): void {
    this.locating(() => this.lines.push(bytes, (line, start, end) => this.addLine(line, start, end, batch)));
  }

  end(batch: FieldBatch): void {
    this.locating(() => this.lines.end((line, start, end) => this.addLine(line, start, end, batch)));
  }

  private locating(work: () => void): void {
    try {
      work();
    } catch (error) {
      const isLocated = error instanceof SqlError && error.where !== undefined;
      throw isLocated ? error : located(error, this.table, { line: this.lines.line });
    }
  }

  private addLine(bytes: Buffer, start: number, end: number, batch: FieldBatch): void {
    try {
      if (this.awaitsHeader) {
        this.awaitsHeader = false;
        if (this.options.header === 'match') this.matchHeader(bytes, start, end);
        return;
      }
      const count = batch.width === 0 && start === end ? 0 : this.addFields(bytes, start, end, batch);
      if (count > batch.width) throw badFormat('extra data after last expected column');
      if (count < batch.width) throw badFormat(`missing data for column "${this.columns[count].name}"`);
      batch.lines.push(this.lines.line);
    } catch (error) {
      const text = bytes.toString('utf8', start, Math.min(end, start + 1000)).replaceAll('\0', '\ufffd');
      throw located(error, this.table, { line: this.lines.line, text });
    }
  }

  private matchHeader(bytes: Buffer, start: number, end: number): void {
    const header = new FieldBatch(this.columns.length);
    const count = this.addFields(bytes, start, end, header);
    if (count !== header.width) {
      throw badFormat(`wrong number of fields in header line: got ${count}, expected ${header.width}`);
    }
    this.columns.forEach(({ name }, index) => {
      const found = header.field(0, index);
      const got = found === null ? `null value ("${this.options.nullText}")` : `"${found}"`;
      if (found === name) return;
      throw badFormat(`column name mismatch in header line field ${index + 1}: got ${got}, expected "${name}"`);
    });
  }

  /** Returns the number of fields in the line, and adds as many as there are columns. */
  private addFields(bytes: Buffer, start: number, end: number, batch: FieldBatch): number {
    const csv = this.options.format === 'csv';
    const { text } = batch;
    // No field is longer than its spelling, so there is room for all from here on.
    text.length = text.skip(end - start);
    let column = 0;
    for (let at = start; at <= end; column++) {
      const fieldStart = text.length;
      this.written = fieldStart;
      const stop = csv ? this.csvField(bytes, at, end, text.bytes) : this.textField(bytes, at, end, text.bytes);
      if (column < batch.width) {
        const isNull = this.sawQuote
          ? this.nullIfQuoted[column] && spells(this.nullBytes, text.bytes, fieldStart, this.written)
          : !this.neverNull[column] && spells(this.nullBytes, bytes, at, stop);
        if (isNull) batch.addMarker(NULL);
        else if (this.defaultBytes && spells(this.defaultBytes, bytes, at, stop)) batch.addMarker(DEFAULT);
        else {
          text.length = this.written;
          batch.endField(fieldStart);
        }
      }
      at = stop + 1;
    }
    return column;
  }

  /** Copies one field to `out` without its escapes, and returns where it ends. */
  private textField(bytes: Buffer, start: number, end: number, out: Buffer): number {
    const { delimiter } = this.options;
    let { written } = this;
    let at = start;
    while (at < end && bytes[at] !== delimiter) {
      const byte = bytes[at++];
      if (byte !== BACKSLASH) out[written++] = byte;
      else if (at < end) {
        const escaped = bytes[at];
        if (escaped === DOT) throw badFormat('end-of-copy marker is not alone on its line');
        const mayBeNumeric = escaped === 0x78 || (escaped >= 0x30 && escaped <= 0x37);
        const numeric = mayBeNumeric && NUMERIC_ESCAPE.exec(bytes.toString('latin1', at, Math.min(at + 3, end)));
        if (numeric) out[written++] = numeric[1] ? Number.parseInt(numeric[1], 8) : Number.parseInt(numeric[2], 16);
        else out[written++] = CONTROLS.get(escaped) ?? escaped;
        at += numeric ? numeric[0].length : 1;
      }
    }
    this.written = written;
    return at;
  }

  private csvField(bytes: Buffer, start: number, end: number, out: Buffer): number {
    const { delimiter, quote, escape: escapeByte } = this.options;
    let { written } = this;
    let quoted = false;
    let at = start;
    this.sawQuote = false;
    while (at < end && (quoted || bytes[at] !== delimiter)) {
      const byte = bytes[at++];
      if (quoted && byte === escapeByte && at < end && (bytes[at] === quote || bytes[at] === escapeByte)) {
        out[written++] = bytes[at++];
      } else if (byte === quote) {
        quoted = !quoted;
        this.sawQuote = true;
      } else out[written++] = byte;
    }
    if (quoted) throw badFormat('unterminated CSV quoted field');
    this.written = written;
    return at;
  }
}

export function spells(word: Buffer, bytes: Buffer, start: number, end: number): boolean {
  if (end - start !== word.length) return false;
  for (let index = 0; index < word.length; index++) if (bytes[start + index] !== word[index]) return false;
  return true;
}

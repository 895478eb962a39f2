import { isNull } from '../../operators/duck/vector.ts';
import { OID } from '../../sql/types.ts';
import type { ResultColumn, RowBatch } from '../result.ts';
import { type ColumnCells, cellsOf } from '../values/cells.ts';
import { rowCount } from '../values/rows.ts';
import type { ValueStyle } from '../values/style.ts';
import { ByteWriter } from '../values/writer.ts';
import { BACKSLASH, CR, LF } from './lines.ts';
import { type CopyOptions, chosen } from './options.ts';
import { ESCAPE_LETTERS, spells } from './text-parser.ts';

export const COPY_DATA = 0x64;
const END_MARKER = Buffer.from('\\.');

/** Turns rows into CopyData messages in the text or CSV format, one line each. */
export class LineEncoder {
  private readonly columns: readonly ResultColumn[];
  private readonly options: CopyOptions;
  private readonly style: ValueStyle;
  private readonly nullBytes: Buffer;
  private readonly alwaysQuoted: readonly boolean[];
  /** Nonzero for each byte that needs an escape, or quotes around its field. */
  private readonly special = new Uint8Array(256);
  private readonly scratch = new ByteWriter();

  constructor(columns: readonly ResultColumn[], options: CopyOptions, style: ValueStyle) {
    this.columns = columns;
    this.options = options;
    this.style = style;
    this.nullBytes = Buffer.from(options.nullText);
    this.alwaysQuoted = chosen(options.forceQuote, columns, 'FORCE_QUOTE');
    const bytes = options.format === 'csv' ? [options.quote, LF, CR] : [BACKSLASH, ...ESCAPE_LETTERS.keys()];
    for (const byte of [options.delimiter, ...bytes]) this.special[byte] = 1;
  }

  header(): Buffer {
    const batch: RowBatch = { kind: 'text', rows: [this.columns.map(({ name }) => name)] };
    const cells = this.columns.map((_, index) => cellsOf(batch, index, OID.text, false, this.style));
    return this.lines(cells, 1, []);
  }

  encode(batch: RowBatch): Buffer {
    const cells = this.columns.map(({ type }, index) => cellsOf(batch, index, type.oid, false, this.style));
    return this.lines(cells, rowCount(batch), this.alwaysQuoted);
  }

  private lines(cells: readonly ColumnCells[], count: number, alwaysQuoted: readonly boolean[]): Buffer {
    const out = new ByteWriter(count * (8 + 12 * cells.length));
    for (let row = 0; row < count; row++) {
      out.uint8(COPY_DATA);
      const lengthAt = out.skip(4);
      for (let column = 0; column < cells.length; column++) {
        if (column > 0) out.uint8(this.options.delimiter);
        const start = out.length;
        if (isNull(cells[column].validity, row)) out.copy(this.nullBytes);
        else {
          cells[column].write(out, row);
          if (alwaysQuoted[column] || this.isAmbiguous(out, start)) this.protect(out, start);
        }
      }
      out.uint8(LF);
      out.lengthAt(lengthAt, 4);
    }
    return out.written();
  }

  private isAmbiguous({ bytes, length }: ByteWriter, start: number): boolean {
    const { special } = this;
    for (let at = start; at < length; at++) if (special[bytes[at]] !== 0) return true;
    if (this.options.format !== 'csv') return false;
    const endsData = this.columns.length === 1 && spells(END_MARKER, bytes, start, length);
    return endsData || spells(this.nullBytes, bytes, start, length);
  }

  /** Writes the field again, escaped or quoted. */
  private protect(out: ByteWriter, start: number): void {
    const { scratch } = this;
    const { format, quote, escape: escapeByte } = this.options;
    const csv = format === 'csv';
    scratch.length = 0;
    scratch.copy(out.bytes, start, out.length);
    out.length = start;
    if (csv) out.uint8(quote);
    for (let at = 0; at < scratch.length; at++) {
      const byte = scratch.bytes[at];
      const escaped = csv ? byte === quote || byte === escapeByte : this.special[byte] !== 0;
      if (escaped) out.uint8(csv ? escapeByte : BACKSLASH);
      out.uint8(escaped && !csv ? (ESCAPE_LETTERS.get(byte) ?? byte) : byte);
    }
    if (csv) out.uint8(quote);
  }
}

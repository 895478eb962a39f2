import type { ResultColumn } from '../result.ts';
import { binaryReceiver } from '../values/binary.ts';
import { ByteWriter } from '../values/writer.ts';
import { type FieldBatch, NULL } from './batch.ts';
import { badFormat, located, MAX_ROW_BYTES, type RowParser, rowTooLong } from './parser.ts';

const SIGNATURE = Buffer.from('PGCOPY\n\xff\r\n\0', 'latin1');
/** The signature, no flags and no extension. */
export const BINARY_HEADER = Buffer.concat([SIGNATURE, Buffer.alloc(8)]);
export const BINARY_TRAILER = Buffer.of(0xff, 0xff);

/** Parses COPY's binary format into the text of each value. */
export class BinaryParser implements RowParser {
  private readonly table: string;
  private readonly columns: readonly ResultColumn[];
  private readonly receivers: readonly ((bytes: Buffer) => string)[];
  private readonly pending = new ByteWriter();
  private stage: 'header' | 'rows' | 'ended' = 'header';
  private line = 1;
  private column: string | undefined;

  constructor(table: string, columns: readonly ResultColumn[]) {
    this.table = table;
    this.columns = columns;
    this.receivers = columns.map(({ type }) => binaryReceiver(type.oid));
  }

  push(more: Buffer, batch: FieldBatch): void {
    this.pending.copy(more);
    const bytes = this.pending.written();
    let at = this.stage === 'header' ? this.readHeader(bytes) : 0;
    try {
      for (let end = this.rowEnd(bytes, at); end !== undefined; end = this.rowEnd(bytes, at)) {
        if (this.stage === 'rows') this.addRow(bytes, at, batch);
        at = end;
      }
    } catch (error) {
      throw located(error, this.table, { line: this.line, column: this.column });
    }
    if (at > 0) bytes.copyWithin(0, at);
    this.pending.length -= at;
  }

  end(): void {
    if (this.stage === 'header') throw badFormat('COPY file signature not recognized');
    if (this.pending.length > 0)
      throw located(badFormat('unexpected EOF in COPY data'), this.table, { line: this.line });
  }

  /** Returns its length, or 0 until all of it has come. */
  private readHeader(bytes: Buffer): number {
    if (bytes.length < BINARY_HEADER.length) return 0;
    if (!SIGNATURE.equals(bytes.subarray(0, SIGNATURE.length))) throw badFormat('COPY file signature not recognized');
    if (bytes.readUInt16BE(SIGNATURE.length) !== 0) throw badFormat('unrecognized critical flags in COPY file header');
    const length = BINARY_HEADER.length + bytes.readUInt32BE(SIGNATURE.length + 4);
    if (length > MAX_ROW_BYTES) throw badFormat('invalid COPY file header (wrong length)');
    if (bytes.length < length) return 0;
    this.stage = 'rows';
    return length;
  }

  /** Where the row or trailer at `start` ends, once all of it has come. */
  private rowEnd(bytes: Buffer, start: number): number | undefined {
    if (this.stage === 'ended' && start < bytes.length) throw badFormat('received copy data after EOF marker');
    if (this.stage === 'header' || start + 2 > bytes.length) return undefined;
    const count = bytes.readInt16BE(start);
    if (count === -1) this.stage = 'ended';
    else if (count !== this.columns.length)
      throw badFormat(`row field count is ${count}, expected ${this.columns.length}`);
    let at = start + 2;
    for (let column = 0; column < count; column++) {
      if (at + 4 > bytes.length) return undefined;
      const length = bytes.readInt32BE(at);
      if (length < -1) throw badFormat('invalid field size');
      at += 4 + Math.max(length, 0);
      if (at - start > MAX_ROW_BYTES) throw rowTooLong();
    }
    return at <= bytes.length ? at : undefined;
  }

  private addRow(bytes: Buffer, start: number, batch: FieldBatch): void {
    let at = start + 2;
    for (let column = 0; column < this.columns.length; column++) {
      const length = bytes.readInt32BE(at);
      at += 4;
      if (length === -1) batch.addMarker(NULL);
      else {
        this.column = this.columns[column].name;
        const fieldStart = batch.text.length;
        batch.text.text(this.receivers[column](bytes.subarray(at, at + length)));
        batch.endField(fieldStart);
        at += length;
      }
    }
    this.column = undefined;
    batch.lines.push(this.line++);
  }
}

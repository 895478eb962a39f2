import { ByteWriter } from '../values/writer.ts';
import type { CopyOptions } from './options.ts';
import { badFormat, MAX_ROW_BYTES, rowTooLong } from './parser.ts';

export const LF = 0x0a;
export const CR = 0x0d;
export const BACKSLASH = 0x5c;
export const DOT = 0x2e;

type OnLine = (bytes: Buffer, start: number, end: number) => void;

/** Finds the lines of text or CSV input. The first line's ending is that of all lines; `\.` alone ends the data. */
export class LineSplitter {
  /** The number of the line being read. */
  line = 1;
  private readonly options: CopyOptions;
  private readonly pending = new ByteWriter();
  /** Nonzero for each byte that can end a line or hide its end. */
  private readonly special = new Uint8Array(256);
  private position = 0;
  private quoted = false;
  private ending: 'lf' | 'cr' | 'crlf' | undefined;
  private done = false;

  constructor(options: CopyOptions) {
    this.options = options;
    const hiding = options.format === 'csv' ? [options.quote, options.escape] : [BACKSLASH];
    for (const byte of [LF, CR, ...hiding]) this.special[byte] = 1;
  }

  push(bytes: Buffer, onLine: OnLine): void {
    if (this.done) return;
    this.pending.copy(bytes);
    // The last byte waits for the next, which may change its meaning.
    this.scan(this.pending.length - 1, onLine);
    if (this.pending.length > MAX_ROW_BYTES) throw rowTooLong();
  }

  end(onLine: OnLine): void {
    if (!this.done) this.scan(this.pending.length, onLine);
    if (!this.done && this.pending.length > 0) this.emit(0, this.pending.length, onLine);
  }

  private scan(limit: number, onLine: OnLine): void {
    const { bytes, length } = this.pending;
    const { special } = this;
    let start = 0;
    let at = this.position;
    for (; at < limit && !this.done; at++) {
      const byte = bytes[at];
      if (special[byte] === 0) continue;
      const next = at + 1 < length ? bytes[at + 1] : -1;
      if (byte !== LF && byte !== CR) at += this.hiddenBytes(byte, next);
      else if (this.quoted) this.line += byte === (this.ending === 'lf' ? LF : CR) ? 1 : 0;
      else {
        const extra = this.endingLength(byte, next) - 1;
        this.emit(start, at, onLine);
        at += extra;
        start = at + 1;
      }
    }
    if (start > 0) bytes.copyWithin(0, start, length);
    this.pending.length = length - start;
    this.position = at - start;
  }

  /** Follows quotes, and says whether the next byte is escaped. */
  private hiddenBytes(byte: number, next: number): number {
    const { format, quote, escape: escapeByte } = this.options;
    if (format !== 'csv') return 1;
    if (this.quoted && byte === escapeByte && (next === quote || next === escapeByte)) return 1;
    if (byte === quote) this.quoted = !this.quoted;
    return 0;
  }

  private endingLength(byte: number, next: number): number {
    const found = byte === LF ? 'lf' : next === LF && this.ending !== 'cr' ? 'crlf' : 'cr';
    this.ending ??= found;
    if (found === this.ending) return found === 'crlf' ? 2 : 1;
    const [name, spelling] = byte === LF ? ['newline', '\\n'] : ['carriage return', '\\r'];
    throw this.options.format === 'csv'
      ? badFormat(`unquoted ${name} found in data`, `Use quoted CSV field to represent ${name}.`)
      : badFormat(`literal ${name} found in data`, `Use "${spelling}" to represent ${name}.`);
  }

  private emit(start: number, end: number, onLine: OnLine): void {
    const { bytes } = this.pending;
    if (end - start === 2 && bytes[start] === BACKSLASH && bytes[start + 1] === DOT) this.done = true;
    else onLine(bytes, start, end);
    this.line++;
  }
}

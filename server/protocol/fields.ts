import { SqlError } from '../../sql/errors.ts';
import type { Transcoder } from '../values/encoding.ts';
import { decodeText } from '../values/reader.ts';

export function protocolViolation(message: string): SqlError {
  return new SqlError('protocol_violation', message);
}

/** Reads the fields of one message body. Unlike pg-protocol's reader, it refuses to run past the end. */
export class FieldReader {
  private readonly body: Buffer;
  private readonly transcoder: Transcoder | undefined;
  private offset = 0;

  constructor(body: Buffer, transcoder?: Transcoder) {
    this.body = body;
    this.transcoder = transcoder;
  }

  get remaining(): number {
    return this.body.length - this.offset;
  }

  bytes(length: number): Buffer {
    if (length < 0 || length > this.remaining) throw protocolViolation('insufficient data left in message');
    this.offset += length;
    return this.body.subarray(this.offset - length, this.offset);
  }

  uint16(): number {
    return this.bytes(2).readUInt16BE();
  }

  int32(): number {
    return this.bytes(4).readInt32BE();
  }

  /** Bytes after their length, where -1 stands for NULL. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.bytes(length);
  }

  string(): string {
    const end = this.body.indexOf(0, this.offset);
    if (end < 0) throw protocolViolation('invalid string in message');
    const bytes = this.bytes(end + 1 - this.offset).subarray(0, -1);
    return decodeText(this.transcoder?.decode(bytes) ?? bytes);
  }

  /** Items after their 16-bit count. */
  list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let count = this.uint16(); count > 0; count--) items.push(item());
    return items;
  }

  end(): void {
    if (this.remaining > 0) throw protocolViolation('invalid message format');
  }
}

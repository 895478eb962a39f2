import { SqlError } from '../../sql/errors.ts';
import type { Transcoder } from '../values/encoding.ts';
import { ByteReader, decodeText } from '../values/reader.ts';

export function protocolViolation(message: string): SqlError {
  return new SqlError('protocol_violation', message);
}

/** Reads the fields of one message body. */
export class FieldReader extends ByteReader {
  private readonly transcoder: Transcoder | undefined;

  constructor(body: Buffer, transcoder?: Transcoder) {
    super(body);
    this.transcoder = transcoder;
  }

  string(): string {
    const end = this.bytes.indexOf(0, this.position);
    if (end < 0) throw protocolViolation('invalid string in message');
    const bytes = this.take(end + 1 - this.position).subarray(0, -1);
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

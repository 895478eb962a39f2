import { isUtf8 } from 'node:buffer';
import { fail } from '../../sql/errors.ts';

/** Text from a client, which must be UTF-8 without zero bytes. */
export function decodeText(bytes: Buffer): string {
  checkEncoding(bytes);
  return bytes.toString('utf8');
}

export function checkEncoding(bytes: Buffer): void {
  if (isUtf8(bytes) && !bytes.includes(0)) return;
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at];
    const width = lead < 0xc0 || lead >= 0xf8 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead === 0 || (lead >= 0x80 && !isUtf8(bytes.subarray(at, at + width)))) {
      const sequence = Array.from(bytes.subarray(at, at + width), (byte) => `0x${byte.toString(16).padStart(2, '0')}`);
      fail('character_not_in_repertoire', `invalid byte sequence for encoding "UTF8": ${sequence.join(' ')}`);
    }
    at += width;
  }
}

/** Reads the big-endian parts of a binary value or a message, and refuses to run past the end. */
export class ByteReader {
  protected readonly bytes: Buffer;
  protected position = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  uint8(): number {
    return this.bytes[this.advance(1)];
  }

  int16(): number {
    return this.bytes.readInt16BE(this.advance(2));
  }

  uint16(): number {
    return this.bytes.readUInt16BE(this.advance(2));
  }

  int32(): number {
    return this.bytes.readInt32BE(this.advance(4));
  }

  int64(): bigint {
    return this.bytes.readBigInt64BE(this.advance(8));
  }

  float32(): number {
    return this.bytes.readFloatBE(this.advance(4));
  }

  float64(): number {
    return this.bytes.readDoubleBE(this.advance(8));
  }

  take(count = this.remaining): Buffer {
    const start = this.advance(count);
    return this.bytes.subarray(start, start + count);
  }

  /** Bytes after their length, where -1 stands for NULL. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.take(length);
  }

  private advance(count: number): number {
    if (count < 0 || count > this.remaining) fail('protocol_violation', 'insufficient data left in message');
    this.position += count;
    return this.position - count;
  }
}

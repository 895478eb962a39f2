import { overLimit } from '../../sql/errors.ts';
import { ByteReader } from '../values/reader.ts';
import { protocolViolation } from './fields.ts';

export interface Frame {
  /** The message's letter; empty for a startup packet, which has none. */
  readonly type: string;
  readonly body: Buffer;
}

export interface Framing {
  readonly typed: boolean;
  readonly maxBytes: number;
}

/** The frames of whole messages that lie back to back. */
export function framesIn(messages: Buffer): Frame[] {
  const input = new ByteReader(messages);
  const frames: Frame[] = [];
  while (input.remaining > 0) {
    frames.push({ type: String.fromCharCode(input.uint8()), body: input.take(input.int32() - 4) });
  }
  return frames;
}

/** Cuts a stream of bytes into frames. A frame is copied at most once, however it was split. */
export class FrameQueue {
  private chunks: Buffer[] = [];
  private length = 0;

  get bytes(): number {
    return this.length;
  }

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.length += chunk.length;
  }

  /** The next frame, if it is complete. Its length is checked as soon as the header is in. */
  shift({ typed, maxBytes }: Framing): Frame | undefined {
    const start = typed ? 1 : 0;
    if (this.length < start + 4) return undefined;
    const declared = this.head(start + 4).readInt32BE(start);
    if (declared < 4) throw protocolViolation('invalid message length');
    if (declared > maxBytes) {
      throw overLimit(`a message of ${declared} bytes is over the message size limit of ${maxBytes} bytes`);
    }
    const size = start + declared;
    if (this.length < size) return undefined;
    const head = this.head(size);
    if (head.length === size) this.chunks.shift();
    else this.chunks[0] = head.subarray(size);
    this.length -= size;
    return { type: typed ? String.fromCharCode(head[0]) : '', body: head.subarray(start + 4, size) };
  }

  /** The first chunk, joined with as many others as it takes to hold `size` bytes. */
  private head(size: number): Buffer {
    let count = 0;
    for (let total = 0; total < size; count++) total += this.chunks[count].length;
    if (count > 1) this.chunks.splice(0, count, Buffer.concat(this.chunks.slice(0, count)));
    return this.chunks[0];
  }
}

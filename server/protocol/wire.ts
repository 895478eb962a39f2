// PostgreSQL's protocol. A stream's bytes are cut into frames (frames.ts) and read as messages (frontend.ts); replies
// are written by backend.ts. Only this file touches the stream.
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { SqlError } from '../../sql/errors.ts';
import { protocolViolation } from './fields.ts';
import { type Frame, FrameQueue, type Framing } from './frames.ts';

export const CONNECTION_LOST = new SqlError('connection_failure', 'connection to client lost');

/** Reading ahead of a running statement is how a dropped connection is noticed. */
const READ_AHEAD_BYTES = 1 << 20;
const WRITE_BATCH_BYTES = 1 << 16;
const STEPS_BETWEEN_YIELDS = 128;
/** How long a client that does not read may keep a closing connection open. */
const LINGER_MILLISECONDS = 1000;

/** Frames in and messages out over any duplex stream, with back-pressure both ways. */
export class Wire {
  /** Called once, when the client has gone. */
  onClose: (() => void) | undefined;
  /** Puts each outgoing message into the client's encoding. */
  convert = (message: Buffer): Buffer => message;
  private stream: Duplex;
  private readonly input = new FrameQueue();
  private output: Buffer[] = [];
  private outputBytes = 0;
  private steps = 0;
  private gone = false;
  private starved = false;
  private wake: (() => void) | undefined;

  constructor(stream: Duplex) {
    this.stream = stream;
    this.listen();
  }

  get closed(): boolean {
    return this.gone;
  }

  /** Bytes that the client has yet to take. */
  get backlog(): number {
    return this.outputBytes + this.stream.writableLength;
  }

  /** The next frame. Throws `CONNECTION_LOST` once the client has gone. */
  async read(framing: Framing, signal?: AbortSignal): Promise<Frame> {
    for (;;) {
      signal?.throwIfAborted();
      if (this.gone) throw CONNECTION_LOST;
      const frame = this.input.shift(framing);
      if (frame) {
        if (this.input.bytes < READ_AHEAD_BYTES) this.stream.resume();
        return frame;
      }
      this.starved = true;
      this.stream.resume();
      await this.change(signal);
      this.starved = false;
    }
  }

  /** Queues a message, so that a whole reply leaves in one write. */
  send(message: Buffer): void {
    const converted = this.convert(message);
    this.output.push(converted);
    this.outputBytes += converted.length;
  }

  flush(): void {
    const { output } = this;
    this.output = [];
    this.outputBytes = 0;
    if (output.length > 0 && this.stream.writable) {
      this.stream.write(output.length === 1 ? output[0] : Buffer.concat(output));
    }
  }

  /** Sends what is queued if that is much, and waits while the client is behind. */
  async keepPace(signal?: AbortSignal): Promise<void> {
    if (this.outputBytes >= WRITE_BATCH_BYTES) this.flush();
    // Work that is all in memory would otherwise keep the event loop from every other client.
    if (++this.steps % STEPS_BETWEEN_YIELDS === 0) await setImmediate();
    while (this.stream.writableNeedDrain && !this.gone) {
      signal?.throwIfAborted();
      await this.change(signal);
    }
  }

  /** Sends `consent`, and goes on over the stream that `wrap` makes of the present one. */
  upgrade(consent: Buffer, wrap: (stream: Duplex) => Duplex): void {
    // Bytes sent ahead of the handshake would pass for encrypted ones.
    if (this.input.bytes > 0) throw protocolViolation('received unencrypted data after SSL request');
    this.send(consent);
    this.flush();
    this.stream.off('data', this.received);
    this.stream = wrap(this.stream);
    this.listen();
  }

  close(): void {
    const { stream } = this;
    this.flush();
    this.ended();
    if (stream.destroyed) return;
    // Reading on keeps the kernel from resetting the connection before the client has seen our last message.
    stream.end().resume();
    const linger = setTimeout(() => stream.destroy(), LINGER_MILLISECONDS).unref();
    stream.once('close', () => clearTimeout(linger));
  }

  private listen(): void {
    this.stream.on('data', this.received).on('drain', () => this.wake?.());
    for (const event of ['end', 'close', 'error']) this.stream.on(event, this.ended);
  }

  private readonly received = (chunk: Buffer): void => {
    if (this.gone) return;
    this.input.push(chunk);
    if (!this.starved && this.input.bytes >= READ_AHEAD_BYTES) this.stream.pause();
    this.wake?.();
  };

  private readonly ended = (): void => {
    if (this.gone) return;
    this.gone = true;
    this.onClose?.();
    this.wake?.();
  };

  /** Resolves when bytes arrive or leave, the client goes, or the signal aborts. */
  private change(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        signal?.removeEventListener('abort', wake);
        this.wake = undefined;
        resolve();
      };
      this.wake = wake;
      signal?.addEventListener('abort', wake);
    });
  }
}

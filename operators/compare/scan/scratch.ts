/** The most memory that is kept for the next query. */
const MAX_KEPT_BYTES = 64 * 2 ** 20;
const LEAST_BYTES = 64 * 1024;

const kept: ArrayBuffer[] = [];

function keep(buffer: ArrayBuffer): void {
  kept.push(buffer);
  kept.sort((a, b) => a.byteLength - b.byteLength);
  let total = kept.reduce((sum, { byteLength }) => sum + byteLength, 0);
  while (total > MAX_KEPT_BYTES) total -= kept.shift()?.byteLength ?? 0;
}

/**
 * A column of unknown length. Touching fresh memory costs more than coding a value does, and allocating it sets off
 * full garbage collections, so columns grow in buffers that are used again and again.
 */
export class ScratchColumn<T extends Int32Array | Float64Array> {
  private readonly Type: { new (buffer: ArrayBuffer, offset: number, length: number): T; BYTES_PER_ELEMENT: number };
  private buffer = kept.pop() ?? new ArrayBuffer(LEAST_BYTES);
  private usedBytes = 0;

  constructor(Type: ScratchColumn<T>['Type']) {
    this.Type = Type;
  }

  /** Room for the next values. It holds anything, and is valid until the next call. */
  append(count: number): T {
    const start = this.usedBytes;
    this.usedBytes += count * this.Type.BYTES_PER_ELEMENT;
    if (this.usedBytes > this.buffer.byteLength) {
      const larger = new Uint8Array(2 * this.usedBytes);
      larger.set(new Uint8Array(this.buffer, 0, start));
      this.buffer = larger.buffer;
    }
    return new this.Type(this.buffer, start, count);
  }

  /** Valid until `recycle`. */
  values(): T {
    return new this.Type(this.buffer, 0, this.usedBytes / this.Type.BYTES_PER_ELEMENT);
  }

  recycle(): void {
    if (this.buffer.byteLength <= MAX_KEPT_BYTES / 2) keep(this.buffer);
  }
}

/** Up to this length a loop beats the call into native code. */
const SHORT = 48;

/** A growing buffer of big-endian values. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;
  private view: DataView;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(capacity);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, capacity);
  }

  /** Leaves room for `count` bytes and returns their position. It may replace `bytes`. */
  skip(count: number): number {
    const at = this.length;
    if (at + count > this.bytes.length) this.grow(count);
    this.length = at + count;
    return at;
  }

  uint8(value: number): void {
    const at = this.skip(1);
    this.bytes[at] = value;
  }

  int16(value: number): void {
    const at = this.skip(2);
    this.view.setInt16(at, value);
  }

  int32(value: number): void {
    const at = this.skip(4);
    this.view.setInt32(at, value);
  }

  int64(value: bigint): void {
    const at = this.skip(8);
    this.view.setBigInt64(at, value);
  }

  float32(value: number): void {
    const at = this.skip(4);
    this.view.setFloat32(at, value);
  }

  float64(value: number): void {
    const at = this.skip(8);
    this.view.setFloat64(at, value);
  }

  /** Fills four skipped bytes with the number of bytes written after them, plus `extra`. */
  lengthAt(at: number, extra = 0): void {
    this.view.setInt32(at, this.length - at - 4 + extra);
  }

  copy(source: Uint8Array, start = 0, end = source.length): void {
    let at = this.skip(end - start);
    const { bytes } = this;
    if (end - start > SHORT) bytes.set(source.subarray(start, end), at);
    else for (let index = start; index < end; index++) bytes[at++] = source[index];
  }

  /** Writes UTF-8. */
  text(text: string): void {
    if (text.length <= SHORT) {
      const at = this.skip(text.length);
      const { bytes } = this;
      let bits = 0;
      for (let index = 0; index < text.length; index++) {
        const code = text.charCodeAt(index);
        bits |= code;
        bytes[at + index] = code;
      }
      if (bits < 0x80) return;
      this.length = at;
    }
    const at = this.skip(Buffer.byteLength(text));
    this.bytes.write(text, at);
  }

  /** Writes a 32-bit integer in decimal. */
  digits(value: number): void {
    if (value < 0) this.uint8(0x2d);
    let rest = Math.abs(value) >>> 0;
    let count = 1;
    for (let limit = 10; rest >= limit; limit *= 10) count++;
    const at = this.skip(count);
    const { bytes } = this;
    for (let index = at + count - 1; index >= at; index--) {
      const quotient = (rest / 10) >>> 0;
      bytes[index] = 0x30 + rest - quotient * 10;
      rest = quotient;
    }
  }

  written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafe(Math.max(this.bytes.length * 2, this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer, larger.byteOffset, larger.length);
  }
}

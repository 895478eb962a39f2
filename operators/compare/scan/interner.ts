/** Four words a value, as DuckDB lays out a string: the length, then up to 12 bytes. */
export const WORDS = 4;
export const INLINE_BYTES = 12;
/** In a table this empty nearly every lookup ends at its first slot, which the processor then predicts. */
const SLOTS_PER_VALUE = 8;
const RECENT_PER_VALUE = 2;

function mix(a: number, b: number, c: number, d: number): number {
  const hash =
    Math.imul(a, 0x9e3779b1) ^ Math.imul(b, 0x85ebca6b) ^ Math.imul(c, 0xc2b2ae35) ^ Math.imul(d, 0x27d4eb2f);
  const spread = Math.imul(hash ^ (hash >>> 16), 0x2c1b3c6d);
  return spread ^ (spread >>> 15);
}

/** Ids, days and hours come in even steps, so their low bits tell them apart. Those of a timestamp start at the 10th. */
function nearSlot(low: number): number {
  return low ^ (low >>> 10);
}

/** Numbers distinct values from 0, in order of appearance, without a JS value for any of them. */
export class Interner {
  size = 0;
  /** The value of each code. A long string has its length and a hash here. */
  words = new Int32Array(64 * WORDS);
  private slots = new Int32Array(64 * SLOTS_PER_VALUE).fill(-1);
  /** A recent integer's code, at its `nearSlot`. */
  private recent = new Int32Array(64 * RECENT_PER_VALUE).fill(-1);
  private inline = Buffer.from(this.words.buffer);
  /** The long strings, and where each code's starts. */
  private heap = Buffer.alloc(0);
  private readonly offsets: number[] = [];
  private heapUsed = 0;

  get bytes(): number {
    return this.words.byteLength + this.slots.byteLength + this.recent.byteLength + this.heap.length;
  }

  intern(a: number, b: number, c: number, d: number): number {
    const { slots, words } = this;
    const mask = slots.length - 1;
    for (let slot = mix(a, b, c, d) & mask; ; slot = (slot + 1) & mask) {
      const code = slots[slot];
      if (code < 0) return this.add(slot, a, b, c, d);
      const at = code * WORDS;
      if (words[at] === a && words[at + 1] === b && words[at + 2] === c && words[at + 3] === d) return code;
    }
  }

  /** For an integer of 64 bits. */
  internInteger(low: number, high: number): number {
    const code = this.intern(low, high, 0, 0);
    this.recent[nearSlot(low) & (this.recent.length - 1)] = code;
    return code;
  }

  /**
   * Codes integers of `step` words into `out`, from the row `from` until one is not among the recent, and gives that
   * row. V8 runs a loop much faster if nothing in it can replace the tables.
   */
  codeRecentIntegers(values: Int32Array, step: number, out: Int32Array, from: number): number {
    const { recent, words } = this;
    const [mask, count] = [recent.length - 1, out.length];
    for (let row = from; row < count; row++) {
      const low = values[row * step];
      const high = step === 1 ? low >> 31 : values[row * step + 1];
      const code = recent[nearSlot(low) & mask];
      if (code < 0 || words[code * WORDS] !== low || words[code * WORDS + 1] !== high) return row;
      out[row] = code;
    }
    return count;
  }

  /** For a string of more than INLINE_BYTES. */
  internLong(source: Uint8Array, start: number, length: number): number {
    let hash = 0;
    for (let index = start; index < start + length; index++) hash = Math.imul(hash ^ source[index], 0x01000193);
    // Strings with one hash are told apart by counting up the third word.
    for (let attempt = 0; ; attempt++) {
      const fresh = this.size;
      const code = this.intern(length, hash, attempt, 0);
      if (code === fresh) return this.keep(code, source.subarray(start, start + length));
      const { heap } = this;
      const offset = this.offsets[code];
      let same = 0;
      while (same < length && heap[offset + same] === source[start + same]) same++;
      if (same === length) return code;
    }
  }

  /** The bytes of a string, as text in that encoding. */
  text(code: number, encoding: 'utf8' | 'latin1'): string {
    const length = this.words[code * WORDS];
    if (length > INLINE_BYTES) return this.heap.toString(encoding, this.offsets[code], this.offsets[code] + length);
    const start = code * WORDS * 4 + 4;
    return this.inline.toString(encoding, start, start + length);
  }

  private keep(code: number, bytes: Uint8Array): number {
    if (this.heapUsed + bytes.length > this.heap.length) {
      this.heap = Buffer.concat([this.heap], 2 * (this.heapUsed + bytes.length));
    }
    this.heap.set(bytes, this.heapUsed);
    while (this.offsets.length < code) this.offsets.push(0);
    this.offsets.push(this.heapUsed);
    this.heapUsed += bytes.length;
    return code;
  }

  private add(slot: number, a: number, b: number, c: number, d: number): number {
    const code = this.size++;
    const at = code * WORDS;
    this.slots[slot] = code;
    this.words[at] = a;
    this.words[at + 1] = b;
    this.words[at + 2] = c;
    this.words[at + 3] = d;
    if (at + WORDS === this.words.length) this.grow();
    return code;
  }

  private grow(): void {
    const words = new Int32Array(this.words.length * 2);
    words.set(this.words);
    const slots = new Int32Array(this.slots.length * 2).fill(-1);
    const mask = slots.length - 1;
    for (let code = 0, at = 0; code < this.size; code++, at += WORDS) {
      let slot = mix(words[at], words[at + 1], words[at + 2], words[at + 3]) & mask;
      while (slots[slot] >= 0) slot = (slot + 1) & mask;
      slots[slot] = code;
    }
    [this.words, this.slots, this.inline] = [words, slots, Buffer.from(words.buffer)];
    this.recent = new Int32Array(this.recent.length * 2).fill(-1);
  }
}

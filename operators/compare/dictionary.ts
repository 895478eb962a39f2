import { DuckDBDateValue, DuckDBTimestampValue } from '@duckdb/node-api';
import { isNull, type RawVector, StringVector } from '../duck/vector.ts';
import { Labels } from './feed-column.ts';
import { INLINE_BYTES, Interner, WORDS } from './interner.ts';
import { type Pace, sortedIndexes } from './pace.ts';

function dateText(date: DuckDBDateValue): string {
  return date.isFinite ? String(date) : `${date.days < 0 ? '-' : ''}infinity`;
}

/** The DuckDB types that are read as signed integers: their width in bytes, and the text that casts back to a value. */
const INTEGRAL: Readonly<Record<string, { width: number; text(value: bigint): string }>> = {
  BOOLEAN: { width: 1, text: String },
  SMALLINT: { width: 2, text: String },
  INTEGER: { width: 4, text: String },
  BIGINT: { width: 8, text: String },
  DATE: { width: 4, text: (days) => dateText(new DuckDBDateValue(Number(days))) },
  TIMESTAMP: { width: 8, text: (micros) => String(new DuckDBTimestampValue(micros)) },
  'TIMESTAMP WITH TIME ZONE': {
    width: 8,
    text: (micros) => String(new DuckDBTimestampValue(micros)).replace(/\d$/, '$&+00'),
  },
};

/**
 * The distinct values of one expression, numbered as they arrive. Integers and text are read as they are. For any other
 * type DuckDB sends a sort key, whose bytes are equal and ordered as the values are, and the value's text beside it.
 */
export class Dictionary {
  readonly storage: string;
  readonly labels = new Labels((code) => this.text(code));
  private readonly interner = new Interner();
  private readonly integral: (typeof INTEGRAL)[string] | undefined;
  /** Only for the types that come with their text. */
  private readonly texts: string[] | undefined;
  private sorted: Int32Array | undefined;
  private readonly sortValues: (string | bigint)[] = [];

  constructor(storage: string) {
    this.storage = storage;
    this.integral = INTEGRAL[storage];
    this.texts = this.integral || storage === 'VARCHAR' ? undefined : [];
  }

  get size(): number {
    return this.interner.size;
  }

  /** Roughly, once its labels and order have been made. */
  get bytes(): number {
    return 2 * this.interner.bytes + 64 * this.size;
  }

  /** The columns that `encode` reads for a value. */
  columnsFor(value: string): { sql: string; storage: string }[] {
    if (!this.texts) return [{ sql: value, storage: this.storage }];
    const canonical = this.storage === 'INTERVAL' ? `normalized_interval(${value})` : value;
    // Without a second, variable-length key, DuckDB gives short keys as integers.
    const sortKey = `create_sort_key(${canonical}, 'ASC NULLS LAST', '', 'ASC NULLS LAST')`;
    return [
      {
        sql: `CASE WHEN ${value} IS NOT NULL THEN ${sortKey} END`,
        storage: 'BLOB',
      },
      { sql: `CAST(${value} AS VARCHAR)`, storage: 'VARCHAR' },
    ];
  }

  /** Writes the codes of rows `from` to `to` into `out`, at the row's index plus `shift`. NULL is -1. */
  encode([vector, textVector]: readonly RawVector[], from: number, to: number, out: Int32Array, shift: number): void {
    const target = out.subarray(from + shift, to + shift);
    if (this.integral) this.encodeIntegers(vector, this.integral.width, from, target);
    else this.encodeStrings(vector, from, target);
    if (!this.texts || this.texts.length === this.size) return;
    const texts = new StringVector(textVector);
    for (let row = from; row < to; row++) {
      if (target[row - from] === this.texts.length) this.texts.push(texts.bytes(row).toString());
    }
  }

  private encodeIntegers(vector: RawVector, width: number, from: number, out: Int32Array): void {
    const { interner } = this;
    const { validity } = vector;
    const { buffer, byteOffset, byteLength } = vector.data(width);
    const Values = width === 1 ? Int8Array : width === 2 ? Int16Array : Int32Array;
    const values = new Values(buffer, byteOffset, byteLength / Values.BYTES_PER_ELEMENT);
    for (let index = 0, row = from; index < out.length; index++, row++) {
      if (isNull(validity, row)) out[index] = -1;
      else if (width === 8) out[index] = interner.intern(values[2 * row], values[2 * row + 1], 0, 0);
      else out[index] = interner.intern(values[row], values[row] >> 31, 0, 0);
    }
  }

  private encodeStrings(vector: RawVector, from: number, out: Int32Array): void {
    const { interner } = this;
    const { validity } = vector;
    const { buffer, byteOffset } = vector.data(WORDS * 4);
    const words = new Int32Array(buffer, byteOffset, vector.count * WORDS);
    const strings = new StringVector(vector);
    let code = -1;
    const long = {
      copy(source: Buffer, start: number, end: number): void {
        code = interner.internLong(source, start, end - start);
      },
    };
    for (let index = 0, row = from; index < out.length; index++, row++) {
      const at = row * WORDS;
      if (isNull(validity, row)) out[index] = -1;
      else if (words[at] <= INLINE_BYTES)
        out[index] = interner.intern(words[at], words[at + 1], words[at + 2], words[at + 3]);
      else {
        strings.write(long, row);
        out[index] = code;
      }
    }
  }

  private integer(code: number): bigint {
    const { words } = this.interner;
    return (BigInt(words[code * WORDS + 1]) << 32n) + BigInt(words[code * WORDS] >>> 0);
  }

  /** Text that DuckDB casts back to the value. */
  text(code: number): string {
    return this.integral?.text(this.integer(code)) ?? this.texts?.[code] ?? this.interner.text(code, 'utf8');
  }

  /** The codes in the order of their values. */
  async order(pace: Pace): Promise<Int32Array> {
    if (!this.sorted) {
      const values = this.sortValues;
      await pace.blocks(
        this.size,
        (from, to) => {
          // As Latin-1, strings compare byte by byte, which for UTF-8 is by code point.
          for (let code = from; code < to; code++)
            values[code] = this.integral ? this.integer(code) : this.interner.text(code, 'latin1');
        },
        4096,
      );
      this.sorted = await sortedIndexes(this.size, (a, b) => (values[a] < values[b] ? -1 : 1), pace);
    }
    return this.sorted;
  }

  /** For each code of two dictionaries of one type, a rank that compares across them as the values do. */
  async jointRanks(other: Dictionary, pace: Pace): Promise<[Int32Array, Int32Array]> {
    const [mine, theirs] = [await this.order(pace), await other.order(pace)];
    const ranks: [Int32Array, Int32Array] = [new Int32Array(mine.length), new Int32Array(theirs.length)];
    let [i, j] = [0, 0];
    await pace.blocks(mine.length + theirs.length, (from, to) => {
      for (let rank = from; rank < to && (i < mine.length || j < theirs.length); rank++) {
        const [a, b] = [this.sortValues[mine[i]], other.sortValues[theirs[j]]];
        const [hasA, hasB] = [i < mine.length, j < theirs.length];
        if (hasA && (!hasB || other === this || a <= b)) ranks[0][mine[i++]] = rank;
        if (hasB && (!hasA || other === this || b <= a)) ranks[1][theirs[j++]] = rank;
      }
    });
    return ranks;
  }
}

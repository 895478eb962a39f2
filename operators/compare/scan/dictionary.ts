import { DuckDBDateValue, DuckDBTimestampValue } from '@duckdb/node-api';
import { fieldsOf } from '../../../sql/binder/casts/record.ts';
import { mapList } from '../../../sql/binder/once.ts';
import { elementStorage } from '../../../sql/binder/storage.ts';
import { quoteName } from '../../../sql/quote.ts';
import { pgType } from '../../../sql/types.ts';
import { fillNulls, isNull, type RawVector, StringVector } from '../../duck/vector.ts';
import { sortedIndexes, type TimeSlicer } from '../../time-slicer.ts';
import { Labels } from '../output/feed-column.ts';
import { INLINE_BYTES, Interner, WORDS } from './interner.ts';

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

/** A value in which `convert` has replaced each part of the type `leaf`, however deep in arrays and rows. */
function mapLeaves(sql: string, storage: string, leaf: string, convert: (sql: string) => string): string {
  if (storage === leaf) return convert(sql);
  if (!storage.includes(leaf)) return sql;
  const element = elementStorage(storage);
  if (element) return mapList(sql, (each) => mapLeaves(each, element, leaf, convert));
  const fields = fieldsOf({ sql, storage, type: pgType('record') })?.map(
    ({ name, value }) => `${quoteName(name)} := ${mapLeaves(value.sql, value.storage, leaf, convert)}`,
  );
  return fields ? `CASE WHEN ${sql} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END` : sql;
}

/** DuckDB prints an instant in the session's zone, and leaves out the seconds of that zone's offset. */
function utcText(instant: string): string {
  return `regexp_replace(CAST(timezone('UTC', ${instant}) AS VARCHAR), '\\d$', '\\0+00')`;
}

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
  private readonly texts: (string | undefined)[] | undefined;
  private sorted: Int32Array | undefined;
  private readonly sortValues: (string | number | bigint)[] = [];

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

  get columnCount(): number {
    return this.texts ? 2 : 1;
  }

  /** The columns that `encode` reads for a value. */
  columnsFor(value: string): string[] {
    if (!this.texts) return [`CAST(${value} AS ${this.storage})`];
    const canonical = mapLeaves(value, this.storage, 'INTERVAL', (span) => `normalized_interval(${span})`);
    const printable = mapLeaves(value, this.storage, 'TIMESTAMP WITH TIME ZONE', utcText);
    // Without a second, variable-length key, DuckDB gives short keys as integers.
    const sortKey = `create_sort_key(${canonical}, 'ASC NULLS LAST', '', 'ASC NULLS LAST')`;
    return [`CASE WHEN ${value} IS NOT NULL THEN ${sortKey} END`, `CAST(${printable} AS VARCHAR)`];
  }

  /** Writes each row's code into `out`. NULL is -1. */
  encode([vector, textVector]: readonly RawVector[], out: Int32Array): void {
    if (this.integral) this.encodeIntegers(vector, this.integral.width, out);
    else this.encodeStrings(vector, out);
    if (!this.texts || this.texts.length === this.size) return;
    while (this.texts.length < this.size) this.texts.push(undefined);
    const texts = new StringVector(textVector);
    for (let row = 0; row < out.length; row++) if (out[row] >= 0) this.texts[out[row]] ??= texts.bytes(row).toString();
  }

  private encodeIntegers(vector: RawVector, width: number, out: Int32Array): void {
    const { interner } = this;
    const { validity, count } = vector;
    const { buffer, byteOffset } = vector.data(width);
    const narrow = width < 4 && new (width === 1 ? Int8Array : Int16Array)(buffer, byteOffset, count);
    const words = narrow ? Int32Array.from(narrow) : new Int32Array(buffer, byteOffset, (count * width) / 4);
    const step = width === 8 ? 2 : 1;
    for (let row = 0; row < count; row++) {
      row = interner.codeRecentIntegers(words, step, out, row);
      if (row === count || isNull(validity, row)) continue;
      out[row] = interner.internInteger(words[row * step], step === 1 ? words[row] >> 31 : words[row * step + 1]);
    }
    fillNulls(vector, out, -1);
  }

  private encodeStrings(vector: RawVector, out: Int32Array): void {
    const { interner } = this;
    const { validity, count } = vector;
    const { buffer, byteOffset } = vector.data(WORDS * 4);
    const words = new Int32Array(buffer, byteOffset, count * WORDS);
    let hasLong = false;
    for (let row = 0, at = 0; row < count; row++, at += WORDS) {
      if (isNull(validity, row)) out[row] = -1;
      else if (words[at] > INLINE_BYTES) hasLong = true;
      else out[row] = interner.intern(words[at], words[at + 1], words[at + 2], words[at + 3]);
    }
    if (!hasLong) return;
    const strings = new StringVector(vector);
    let row = 0;
    const long = {
      copy(source: Buffer, start: number, end: number): void {
        out[row] = interner.internLong(source, start, end - start);
      },
    };
    for (; row < count; row++)
      if (!isNull(validity, row) && words[row * WORDS] > INLINE_BYTES) strings.write(long, row);
  }

  private integer(code: number): bigint {
    const { words } = this.interner;
    return (BigInt(words[code * WORDS + 1]) << 32n) + BigInt(words[code * WORDS] >>> 0);
  }

  private sortValue(code: number): string | number | bigint {
    // As Latin-1, strings compare byte by byte, which for UTF-8 is by code point.
    if (!this.integral) return this.interner.text(code, 'latin1');
    const { words } = this.interner;
    const low = words[code * WORDS];
    return words[code * WORDS + 1] === low >> 31 ? low : this.integer(code);
  }

  /** Text that DuckDB casts back to the value. */
  text(code: number): string {
    return this.integral?.text(this.integer(code)) ?? this.texts?.[code] ?? this.interner.text(code, 'utf8');
  }

  /** The codes in the order of their values. */
  async order(slicer: TimeSlicer): Promise<Int32Array> {
    if (!this.sorted) {
      const values = this.sortValues;
      await slicer.blocks(
        this.size,
        (from, to) => {
          for (let code = from; code < to; code++) values[code] = this.sortValue(code);
        },
        4096,
      );
      this.sorted = await sortedIndexes(this.size, (a, b) => (values[a] < values[b] ? -1 : 1), slicer);
    }
    return this.sorted;
  }

  /** For each code of two dictionaries of one type, a rank that compares across them as the values do. */
  async jointRanks(other: Dictionary, slicer: TimeSlicer): Promise<[Int32Array, Int32Array]> {
    const [mine, theirs] = [await this.order(slicer), await other.order(slicer)];
    const ranks: [Int32Array, Int32Array] = [new Int32Array(mine.length), new Int32Array(theirs.length)];
    let [i, j] = [0, 0];
    await slicer.blocks(mine.length + theirs.length, (from, to) => {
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

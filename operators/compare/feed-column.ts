import duckdb, { type Vector } from '@duckdb/node-bindings';
import { INLINE_BYTES, WORDS } from './interner.ts';

const UNKNOWN = -1;

/** Texts by code. Short ones are kept as DuckDB lays them out, so that a column of them is filled by copying. */
export class Labels {
  readonly text: (code: number) => string;
  private words = new Int32Array(0);

  constructor(text: (code: number) => string) {
    this.text = text;
  }

  write(vector: Vector, codes: Int32Array): void {
    const out = new Int32Array(codes.length * WORDS);
    const long: number[] = [];
    for (let row = 0; row < codes.length; row++) {
      const at = codes[row] * WORDS;
      if (at >= this.words.length || this.words[at] === UNKNOWN) this.layOut(codes[row]);
      const { words } = this;
      if (words[at] > INLINE_BYTES) long.push(row);
      else for (let word = 0; word < WORDS; word++) out[row * WORDS + word] = words[at + word];
    }
    duckdb.copy_data_to_vector(vector, 0, out.buffer, 0, out.byteLength);
    for (const row of long) duckdb.vector_assign_string_element(vector, row, this.text(codes[row]));
  }

  private layOut(code: number): void {
    if (code * WORDS >= this.words.length) {
      const words = new Int32Array(2 * (code + 1) * WORDS).fill(UNKNOWN);
      words.set(this.words);
      this.words = words;
    }
    const bytes = Buffer.from(this.text(code));
    this.words.fill(0, code * WORDS, (code + 1) * WORDS);
    this.words[code * WORDS] = bytes.length;
    if (bytes.length <= INLINE_BYTES) new Uint8Array(this.words.buffer).set(bytes, code * WORDS * 4 + 4);
  }
}

/** Some rows of one column, none of them NULL. */
export type FeedColumn =
  Int32Array | Float64Array | readonly string[] | { readonly labels: Labels; readonly codes: Int32Array };

export function writeColumn(vector: Vector, column: FeedColumn): void {
  if ('labels' in column) column.labels.write(vector, column.codes);
  else if (ArrayBuffer.isView(column)) {
    // The bindings take no SharedArrayBuffer.
    const { buffer } = new Uint8Array(column.buffer, column.byteOffset, column.byteLength).slice();
    duckdb.copy_data_to_vector(vector, 0, buffer, 0, buffer.byteLength);
  } else for (const [row, text] of column.entries()) duckdb.vector_assign_string_element(vector, row, text);
}

export function cellText(column: FeedColumn, row: number): string {
  return 'labels' in column ? column.labels.text(column.codes[row]) : String(column[row]);
}

// The columns of the rows that a COMPARE hands to DuckDB.
import { CHUNK_ROWS, VectorBuffer, type VectorSource } from '../../duck/vector-buffer.ts';

/** Texts by code. Each is laid out once, so that a column of them is filled by copying. */
export class Labels {
  readonly text: (code: number) => string;
  private readonly pages: { readonly texts: VectorBuffer; readonly isSet: Uint8Array }[] = [];

  constructor(text: (code: number) => string) {
    this.text = text;
  }

  vector(codes: Int32Array): VectorBuffer {
    const vector = new VectorBuffer();
    for (let row = 0; row < codes.length; row++) {
      const [page, at] = [(codes[row] / CHUNK_ROWS) | 0, codes[row] % CHUNK_ROWS];
      this.pages[page] ??= { texts: new VectorBuffer(), isSet: new Uint8Array(CHUNK_ROWS) };
      const { texts, isSet } = this.pages[page];
      if (!isSet[at]) texts.setString(at, this.text(codes[row]));
      isSet[at] = 1;
      vector.copyText(row, texts, at);
    }
    return vector;
  }
}

/** Some rows of one column, none of them NULL. */
export type FeedColumn =
  Int32Array | Float64Array | readonly string[] | { readonly labels: Labels; readonly codes: Int32Array };

export function vectorOf(column: FeedColumn): VectorSource {
  if ('labels' in column) return column.labels.vector(column.codes);
  if (ArrayBuffer.isView(column)) return VectorBuffer.of(column);
  const vector = new VectorBuffer();
  for (const [row, text] of column.entries()) vector.setString(row, text);
  return vector;
}

export function cellText(column: FeedColumn, row: number): string {
  return 'labels' in column ? column.labels.text(column.codes[row]) : String(column[row]);
}

// COPY's rows reach DuckDB through a table function, so that nothing is stored but in the target table.
import { type DuckDBConnection, DuckDBTableFunction, INTEGER, VARCHAR } from '@duckdb/node-api';
import duckdb, { type Vector } from '@duckdb/node-bindings';
import { INLINE_LENGTH, STRING_WIDTH } from './vector.ts';

const FUNCTION = 'trendwise_copy';
const CHUNK_ROWS = duckdb.vector_size();

/** Rows of `width` fields: for each field, row after row, its start in `text` and its length, negative for NULL. */
export interface Fields {
  readonly width: number;
  readonly text: { readonly bytes: Uint8Array };
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
}

/** Some of a batch's rows. */
export interface Selection<Batch extends Fields = Fields> {
  readonly batch: Batch;
  readonly rows: readonly number[];
}

const selections = new Map<number, Selection>();
const entries = new Uint8Array(CHUNK_ROWS * STRING_WIDTH);
const entryWords = new Uint32Array(entries.buffer);
let lastId = 0;

/** The name of a field's VARCHAR column in the feed. */
export function fieldName(column: number): string {
  return `field${column}`;
}

/** Calls `use` with a FROM item that yields the selected rows until its promise settles. */
export async function withFeed<T>(selection: Selection, use: (from: string) => Promise<T>): Promise<T> {
  lastId = (lastId + 1) % 2 ** 31;
  const id = lastId;
  selections.set(id, selection);
  try {
    return await use(`${FUNCTION}(${id})`);
  } finally {
    selections.delete(id);
  }
}

/** Must precede the transactions that use the feed, whose snapshots cover functions too. */
export function registerTextFeed(connection: DuckDBConnection): void {
  const selected = (id: number): Selection => {
    const selection = selections.get(id);
    if (!selection) throw new Error('COPY has ended');
    return selection;
  };
  const feed = DuckDBTableFunction.create({
    name: FUNCTION,
    parameterTypes: [INTEGER],
    bindFunction(info) {
      const id = Number(info.getParameter(0));
      const { batch, rows } = selected(id);
      for (let column = 0; column < batch.width; column++) info.addResultColumn(fieldName(column), VARCHAR);
      info.setCardinality(rows.length, true);
      info.setBindData({ id });
    },
    initFunction: (info) => info.setInitData({ sent: 0 }),
    mainFunction(info, output) {
      const { batch, rows } = selected((info.getBindData() as { id: number }).id);
      const progress = info.getInitData() as { sent: number };
      const next = rows.slice(progress.sent, progress.sent + CHUNK_ROWS);
      progress.sent += next.length;
      output.rowCount = next.length;
      for (let column = 0; column < batch.width && next.length > 0; column++) {
        fill(duckdb.data_chunk_get_vector(output.chunk, column), { batch, rows: next }, column);
      }
    },
  });
  connection.registerTableFunction(feed);
}

/** Short strings and NULLs are laid out here and copied at once. Only a long string costs a call into DuckDB. */
function fill(vector: Vector, { batch, rows }: Selection, column: number): void {
  const { starts, lengths, width } = batch;
  const { bytes } = batch.text;
  let validity: Uint8Array<ArrayBuffer> | undefined;
  entries.fill(0, 0, rows.length * STRING_WIDTH);
  for (let slot = 0; slot < rows.length; slot++) {
    const field = rows[slot] * width + column;
    const length = lengths[field];
    if (length < 0) {
      validity ??= new Uint8Array(CHUNK_ROWS / 8).fill(0xff);
      validity[slot >> 3] &= ~(1 << (slot & 7));
    } else if (length <= INLINE_LENGTH) {
      entryWords[slot * (STRING_WIDTH / 4)] = length;
      const [from, to] = [starts[field], slot * STRING_WIDTH + 4];
      for (let index = 0; index < length; index++) entries[to + index] = bytes[from + index];
    }
  }
  duckdb.copy_data_to_vector(vector, 0, entries.buffer, 0, rows.length * STRING_WIDTH);
  if (validity) {
    duckdb.vector_ensure_validity_writable(vector);
    duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
  }
  for (let slot = 0; slot < rows.length; slot++) {
    const field = rows[slot] * width + column;
    if (lengths[field] <= INLINE_LENGTH) continue;
    duckdb.vector_assign_string_element_len(
      vector,
      slot,
      bytes.subarray(starts[field], starts[field] + lengths[field]),
    );
  }
}

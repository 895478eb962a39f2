import { FieldReader } from '../protocol/fields.ts';
import { framesIn } from '../protocol/frames.ts';
import type { Format } from '../protocol/frontend.ts';
import type { MixedRow, ResultColumn, RowSource, TextRow } from '../result.ts';
import { RowEncoder, rowCount } from '../values/rows.ts';
import type { ValueStyle } from '../values/style.ts';

/** Whole DataRow messages, back to back. */
export interface Block {
  readonly bytes: Buffer;
  readonly count: number;
}

/** A result in the form in which it is sent. */
export interface BlockSource {
  readonly columns: readonly ResultColumn[];
  /** The next block, never empty, or null at the end. */
  next(): Promise<Block | null>;
  close(): Promise<void>;
}

export function encodeRows(source: RowSource, formats: readonly Format[], style: ValueStyle): BlockSource {
  let encoder: RowEncoder | undefined;
  return {
    columns: source.columns,
    async next() {
      encoder ??= new RowEncoder(source.columns, formats, style);
      for (let batch = await source.next(); batch; batch = await source.next()) {
        const count = rowCount(batch);
        if (count > 0) return { bytes: encoder.encode(batch), count };
      }
      return null;
    },
    close: () => source.close(),
  };
}

/** A result that is already in hand. */
export function fixedRows(columns: readonly ResultColumn[], rows: readonly MixedRow[]): RowSource {
  const batches = [{ kind: 'text', rows } as const];
  return { columns, next: async () => batches.pop() ?? null, close: async () => {} };
}

function skipRows(bytes: Buffer, offset: number, count: number): number {
  let end = offset;
  for (let row = 0; row < count; row++) end += 1 + bytes.readInt32BE(end + 1);
  return end;
}

/** At most `max` rows of a block, from its row `from`. */
export function sliceBlock(block: Block, from: number, max: number): Block {
  const count = Math.min(max, block.count - from);
  if (count === block.count) return block;
  const start = skipRows(block.bytes, 0, from);
  return { bytes: block.bytes.subarray(start, skipRows(block.bytes, start, count)), count };
}

/** The values of a block that is in text format. */
export function blockRows(block: Block): TextRow[] {
  return framesIn(block.bytes).map(({ body }) => {
    const fields = new FieldReader(body);
    return fields.list(() => fields.value()?.toString() ?? null);
  });
}

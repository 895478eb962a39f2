import type { DuckDBDataChunk } from '@duckdb/node-api';
import type { Column } from '../sql/types.ts';

export type ResultColumn = Pick<Column, 'name' | 'type' | 'origin'>;

/** PostgreSQL's text for each value. */
export type TextRow = readonly (string | null)[];

/** Bytes are a value already in the format that the client asked for. */
export type MixedRow = readonly (string | Uint8Array | null)[];

export type RowBatch =
  | { readonly kind: 'chunk'; readonly chunk: DuckDBDataChunk }
  | { readonly kind: 'text'; readonly rows: readonly MixedRow[] };

export interface RowSource {
  readonly columns: readonly ResultColumn[];
  /** The next batch, or null at the end. */
  next(): Promise<RowBatch | null>;
  close(): Promise<void>;
}

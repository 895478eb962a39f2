// Fetched rows, held in DuckDB's own vector layout so that a scan copies whole blocks.
import * as api from '@duckdb/node-api';
import { type Feed, feedOf } from '../duck/feed.ts';
import { CHUNK_ROWS, VectorBuffer } from '../duck/vector-buffer.ts';

const TYPES = {
  bool: api.BOOLEAN,
  int4: api.INTEGER,
  int8: api.BIGINT,
  float8: api.DOUBLE,
  date: api.DATE,
  timestamp: api.TIMESTAMP,
  timestamptz: api.TIMESTAMPTZ,
  text: api.VARCHAR,
};
const WIDTHS = { bool: 1, int4: 4, date: 4, int8: 8, float8: 8, timestamp: 8, timestamptz: 8, decimal: 16, text: 16 };

export interface ColumnLayout {
  readonly kind: keyof typeof WIDTHS;
  readonly scale?: number;
}

/** Told of the rows and bytes held so far, now and then. It throws to stop the fetch. */
export type Meter = (rows: number, bytes: number) => void;

/** A writer sets row `row` of each of `vectors`, then calls `endRow`. */
export class FetchedRows {
  readonly layouts: readonly ColumnLayout[];
  readonly blocks: VectorBuffer[][] = [];
  count = 0;
  vectors: VectorBuffer[] = [];
  row = 0;
  private fullBytes = 0;
  private readonly meter: Meter | undefined;

  constructor(layouts: readonly ColumnLayout[], meter?: Meter) {
    this.layouts = layouts;
    this.meter = meter;
    this.startBlock();
  }

  endRow(): void {
    this.count++;
    this.row++;
    if (this.row % 64 === 0) this.measure();
    if (this.row === CHUNK_ROWS) this.startBlock();
  }

  measure(): void {
    this.meter?.(this.count, this.fullBytes + this.blockBytes());
  }

  feed(): Feed {
    const { layouts, blocks, count } = this;
    const types = layouts.map(({ kind, scale = 0 }) => (kind === 'decimal' ? api.DECIMAL(38, scale) : TYPES[kind]));
    return feedOf(types, count, (index, from) => blocks[from / CHUNK_ROWS][index]);
  }

  private blockBytes(): number {
    return this.vectors.reduce((bytes, vector) => bytes + vector.data.length + vector.heapBytes, 0);
  }

  private startBlock(): void {
    this.fullBytes += this.blockBytes();
    this.vectors = this.layouts.map((layout) => new VectorBuffer(WIDTHS[layout.kind]));
    this.blocks.push(this.vectors);
    this.row = 0;
  }
}

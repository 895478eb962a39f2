import type { FetchDirection } from '@pgsql/types';
import { SqlError } from '../../sql/errors.ts';
import { type Block, type BlockSource, sliceBlock } from './blocks.ts';
import { type PlacedBlock, Spool, type SpoolBudget } from './spool.ts';

/** A position in a result that is read from its source only as far as needed. */
export class Cursor {
  /** The current row, from 1. It is 0 before the first row, and one more than their number after the last. */
  private position = 0;
  /** The number of rows that the source has given. */
  private pulled = 0;
  private source: BlockSource | undefined;
  private current: PlacedBlock | undefined;
  private readonly spool: Spool;
  private readonly scrollable: boolean;

  constructor(source: BlockSource, scrollable: boolean, budget: SpoolBudget) {
    this.source = source;
    this.scrollable = scrollable;
    this.spool = new Spool(budget);
  }

  /** True while it depends on its source, and so perhaps on the session's DuckDB connection. */
  get isLive(): boolean {
    return this.source !== undefined;
  }

  /** Moves as FETCH does, and yields the rows that FETCH returns. */
  async *fetch(direction: FetchDirection, count: number): AsyncGenerator<Block> {
    if (direction === 'FETCH_ABSOLUTE') {
      if (count < 0) {
        this.needScroll();
        await this.drain();
      }
      yield* this.jump(count < 0 ? this.pulled + 1 + count : count);
    } else if (direction === 'FETCH_RELATIVE' || count === 0) {
      yield* this.jump(this.position + count);
    } else if ((direction === 'FETCH_FORWARD') === count > 0) {
      yield* this.forward(Math.abs(count));
    } else {
      this.needScroll();
      for (let left = Math.abs(count); left > 0 && this.position > 0; left--) yield* this.jump(this.position - 1);
    }
  }

  /** Reads the source to its end, keeping the rows. */
  async drain(): Promise<void> {
    while (this.source) await this.pull(true);
  }

  async close(): Promise<void> {
    this.spool.clear();
    this.current = undefined;
    await this.closeSource();
  }

  private async *forward(count: number): AsyncGenerator<Block> {
    for (let left = count; left > 0; ) {
      const block = await this.read(this.position, left);
      this.position = block ? this.position + block.count : this.pulled + 1;
      if (!block) return;
      left -= block.count;
      yield block;
    }
  }

  private async *jump(target: number): AsyncGenerator<Block> {
    if (target <= this.position && this.position > 0) this.needScroll();
    this.position = Math.max(target - 1, 0);
    if (target > 0) yield* this.forward(1);
  }

  /** At most `max` rows from the index `row`, as far as they lie in one block. */
  private async read(row: number, max: number): Promise<Block | undefined> {
    while (row >= this.pulled && this.source) this.current = (await this.pull(this.scrollable)) ?? this.current;
    if (row >= this.pulled) return undefined;
    if (!this.current || row < this.current.first || row >= this.current.first + this.current.count) {
      this.current = this.spool.blockOf(row);
    }
    return sliceBlock(this.current, row - this.current.first, max);
  }

  private async pull(keep: boolean): Promise<PlacedBlock | undefined> {
    const block = await this.source?.next();
    if (!block) {
      await this.closeSource();
      return undefined;
    }
    const placed = { ...block, first: this.pulled };
    if (keep) this.spool.append(placed);
    this.pulled += block.count;
    return placed;
  }

  private async closeSource(): Promise<void> {
    const { source } = this;
    this.source = undefined;
    await source?.close();
  }

  private needScroll(): void {
    if (this.scrollable) return;
    throw new SqlError('object_not_in_prerequisite_state', 'cursor can only scan forward', {
      hint: 'Declare it with SCROLL option to enable backward scan.',
    });
  }
}

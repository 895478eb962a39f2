// The one WebAssembly memory that all threads share. The main thread hands out its blocks, here; each thread then reads
// and writes them through its own workspace.ts.
import { SqlError } from '../../../sql/errors.ts';
import type { Span } from './workspace.ts';

const PAGE = 65536;
const MAX_PAGES = 65535;
const GROWTH_PAGES = 256;
const ALIGNMENT = 64;

interface Block {
  at: number;
  bytes: number;
}

const megabytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toFixed(1))} MB`;

/**
 * The one memory that all threads and kernels share, handed out by the main thread. A buffer for each matrix would
 * live until every thread had collected its garbage; a block here is free again at once.
 */
export class Arena {
  readonly memory: WebAssembly.Memory;
  readonly limit: number;
  used = 0;
  private readonly maxPages: number;
  /** In order of address. First fit keeps to the pages that are already resident. */
  private readonly free: Block[];

  /** The first `reserved` bytes are not handed out. */
  constructor(limit: number, reserved: number) {
    // Twice the limit, so that gaps between blocks do not refuse what the limit allows.
    this.maxPages = Math.min(MAX_PAGES, Math.ceil((2 * limit + reserved) / PAGE));
    this.memory = new WebAssembly.Memory({ initial: Math.ceil(reserved / PAGE), maximum: this.maxPages, shared: true });
    const bytes = this.maxPages * PAGE - reserved;
    this.limit = Math.min(limit, bytes);
    this.free = [{ at: reserved, bytes }];
  }

  take(wanted: number): Block {
    const bytes = Math.max(1, Math.ceil(wanted / ALIGNMENT)) * ALIGNMENT;
    const index = this.used + bytes > this.limit ? -1 : this.free.findIndex((block) => block.bytes >= bytes);
    if (index < 0) throw this.exhausted(bytes);
    const gap = this.free[index];
    const block = { at: gap.at, bytes };
    this.growTo(gap.at + bytes);
    gap.at += bytes;
    gap.bytes -= bytes;
    if (gap.bytes === 0) this.free.splice(index, 1);
    this.used += bytes;
    return block;
  }

  give({ at, bytes }: Block): void {
    this.used -= bytes;
    const found = this.free.findIndex((block) => block.at > at);
    const index = found < 0 ? this.free.length : found;
    this.free.splice(index, 0, { at, bytes });
    this.joinWithNext(index);
    if (index > 0) this.joinWithNext(index - 1);
  }

  get limitMessage(): string {
    return `COMPARE exceeds the operator memory limit of ${megabytes(this.limit)}`;
  }

  private exhausted(bytes: number): SqlError {
    return new SqlError('program_limit_exceeded', this.limitMessage, {
      detail: `It asked for ${megabytes(bytes)} more, with ${megabytes(this.used)} in use.`,
      hint: 'Compare fewer trends or points, ask for fewer rows, or raise --memory-limit.',
    });
  }

  private growTo(end: number): void {
    const pages = this.memory.buffer.byteLength / PAGE;
    if (end <= pages * PAGE) return;
    try {
      this.memory.grow(Math.min(this.maxPages, Math.ceil(end / PAGE) + GROWTH_PAGES) - pages);
    } catch (cause) {
      throw new SqlError('out_of_memory', 'out of memory', {
        detail: `COMPARE could not get ${megabytes(end)}.`,
        cause,
      });
    }
  }

  private joinWithNext(index: number): void {
    const block = this.free[index];
    const next = this.free[index + 1];
    if (next?.at !== block.at + block.bytes) return;
    block.bytes += next.bytes;
    this.free.splice(index + 1, 1);
  }
}

/** Blocks that are given back together. A new block holds whatever was there before. */
export class Lease {
  readonly arena: Arena;
  bytes = 0;
  private readonly blocks: Block[] = [];

  constructor(arena: Arena) {
    this.arena = arena;
  }

  /** Room for `length` values of 4 bytes. */
  ints(length: number): Span {
    return { at: this.take(4 * length), length };
  }

  floats(length: number): Span {
    return { at: this.take(8 * length), length };
  }

  zeros(length: number): Span {
    const span = this.ints(length);
    new Int32Array(this.arena.memory.buffer, span.at, length).fill(0);
    return span;
  }

  copy(array: Int32Array | Float64Array): Span {
    const at = this.take(array.byteLength);
    const Type = array instanceof Int32Array ? Int32Array : Float64Array;
    new Type(this.arena.memory.buffer, at, array.length).set(array);
    return { at, length: array.length };
  }

  release(): void {
    for (const block of this.blocks.splice(0)) this.arena.give(block);
  }

  private take(bytes: number): number {
    const block = this.arena.take(bytes);
    this.blocks.push(block);
    this.bytes += block.bytes;
    return block.at;
  }
}

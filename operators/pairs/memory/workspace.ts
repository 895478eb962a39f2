// Typed views of the arena's blocks, for one thread.
import { instantiateKernels, type Kernels } from '../../kernels/kernels.ts';

/** An array in the arena: its byte offset and its number of elements. */
export interface Span {
  readonly at: number;
  readonly length: number;
}

/** The most trends in a leaf. Two leaves make a tile. */
export const LEAF = 32;
export const SCRATCH_BYTES = 65536;

export interface WorkspaceSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  /** 0 is the main thread. It picks the thread's scratch space at the start of the arena. */
  readonly thread: number;
}

/** One thread's way into the arena, with its kernels and the list of pairs that they work on. */
export class Workspace {
  readonly kernels: Kernels;
  readonly pairRows: Int32Array;
  readonly pairColumns: Int32Array;
  readonly pairScores: Float64Array;
  /** The rest of the thread's scratch space, for a kernel's own use. */
  readonly spareAt: number;
  readonly memory: WebAssembly.Memory;
  private buffer: ArrayBufferLike;

  constructor({ module, memory, thread }: WorkspaceSetup) {
    const at = thread * SCRATCH_BYTES;
    const length = LEAF * LEAF;
    this.memory = memory;
    this.buffer = memory.buffer;
    this.pairRows = this.ints({ at, length });
    this.pairColumns = this.ints({ at: at + 4 * length, length });
    this.pairScores = this.floats({ at: at + 8 * length, length });
    this.spareAt = at + 16 * length;
    this.kernels = instantiateKernels(module, memory);
    this.kernels.bindScratch(
      this.pairRows.byteOffset,
      this.pairColumns.byteOffset,
      this.pairScores.byteOffset,
      this.spareAt,
    );
  }

  ints({ at, length }: Span): Int32Array {
    return new Int32Array(this.reaching(at + 4 * length), at, length);
  }

  singles({ at, length }: Span): Float32Array {
    return new Float32Array(this.reaching(at + 4 * length), at, length);
  }

  floats({ at, length }: Span): Float64Array {
    return new Float64Array(this.reaching(at + 8 * length), at, length);
  }

  /** The arena grows in place. Growing by nothing makes this thread catch up with its size. */
  private reaching(end: number): ArrayBufferLike {
    if (end > this.buffer.byteLength) {
      if (end > this.memory.buffer.byteLength) this.memory.grow(0);
      this.buffer = this.memory.buffer;
    }
    return this.buffer;
  }
}

import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { firstPassing } from '../../sql/bisect.ts';
import { fail, overLimit, SqlError } from '../../sql/errors.ts';
import type { Block } from './blocks.ts';

/** A block with the index, from 0, of its first row in the result. */
export interface PlacedBlock extends Block {
  readonly first: number;
}

/** The bytes that the spools of one session may still take. */
export interface SpoolBudget {
  memory: number;
  disk: number;
  readonly diskLimit: number;
}

interface Entry {
  readonly first: number;
  readonly count: number;
  readonly place: Buffer | { readonly offset: number; readonly length: number };
}

/**
 * Consecutive blocks of a result, in memory while the budget lasts and then in a temporary file. A block is small and
 * goes to the page cache, so the file is used synchronously.
 */
export class Spool {
  private entries: Entry[] = [];
  private file: number | undefined;
  private fileBytes = 0;
  private memoryBytes = 0;
  private readonly budget: SpoolBudget;

  constructor(budget: SpoolBudget) {
    this.budget = budget;
  }

  append({ first, count, bytes }: PlacedBlock): void {
    if (bytes.length > this.budget.memory) {
      this.entries.push({ first, count, place: this.write(bytes) });
      return;
    }
    this.budget.memory -= bytes.length;
    this.memoryBytes += bytes.length;
    // A copy, since the encoder's buffer may be far larger than what it filled.
    this.entries.push({ first, count, place: Buffer.from(bytes) });
  }

  /** The block that holds a row which has been appended. */
  blockOf(row: number): PlacedBlock {
    const next = firstPassing(this.entries.length, (index) => this.entries[index].first > row);
    const { first, count, place } = this.entries[next - 1];
    if (Buffer.isBuffer(place)) return { first, count, bytes: place };
    const bytes = Buffer.allocUnsafe(place.length);
    if (readSync(this.file as number, bytes, 0, place.length, place.offset) < place.length) {
      fail('io_error', "could not read a cursor's rows back from their temporary file");
    }
    return { first, count, bytes };
  }

  clear(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.budget.memory += this.memoryBytes;
    this.budget.disk += this.fileBytes;
    this.entries = [];
    this.file = undefined;
    this.fileBytes = 0;
    this.memoryBytes = 0;
  }

  private write(bytes: Buffer): Entry['place'] {
    const { length } = bytes;
    if (length > this.budget.disk) {
      throw overLimit(
        `open cursors hold more than the limit of ${this.budget.diskLimit} bytes a session`,
        'Read a large cursor to its end, or close it, before running another statement.',
      );
    }
    const offset = this.fileBytes;
    try {
      this.file ??= openUnlinked();
      for (let done = 0; done < length; ) done += writeSync(this.file, bytes, done, length - done, offset + done);
    } catch (cause) {
      const reason = (cause as NodeJS.ErrnoException).code;
      throw new SqlError(
        reason === 'ENOSPC' ? 'disk_full' : 'io_error',
        `could not write a temporary file: ${reason}`,
        {
          cause,
        },
      );
    }
    this.budget.disk -= length;
    this.fileBytes += length;
    return { offset, length };
  }
}

/** With no name, the file cannot be left behind, even by a crash. */
function openUnlinked(): number {
  const path = join(tmpdir(), `trendwise-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

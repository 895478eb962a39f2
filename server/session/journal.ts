import type { Node } from '@pgsql/types';
import type { SettingsState } from '../settings/settings.ts';

/** A write that has the same effect when it is run again. Its parameters are bound. */
export interface JournalEntry {
  readonly ast: Node;
  readonly settings: SettingsState;
  /** True if that holds on any snapshot, as for a plain INSERT of values. */
  readonly blind: boolean;
  readonly bytes: number;
  /** What the actions of foreign keys drew for it. */
  readonly drawnDefaults?: string[];
}

const MAX_BYTES = 8 * 1024 * 1024;
/** What a statement's tree takes, however short its text. */
const ENTRY_BYTES = 512;

/** A transaction's writes from its first, up to one that cannot be repeated. */
export class Journal {
  private readonly entries: JournalEntry[] = [];
  private bytes = 0;

  /** Whether the write that follows `writes` others can still be kept. */
  hasRoom(writes: number, bytes: number): boolean {
    return this.entries.length === writes && this.bytes + bytes <= MAX_BYTES;
  }

  record(entry: JournalEntry): void {
    this.entries.push(entry);
    this.bytes += entry.bytes + ENTRY_BYTES;
  }

  /** The first `writes` writes, if all of them were kept. */
  prefix(writes: number): JournalEntry[] | undefined {
    return writes <= this.entries.length ? this.entries.slice(0, writes) : undefined;
  }
}

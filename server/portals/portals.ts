import { fail, overLimit } from '../../sql/errors.ts';
import type { Limits } from '../limits.ts';
import type { Portal } from './portal.ts';
import type { SpoolBudget } from './spool.ts';

const SPOOL_MEMORY_BYTES = 4 * 1024 * 1024;

/** A session's portals and cursors, which share their names. */
export class Portals {
  readonly budget: SpoolBudget;
  private readonly byName = new Map<string, { readonly portal: Portal; readonly serial: number }>();
  private nextSerial = 0;
  /** Portals with a lower serial have outlived their transaction. */
  private transactionStart = 0;
  private readonly limit: number;

  constructor({ cursors, spoolBytes }: Limits) {
    this.limit = cursors;
    this.budget = { memory: SPOOL_MEMORY_BYTES, disk: spoolBytes, diskLimit: spoolBytes };
  }

  /** For `closeSince`. */
  get mark(): number {
    return this.nextSerial;
  }

  /** Whether a statement on the DuckDB connection would end a portal's stream. */
  get hasLive(): boolean {
    return [...this.byName.values()].some(({ portal }) => portal.isLive);
  }

  /** The unnamed portal is replaced without ceremony. */
  async add(name: string, portal: Portal): Promise<void> {
    if (name === '') await this.close(name);
    else if (this.byName.has(name)) fail('duplicate_cursor', `cursor "${name}" already exists`);
    else if (this.byName.size - Number(this.byName.has('')) >= this.limit) {
      throw overLimit(`the limit of ${this.limit} cursors a session is reached`, 'CLOSE some.');
    }
    this.byName.set(name, { portal, serial: this.nextSerial++ });
  }

  find(name: string): Portal | undefined {
    return this.byName.get(name)?.portal;
  }

  get(name: string, noun: 'portal' | 'cursor'): Portal {
    const portal = this.find(name);
    if (!portal) fail('invalid_cursor_name', `${noun} "${name}" does not exist`);
    return portal;
  }

  /** DuckDB silently ends a connection's open stream at its next statement, so this comes before each. */
  async freeConnection(): Promise<void> {
    for (const { portal } of this.byName.values()) if (portal.isLive) await portal.drain();
  }

  async close(name: string): Promise<void> {
    const portal = this.find(name);
    this.byName.delete(name);
    await portal?.close();
  }

  async closeAll(): Promise<void> {
    for (const name of this.byName.keys()) await this.close(name);
  }

  /** Closes those that this transaction opened after `mark`. */
  async closeSince(mark: number): Promise<void> {
    const from = Math.max(mark, this.transactionStart);
    for (const [name, { serial }] of this.byName) if (serial >= from) await this.close(name);
  }

  /** Only cursors WITH HOLD outlive a commit, with all their rows in hand. */
  async prepareCommit(): Promise<void> {
    for (const [name, { portal }] of this.byName) if (!portal.options.holdable) await this.close(name);
    await this.freeConnection();
  }

  endTransaction(): void {
    this.transactionStart = this.nextSerial;
  }

  /** The rows of `pg_cursors`. */
  list(): object[] {
    return [...this.byName]
      .filter(([name]) => name !== '')
      .map(([name, { portal }]) => ({
        name,
        statement: portal.call.source,
        is_holdable: portal.options.holdable,
        is_binary: portal.options.binary,
        is_scrollable: portal.options.scrollable,
      }));
  }
}

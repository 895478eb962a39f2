// Of two concurrent transactions, only the first that claims a row may change it. DuckDB's own check goes column by
// column, and misses an update beside a delete, as which it also runs some updates.
// Rows go by DuckDB's row numbers. A checkpoint renumbers them only if no open transaction has updated or deleted, and
// none is older than the last commit; so a number never changes while a write's claim on it counts.
import type { ClaimSite } from '../../operators/duck/claim-function.ts';
import { SHARED_ROWS } from '../../sql/binder/writes/claim.ts';

const BLOCK_BITS = 13;
const BLOCK_WORDS = 2 ** BLOCK_BITS / 32;
const BLOCKS_PER_HIGH_WORD = 2 ** (32 - BLOCK_BITS);
const PRIVATE_HIGH_WORD = SHARED_ROWS / 2 ** 32;

/** One bit a row, in blocks, by the table's OID and the block's number. */
class RowBits {
  private readonly tables = new Map<number, Map<number, Uint32Array>>();

  find(table: number, block: number): Uint32Array | undefined {
    return this.tables.get(table)?.get(block);
  }

  ensure(table: number, block: number): Uint32Array {
    const blocks = this.tables.get(table) ?? new Map<number, Uint32Array>();
    const bits = blocks.get(block) ?? new Uint32Array(BLOCK_WORDS);
    this.tables.set(table, blocks.set(block, bits));
    return bits;
  }

  add(other: RowBits): void {
    for (const [table, blocks] of other.tables) {
      for (const [block, source] of blocks) {
        const bits = this.ensure(table, block);
        for (let word = 0; word < BLOCK_WORDS; word++) bits[word] |= source[word];
      }
    }
  }
}

/** Claims the first `count` rows, unless a rival has one of them. */
function claimPrefix(own: RowBits, rivals: readonly RowBits[], table: number, count: number): boolean {
  for (let block = 0, left = count; left > 0; block++) {
    const bits = own.ensure(table, block);
    const taken = rivals.flatMap((rival) => rival.find(table, block) ?? []);
    for (let word = 0; word < BLOCK_WORDS && left > 0; word++, left -= 32) {
      const mask = left >= 32 ? -1 : 2 ** left - 1;
      if (taken.some((theirs) => theirs[word] & mask)) return false;
      bits[word] |= mask;
    }
  }
  return true;
}

interface Claimant {
  readonly write: RowBits;
  readonly lock: RowBits;
  /** What others have committed since its snapshot. */
  readonly outdated: RowBits;
}

/** The claims of the open transactions, by their session's process ID. */
export class RowClaims {
  private readonly open = new Map<number, Claimant>();

  /** Call before each snapshot is taken. Locks that the session still holds stay. */
  begin(pid: number): void {
    const lock = this.open.get(pid)?.lock ?? new RowBits();
    this.open.set(pid, { write: new RowBits(), lock, outdated: new RowBits() });
  }

  /** Call once DuckDB has rolled back. */
  undoWrites(pid: number): void {
    if (this.open.has(pid)) this.begin(pid);
  }

  /** Call once the client's transaction has ended. */
  end(pid: number, committed: boolean): void {
    const claimant = this.open.get(pid);
    this.open.delete(pid);
    if (!claimant || !committed) return;
    for (const { outdated } of this.open.values()) {
      outdated.add(claimant.write);
      outdated.add(claimant.lock);
    }
  }

  /** False if one of the rows is another's. `rows` holds each number as its low and its high word. */
  claim({ pid, table, kind }: ClaimSite, rows: Uint32Array): boolean {
    const claimant = this.open.get(pid);
    if (!claimant) return false;
    const rivals = [...this.open.values()].flatMap((one) => (one === claimant ? one.outdated : [one.write, one.lock]));
    if (kind === 'prefix') {
      return (
        rows[1] >= PRIVATE_HIGH_WORD || claimPrefix(claimant.write, rivals, table, rows[1] * 2 ** 32 + rows[0] + 1)
      );
    }
    let current = -1;
    let own: Uint32Array = new Uint32Array(0);
    let taken: Uint32Array[] = [];
    for (let at = 0; at < rows.length; at += 2) {
      const low = rows[at];
      if (rows[at + 1] >= PRIVATE_HIGH_WORD) continue;
      const block = rows[at + 1] * BLOCKS_PER_HIGH_WORD + (low >>> BLOCK_BITS);
      if (block !== current) {
        current = block;
        own = claimant[kind].ensure(table, block);
        taken = rivals.map((bits) => bits.find(table, block)).filter((bits) => bits !== undefined);
      }
      const word = (low >>> 5) & (BLOCK_WORDS - 1);
      const bit = 1 << (low & 31);
      for (let rival = 0; rival < taken.length; rival++) if (taken[rival][word] & bit) return false;
      own[word] |= bit;
    }
    return true;
  }
}

// A write outside a transaction block has shown its client no snapshot, so it can wait for its turn, or run again.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import { isDdl } from '../ddl/ddl.ts';
import { hasModifyingWith } from '../statements/modifying-with.ts';
import type { Session } from './session.ts';
import { needsOf } from './write-needs.ts';

/** How long a statement keeps trying for a row that a transaction block holds. */
const PATIENCE_MS = 1000;
const LONGEST_PAUSE_MS = 32;

/** The statement that would run, unless it plainly writes nothing. */
function writeIn({ prepared }: Session, ast: Node | undefined): Node | undefined {
  const name = as('ExecuteStmt', ast)?.name;
  const statement = name === undefined ? ast : prepared.find(name)?.statement?.ast;
  if (!statement || 'PrepareStmt' in statement) return undefined;
  return 'SelectStmt' in statement && !hasModifyingWith(statement) && !isDdl(statement) ? undefined : statement;
}

/** Runs a statement. `run` must send the client no row, unless the statement is a COPY. */
export async function inTurn<T>(session: Session, ast: Node | undefined, run: () => Promise<T>): Promise<T> {
  const { transaction, storage, catalog, interrupts, services } = session;
  const write = transaction.isExplicit || storage.isOpen || transaction.turn ? undefined : writeIn(session, ast);
  if (!write) return run();
  const copy = as('CopyStmt', write);
  let deadline: number | undefined;
  for (let attempt = 0; ; attempt++) {
    const needs = needsOf(write, catalog.current, attempt > 0 || copy?.query !== undefined);
    if (needs.size === 0) return run();
    const turn = await session.waitForLock((signal) => services.turns.take(needs, signal));
    transaction.turn = turn;
    try {
      const result = await run();
      turn.lapse();
      return result;
    } catch (error) {
      // With the table to itself, it can only have met a transaction block.
      if (attempt > 0) deadline ??= performance.now() + PATIENCE_MS;
      const isConflict = error instanceof SqlError && error.is('serialization_failure');
      if (!isConflict || copy || performance.now() > (deadline ?? Number.POSITIVE_INFINITY)) throw error;
    }
    session.sequences.release();
    await storage.rollback();
    turn.release();
    if (attempt > 0) await sleep(Math.min(2 ** attempt, LONGEST_PAUSE_MS));
    interrupts.signal.throwIfAborted();
  }
}

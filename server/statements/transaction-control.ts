import type { DiscardStmt, Node, TransactionStmt } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import type { Session } from '../session/session.ts';
import type { Outcome } from './call.ts';
import type { RecordingSession } from './recording.ts';
import { type SettingSession, setTransactionModes } from './set.ts';

type ControlSession = RecordingSession & SettingSession & Pick<Session, 'portals' | 'prepared' | 'listener' | 'pid'>;

const EXITS = new Set(['TRANS_STMT_COMMIT', 'TRANS_STMT_ROLLBACK', 'TRANS_STMT_ROLLBACK_TO']);

/** A failed transaction takes only the statements that end it or go back to a savepoint. */
export function refuseIfFailed(session: ControlSession, ast: Node | undefined): void {
  if (session.transaction.block !== 'failed' || !ast || EXITS.has(as('TransactionStmt', ast)?.kind ?? '')) return;
  fail('in_failed_sql_transaction', 'current transaction is aborted, commands ignored until end of transaction block');
}

export function outsideBlock(command: string): SqlError {
  return new SqlError('no_active_sql_transaction', `${command} can only be used in transaction blocks`);
}

export async function runTransactionControl(session: ControlSession, statement: TransactionStmt): Promise<Outcome> {
  const { transaction } = session;
  const { kind, savepoint_name: name = '', options = [], chain = false } = statement;
  switch (kind) {
    case 'TRANS_STMT_BEGIN':
    case 'TRANS_STMT_START':
      if (transaction.isExplicit) session.warn('active_sql_transaction', 'there is already a transaction in progress');
      setTransactionModes(session, options, 'transaction');
      if (!transaction.isExplicit && session.storage.isOpen) transaction.reads.noteEverything();
      transaction.block = 'explicit';
      return { tag: kind === 'TRANS_STMT_BEGIN' ? 'BEGIN' : 'START TRANSACTION' };
    case 'TRANS_STMT_COMMIT':
      if (transaction.hasHiddenLoss) {
        // Drivers take the tag ROLLBACK for success.
        await transaction.rollback();
        throw new SqlError(
          'transaction_rollback',
          'the transaction was rolled back, because an error undid its earlier writes',
          {
            hint: 'Run the transaction again.',
          },
        );
      }
      return end(session, transaction.block === 'failed' ? 'ROLLBACK' : 'COMMIT', chain);
    case 'TRANS_STMT_ROLLBACK':
      return end(session, 'ROLLBACK', chain);
    case 'TRANS_STMT_SAVEPOINT':
      if (!transaction.isExplicit) throw outsideBlock('SAVEPOINT');
      transaction.savepoint(name);
      return { tag: 'SAVEPOINT' };
    case 'TRANS_STMT_RELEASE':
      if (!transaction.isExplicit) throw outsideBlock('RELEASE SAVEPOINT');
      transaction.release(name);
      return { tag: 'RELEASE' };
    case 'TRANS_STMT_ROLLBACK_TO':
      if (!transaction.isExplicit) throw outsideBlock('ROLLBACK TO SAVEPOINT');
      await transaction.rollbackTo(name);
      return { tag: 'ROLLBACK' };
    default:
      fail('feature_not_supported', 'prepared transactions are not supported');
  }
}

async function end(session: ControlSession, tag: 'COMMIT' | 'ROLLBACK', chain: boolean): Promise<Outcome> {
  const { transaction, settings } = session;
  if (!transaction.isExplicit) {
    if (chain) throw outsideBlock(`${tag} AND CHAIN`);
    session.warn('no_active_sql_transaction', 'there is no transaction in progress');
  }
  const readOnly = settings.get('transaction_read_only');
  await (tag === 'COMMIT' ? transaction.commit() : transaction.rollback());
  if (chain) {
    transaction.block = 'explicit';
    settings.set('transaction_read_only', readOnly);
  }
  return { tag };
}

export async function runDiscard(
  session: ControlSession,
  { target }: DiscardStmt,
  signal: AbortSignal,
): Promise<Outcome> {
  if (target === 'DISCARD_ALL') {
    if (session.transaction.block !== 'none' || session.storage.writes > 0) {
      fail('active_sql_transaction', 'DISCARD ALL cannot run inside a transaction block');
    }
    await session.portals.closeAll();
    session.settings.resetAll();
    session.prepared.deleteNamed();
    session.listener.queue({ kind: 'unlisten', channel: undefined });
    session.services.locks.releaseAll(session.pid, 'session');
  }
  if (target === 'DISCARD_ALL' || target === 'DISCARD_TEMP') {
    await session.context(signal, true);
    await session.storage.countingChanges(() => session.catalog.dropTemporary());
  }
  // An error later in the same pipeline must not bring the old session back.
  if (target === 'DISCARD_ALL') await session.transaction.commit();
  return { tag: String(target).replace('_', ' ') };
}

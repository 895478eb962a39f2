// Runs one statement: each kind goes to its file, which takes the parts of the session that it needs, and gives a tag
// and perhaps rows.
import type { Node } from '@pgsql/types';
import { as, kindOf } from '../../sql/ast.ts';
import { fail, SqlError, unsupported } from '../../sql/errors.ts';
import { checkpoint } from '../checkpoint.ts';
import { isDdl } from '../ddl/ddl.ts';
import { encodeRows } from '../portals/blocks.ts';
import type { RowSource } from '../result.ts';
import type { Session } from '../session/session.ts';
import { valueStyle } from '../values/style.ts';
import type { Call, Outcome } from './call.ts';
import { runCopyStatement } from './copy.ts';
import { closeCursor, declareCursor, runFetch } from './cursors.ts';
import { explainRows } from './explain.ts';
import { bindParameters } from './parameters.ts';
import { resolveExecute, runDeallocate, runPrepare } from './prepare.ts';
import { isQuery } from './query.ts';
import { openRecordedWrite, runRecordedDdl } from './recording.ts';
import { openSelect, refuseStrayCalls } from './select-list.ts';
import { runSet, showRows } from './set.ts';
import { runDiscard, runTransactionControl } from './transaction-control.ts';

/** Drivers recognise it, prepare the statement again and retry. */
export const STALE_PLAN = new SqlError('feature_not_supported', 'cached plan must not change result type');

export async function runStatement(session: Session, call: Call, signal: AbortSignal): Promise<Outcome> {
  const { statement, parameters, formats } = call;
  if (!statement) return { tag: '' };
  const { ast } = statement;
  const encoded = (rows: RowSource) => encodeRows(rows, formats, call.style ?? valueStyle(session.values));
  if (session.transaction.isExplicit && readsTables(ast)) session.transaction.reads.note(ast, session.catalog.current);

  if (isDdl(ast)) {
    if (as('VacuumStmt', ast)?.is_vacuumcmd && session.transaction.isExplicit) {
      fail('active_sql_transaction', 'VACUUM cannot run inside a transaction block');
    }
    const definition = await withConstants(session, ast, call, signal);
    refuseStrayCalls(definition, 'this kind of statement');
    return { tag: await runRecordedDdl(session, definition, call, signal) };
  }
  if (isQuery(ast)) {
    if (!('SelectStmt' in ast)) refuseStrayCalls(ast, 'a statement that changes data');
    const { rows, ...outcome } = await ('SelectStmt' in ast
      ? openSelect(session, statement, parameters, formats, signal)
      : openRecordedWrite(session, statement, call, signal));
    if (rows) await keepPromise(call, rows);
    return { ...outcome, rows: rows && encoded(rows) };
  }
  if ('VariableShowStmt' in ast) {
    return { tag: 'SHOW', uncounted: true, rows: encoded(showRows(session, ast.VariableShowStmt)) };
  }
  if ('ExplainStmt' in ast) {
    const explain = as('ExplainStmt', await withConstants(session, ast, call, signal)) ?? {};
    refuseStrayCalls({ ExplainStmt: explain }, 'EXPLAIN');
    return { tag: 'EXPLAIN', uncounted: true, rows: encoded(await explainRows(session, explain, signal)) };
  }
  if ('ExecuteStmt' in ast) {
    const executed = await resolveExecute(session, ast.ExecuteStmt, parameters, signal);
    return runStatement(session, { ...call, ...executed }, signal);
  }
  if ('TransactionStmt' in ast) return runTransactionControl(session, ast.TransactionStmt);
  if ('VariableSetStmt' in ast) return runSet(session, ast.VariableSetStmt);
  if ('DeclareCursorStmt' in ast) return declareCursor(session, ast.DeclareCursorStmt, call);
  if ('FetchStmt' in ast) return runFetch(session, ast.FetchStmt, formats);
  if ('ClosePortalStmt' in ast) return closeCursor(session, ast.ClosePortalStmt);
  if ('PrepareStmt' in ast) return runPrepare(session, ast.PrepareStmt, call, signal);
  if ('DeallocateStmt' in ast) return runDeallocate(session, ast.DeallocateStmt);
  if ('DiscardStmt' in ast) return runDiscard(session, ast.DiscardStmt, signal);
  if ('CopyStmt' in ast) return runCopyStatement(session, ast.CopyStmt, signal);
  return { tag: await runOther(session, ast, signal) };
}

/** DECLARE and EXECUTE are not among them, since their statements come this way in turn. */
function readsTables(ast: Node): boolean {
  return isQuery(ast) || isDdl(ast) || 'CopyStmt' in ast || 'ExplainStmt' in ast;
}

/** A statement that wraps a query, with constants for its parameters, or for those of the EXECUTE that it wraps. */
async function withConstants(session: Session, ast: Node, call: Call, signal: AbortSignal): Promise<Node> {
  const wrapper = as('ExplainStmt', ast) ?? as('CreateTableAsStmt', ast);
  const execute = as('ExecuteStmt', wrapper?.query);
  if (!execute) return bindParameters(ast, call.parameters);
  const { statement, parameters } = await resolveExecute(session, execute, call.parameters, signal);
  if (session.transaction.isExplicit) session.transaction.reads.note(statement.ast, session.catalog.current);
  return { [kindOf(ast)]: { ...wrapper, query: bindParameters(statement.ast, parameters) } } as Node;
}

async function keepPromise({ promised }: Call, rows: RowSource): Promise<void> {
  const { columns } = rows;
  if (!promised) return;
  if (promised.length === columns.length && promised.every(({ type }, i) => type.oid === columns[i].type.oid)) return;
  await rows.close();
  throw STALE_PLAN;
}

async function runOther(session: Session, ast: Node, signal: AbortSignal): Promise<string> {
  const { listener, services } = session;
  if ('ListenStmt' in ast) {
    listener.queue({ kind: 'listen', channel: ast.ListenStmt.conditionname ?? '' });
    return 'LISTEN';
  }
  if ('UnlistenStmt' in ast) {
    listener.queue({ kind: 'unlisten', channel: ast.UnlistenStmt.conditionname });
    return 'UNLISTEN';
  }
  if ('NotifyStmt' in ast) {
    const { conditionname = '', payload = '' } = ast.NotifyStmt;
    listener.queue({ kind: 'notify', channel: conditionname, payload });
    return 'NOTIFY';
  }
  if ('CheckPointStmt' in ast) {
    const done = await checkpoint(services.database, signal);
    if (!done) session.notice({ message: 'checkpoint skipped: other transactions are open; commits are durable' });
    return 'CHECKPOINT';
  }
  const words = kindOf(ast)
    .replace(/Stmt$/, '')
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  unsupported(`${words.toUpperCase()}`);
}

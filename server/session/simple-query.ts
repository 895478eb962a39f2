import { as } from '../../sql/ast.ts';
import type { Statement } from '../../sql/parse.ts';
import { commandComplete, EMPTY_QUERY, rowDescription } from '../protocol/backend.ts';
import type { Format } from '../protocol/frontend.ts';
import { commandTag } from '../statements/call.ts';
import { refuseIfFailed } from '../statements/transaction-control.ts';
import { sendRows } from './replies.ts';
import type { Session } from './session.ts';

/** Answers a Query message, up to its first error. */
export async function simpleQuery(session: Session, source: string): Promise<void> {
  const { transaction, wire } = session;
  session.begin(source);
  session.prepared.delete('');
  const runAt = async (statements: readonly Statement[], index: number): Promise<void> => {
    if (statements.length > 1 && transaction.block === 'none') transaction.block = 'implicit';
    const statement = statements.at(index);
    const tag = statement && (await run(session, statement, source));
    const isLast = index >= statements.length - 1;
    // The last tag acknowledges the commit, so it must not leave before it.
    if (isLast && !transaction.isExplicit) await transaction.commit();
    wire.send(tag === undefined ? EMPTY_QUERY : commandComplete(tag));
    if (!isLast) await wire.keepPace(session.interrupts.signal);
  };
  // As in PostgreSQL, parsing counts towards the first statement's timeout.
  const statements = await session.step(async () => {
    const parsed = await session.parse(source);
    await runAt(parsed, 0);
    return parsed;
  });
  for (let index = 1; index < statements.length; index++) await session.step(() => runAt(statements, index));
}

async function run(session: Session, statement: Statement, source: string): Promise<string> {
  const { portals, wire } = session;
  refuseIfFailed(session, statement.ast);
  const formats = formatsOf(session, statement);
  const portal = session.newPortal({ statement, source, parameters: [], formats });
  await portals.add('', portal);
  try {
    const outcome = await portal.start();
    if (outcome.rows) wire.send(rowDescription(outcome.rows.columns, formats));
    return commandTag(outcome, await sendRows(session, portal, Number.POSITIVE_INFINITY));
  } finally {
    await portals.close('');
  }
}

/** A simple query's rows are text, except those of a BINARY cursor. */
function formatsOf({ portals }: Session, { ast }: Statement): Format[] {
  const name = as('FetchStmt', ast)?.portalname;
  const cursor = name === undefined ? undefined : portals.find(name);
  return cursor?.options.binary ? (cursor.outcome?.rows?.columns.map(() => 1) ?? []) : [];
}

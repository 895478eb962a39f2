import { as } from '../../sql/ast.ts';
import type { Statement } from '../../sql/parse.ts';
import { commandComplete, EMPTY_QUERY, rowDescription } from '../protocol/backend.ts';
import type { Format } from '../protocol/frontend.ts';
import { commandTag } from '../statements/call.ts';
import { refuseIfFailed } from '../statements/transaction-control.ts';
import { parseWithinLimit, sendRows } from './replies.ts';
import type { Session } from './session.ts';

/** Answers a Query message, up to its first error. */
export async function simpleQuery(session: Session, source: string): Promise<void> {
  const { transaction, wire } = session;
  session.begin(source);
  session.prepared.delete('');
  const statements = parseWithinLimit(session, source);
  if (statements.length === 0) {
    if (!transaction.isExplicit) await transaction.commit();
    wire.send(EMPTY_QUERY);
  }
  for (const [index, statement] of statements.entries()) {
    if (statements.length > 1 && transaction.block === 'none') transaction.block = 'implicit';
    await session.step(async () => {
      const tag = await run(session, statement, source);
      // The last tag acknowledges the commit, so it must not leave before it.
      if (index === statements.length - 1 && !transaction.isExplicit) await transaction.commit();
      wire.send(commandComplete(tag));
      if (index < statements.length - 1) await wire.keepPace(session.interrupts.signal);
    });
  }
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

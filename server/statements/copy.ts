import type { CopyStmt } from '@pgsql/types';
import { names } from '../../sql/ast.ts';
import { fail } from '../../sql/errors.ts';
import type { NamedSequence } from '../../sql/schema.ts';
import { type SequenceEntry, storedSequence } from '../catalog/entries.ts';
import type { CopyChannel } from '../copy/channel.ts';
import { copyResponse } from '../protocol/backend.ts';
import { protocolViolation } from '../protocol/fields.ts';
import { decodeMessage } from '../protocol/frontend.ts';
import type { Session } from '../session/session.ts';
import { type Outcome, statementOf } from './call.ts';
import { openSelect, type SelectSession } from './select-list.ts';

type CopySession = SelectSession & Pick<Session, 'wire' | 'read' | 'transcoder'>;

/** Whatever the client still sends after a failure is dropped by the conversation, as the protocol asks. */
async function* receive(session: CopySession, binary: boolean, columnCount: number, signal: AbortSignal) {
  const { wire } = session;
  wire.send(copyResponse('in', binary ? 1 : 0, columnCount));
  wire.flush();
  session.transaction.turn?.lapse();
  for (;;) {
    const frame = await session.read(signal);
    const message = decodeMessage(frame, session.transcoder);
    if (message.kind === 'copyData') yield message.data;
    else if (message.kind === 'copyDone') return;
    else if (message.kind === 'copyFail') fail('query_canceled', `COPY from stdin failed: ${message.reason}`);
    else if (message.kind !== 'flush' && message.kind !== 'sync') {
      throw protocolViolation(`unexpected message type "${frame.type}" during COPY from stdin`);
    }
  }
}

/** The sequences that fill the columns which a COPY FROM leaves out. */
async function sequencesOf({ catalog }: CopySession, { relation, attlist }: CopyStmt): Promise<NamedSequence[]> {
  const schema = await catalog.schema();
  const table = schema.entry(relation?.relname ?? '', relation?.schemaname);
  if (table?.kind !== 'table' || !attlist) return [];
  const left = table.columns.filter(({ name }) => !names(attlist).includes(name));
  const fills = ({ oid }: SequenceEntry): boolean => left.some(({ sequence }) => sequence === oid);
  return schema.state
    .all('sequence')
    .filter(fills)
    .map((entry) => ({ ...entry, stored: storedSequence(entry) }));
}

export async function runCopyStatement(
  session: CopySession,
  statement: CopyStmt,
  signal: AbortSignal,
): Promise<Outcome> {
  const channel: CopyChannel = {
    receive: (binary, columnCount) => receive(session, binary, columnCount, signal),
    send(messages) {
      session.wire.send(messages);
      return session.wire.keepPace(signal);
    },
    async query(ast) {
      const { rows } = await openSelect(session, statementOf(ast), [], [], signal);
      if (!rows) fail('feature_not_supported', 'COPY query must have a RETURNING clause');
      return rows;
    },
  };
  const context = await session.context(signal, true);
  if (statement.is_from) session.storage.writes++;
  if (statement.is_from) await session.sequences.take(await sequencesOf(session, statement));
  const ast = { CopyStmt: statement };
  const { runCopy } = await import('../copy/copy.ts');
  const count = await runCopy(statement, context, channel).catch((error) => {
    throw statement.is_from ? session.catalog.explain(error, ast) : error;
  });
  session.sequences.release();
  if (statement.is_from) await session.catalog.afterWrite(ast, context);
  return { tag: `COPY ${count}` };
}

import { TimeSlicer } from '../../operators/time-slicer.ts';
import { fail } from '../../sql/errors.ts';
import * as backend from '../protocol/backend.ts';
import { protocolViolation } from '../protocol/fields.ts';
import { type BindMessage, type ParseMessage, spreadFormats, type TargetMessage } from '../protocol/frontend.ts';
import type { ResultColumn } from '../result.ts';
import { commandTag, type Parameter } from '../statements/call.ts';
import { describeStatement, utilityColumns } from '../statements/describe.ts';
import { receiveParameter } from '../statements/parameters.ts';
import { isQuery } from '../statements/query.ts';
import { refuseIfFailed } from '../statements/transaction-control.ts';
import type { Prepared } from './prepared.ts';
import { sendRows } from './replies.ts';
import type { Session } from './session.ts';

const PARAMETERS_A_BLOCK = 256;

export async function parseMessage(session: Session, { name, text, parameterOids }: ParseMessage): Promise<void> {
  session.begin(text);
  if (name === '') session.prepared.delete(name);
  await session.step(async () => {
    const [statement, ...others] = await session.parse(text);
    if (others.length > 0) fail('syntax_error', 'cannot insert multiple commands into a prepared statement');
    refuseIfFailed(session, statement?.ast);
    const description = statement
      ? await describeStatement(session, statement, parameterOids, session.interrupts.signal)
      : { columns: undefined, parameterTypes: [] };
    session.prepared.add(name, { statement, source: text, ...description, fromSql: false });
  });
  session.wire.send(backend.PARSE_COMPLETE);
}

async function columnsOf(session: Session, prepared: Prepared): Promise<readonly ResultColumn[] | undefined> {
  const { statement, parameterTypes, fromSql } = prepared;
  if (!statement || (isQuery(statement.ast) && !fromSql)) return prepared.columns;
  return session.step(async () => {
    const { signal } = session.interrupts;
    if (!fromSql) return utilityColumns(session, statement.ast, signal);
    const oids = parameterTypes.map((type) => type.oid);
    return (await describeStatement(session, statement, oids, signal)).columns;
  });
}

export async function bindMessage(session: Session, message: BindMessage): Promise<void> {
  const prepared = session.prepared.get(message.statement);
  const { statement, source, parameterTypes } = prepared;
  const { values } = message;
  session.begin(source);
  const parameterFormats = spreadFormats(message.parameterFormats, values.length, 'parameter');
  if (values.length !== parameterTypes.length) {
    const required = `prepared statement "${message.statement}" requires ${parameterTypes.length}`;
    throw protocolViolation(`bind message supplies ${values.length} parameters, but ${required}`);
  }
  refuseIfFailed(session, statement?.ast);
  const parameters: Parameter[] = [];
  const receive = (from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      parameters.push(
        receiveParameter(session, { type: parameterTypes[i], format: parameterFormats[i], bytes: values[i] }),
      );
    }
  };
  await new TimeSlicer(session.interrupts.signal).blocks(values.length, receive, PARAMETERS_A_BLOCK);
  const promised = await columnsOf(session, prepared);
  const formats = promised ? spreadFormats(message.resultFormats, promised.length, 'result') : [];
  await session.portals.add(message.portal, session.newPortal({ statement, source, parameters, formats, promised }));
  session.wire.send(backend.BIND_COMPLETE);
}

export async function describeMessage(session: Session, { target, name }: TargetMessage): Promise<void> {
  const { wire } = session;
  if (target === 'portal') {
    const { call, outcome } = session.portals.get(name, 'portal');
    const columns = call.promised ?? outcome?.rows?.columns;
    if (columns) refuseIfFailed(session, call.statement?.ast);
    wire.send(columns ? backend.rowDescription(columns, call.formats) : backend.NO_DATA);
    return;
  }
  const prepared = session.prepared.get(name);
  if (prepared.columns || prepared.fromSql) refuseIfFailed(session, prepared.statement?.ast);
  const columns = await columnsOf(session, prepared);
  wire.send(backend.parameterDescription(prepared.parameterTypes.map((type) => type.oid)));
  wire.send(columns ? backend.rowDescription(columns) : backend.NO_DATA);
}

export async function executeMessage(session: Session, name: string, maxRows: number): Promise<void> {
  const { wire } = session;
  const portal = session.portals.get(name, 'portal');
  const { statement, source } = portal.call;
  session.begin(source);
  if (!statement) return wire.send(backend.EMPTY_QUERY);
  refuseIfFailed(session, statement.ast);
  if (portal.outcome && !portal.outcome.rows)
    fail('object_not_in_prerequisite_state', `portal "${name}" cannot be run`);
  await session.step(async () => {
    const outcome = await portal.start();
    const max = maxRows > 0 ? maxRows : Number.POSITIVE_INFINITY;
    const count = await sendRows(session, portal, max);
    if (count < max) return wire.send(backend.commandComplete(commandTag(outcome, count)));
    if (outcome.movesCursor) await portal.drain();
    wire.send(backend.PORTAL_SUSPENDED);
  });
}

export async function closeMessage(session: Session, { target, name }: TargetMessage): Promise<void> {
  if (target === 'statement') session.prepared.delete(name);
  else await session.portals.close(name);
  session.wire.send(backend.CLOSE_COMPLETE);
}

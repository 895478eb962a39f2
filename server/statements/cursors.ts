import { isDeepStrictEqual } from 'node:util';
import type { ClosePortalStmt, DeclareCursorStmt, FetchStmt, Node } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { fail } from '../../sql/errors.ts';
import { type Block, blockRows } from '../portals/blocks.ts';
import type { Format } from '../protocol/frontend.ts';
import type { Session } from '../session/session.ts';
import { RowEncoder } from '../values/rows.ts';
import { CANONICAL, valueStyle } from '../values/style.ts';
import { type Call, type Outcome, statementOf } from './call.ts';
import { effectsOf } from './query.ts';
import { outsideBlock } from './transaction-control.ts';

type CursorSession = Pick<Session, 'portals' | 'newPortal' | 'transaction' | 'wire' | 'interrupts' | 'values'>;

const OPTION = { binary: 0x1, scroll: 0x2, noScroll: 0x4, hold: 0x20 };
/** How the parser spells ALL. */
const ALL_ROWS = 2 ** 31 - 1;

export async function declareCursor(
  session: CursorSession,
  statement: DeclareCursorStmt,
  call: Call,
): Promise<Outcome> {
  const { portalname = '', options = 0 } = statement;
  const query = statement.query as Node;
  const has = (option: number): boolean => (options & option) !== 0;
  if (has(OPTION.scroll) && has(OPTION.noScroll))
    fail('invalid_cursor_definition', 'cannot specify both SCROLL and NO SCROLL');
  if (!has(OPTION.hold) && session.transaction.block === 'none') throw outsideBlock('DECLARE CURSOR');
  if (as('SelectStmt', query)?.intoClause) fail('syntax_error', 'SELECT ... INTO is not allowed here');
  if (effectsOf(query).modifies)
    fail('feature_not_supported', 'DECLARE CURSOR must not contain data-modifying statements in WITH');
  // Each FETCH may want another format, so the rows are kept as text that loses nothing.
  const portal = session.newPortal(
    { statement: statementOf(query), source: call.source, parameters: call.parameters, formats: [], style: CANONICAL },
    { holdable: has(OPTION.hold), binary: has(OPTION.binary), scrollable: !has(OPTION.noScroll) },
  );
  await session.portals.add(portalname, portal);
  await portal.start();
  return { tag: 'DECLARE CURSOR' };
}

export async function runFetch(
  session: CursorSession,
  statement: FetchStmt,
  formats: readonly Format[],
): Promise<Outcome> {
  const { portalname = '', direction = 'FETCH_FORWARD', howMany = 0, ismove } = statement;
  const portal = session.portals.get(portalname, 'cursor');
  if (as('FetchStmt', portal.call.statement?.ast))
    fail('object_not_in_prerequisite_state', `portal "${portalname}" cannot be run`);
  const columns = (await portal.start()).rows?.columns ?? [];
  const blocks = portal.fetch(direction, Number(howMany) === ALL_ROWS ? Number.POSITIVE_INFINITY : Number(howMany));
  if (ismove) {
    let count = 0;
    for await (const block of blocks) {
      count += block.count;
      await session.wire.keepPace();
      session.interrupts.signal.throwIfAborted();
    }
    return { tag: `MOVE ${count}` };
  }
  const style = valueStyle(session.values);
  let convert = (block: Block): Block => block;
  if (portal.call.formats.includes(1)) {
    if (!isDeepStrictEqual(portal.call.formats, formats)) {
      fail('feature_not_supported', `portal "${portalname}" can only be fetched in the formats that it was bound with`);
    }
  } else if (formats.includes(1) || (portal.call.style && !isDeepStrictEqual(style, CANONICAL))) {
    const encoder = new RowEncoder(columns, formats, style);
    convert = (block) => ({ bytes: encoder.encode({ kind: 'text', rows: blockRows(block) }), count: block.count });
  }
  const next = async (): Promise<Block | null> => {
    const { done, value } = await blocks.next();
    return done ? null : convert(value);
  };
  return { tag: 'FETCH', rows: { columns, next, close: async () => {} }, movesCursor: true };
}

export async function closeCursor({ portals }: CursorSession, { portalname }: ClosePortalStmt): Promise<Outcome> {
  if (portalname === undefined) {
    await portals.closeAll();
    return { tag: 'CLOSE CURSOR ALL' };
  }
  portals.get(portalname, 'cursor');
  await portals.close(portalname);
  return { tag: 'CLOSE CURSOR' };
}

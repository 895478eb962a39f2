// Runs the page's SQL in a session of its own, which nothing can make writable, and keeps only so much of the result.
import { parseArray } from '../../sql/binder/input/array.ts';
import { elementOid, OID } from '../../sql/types.ts';
import type { LocalClient, ReplyColumn } from '../local-client.ts';
import type { TextRow } from '../result.ts';
import { COLUMN_KINDS } from '../suggest.ts';
import type { Supervisor } from '../supervisor.ts';
import type { Cell, QueryAnswer, Remark, ValueKind } from './api.ts';

const MOST_ROWS = 10_000;
const MOST_CHARACTERS = 16_000_000;
const MOST_NOTICES = 20;

export function valueKind(oid: number): ValueKind {
  const kind = oid === OID.time ? 'label' : COLUMN_KINDS.get(oid);
  return kind === 'label' ? 'text' : kind === 'integer' ? 'number' : (kind ?? 'other');
}

/** A page of charts has some 100,000 numbers and dates, which need none of the parser's care. */
function elementsOf(text: string): Cell {
  const inner = text.slice(1, -1);
  return /^$|["{]|NULL/.test(inner) ? parseArray(text, undefined) : inner.split(',');
}

export function remarkOf(said: { [Field in keyof Remark]?: string }): Remark {
  const { message = '', code, detail, hint, position } = said;
  return { message, code, detail, hint, position: position ? Number(position) : undefined };
}

/** The session ends with the work, or at `signal`, which cancels its statement. */
export async function inSession<T>(
  supervisor: Supervisor,
  signal: AbortSignal,
  work: (client: LocalClient) => Promise<T>,
): Promise<T> {
  const client = await supervisor.connectLocally({ application_name: 'trendwise explorer' }, { readOnly: true });
  signal.addEventListener('abort', () => client.close());
  try {
    signal.throwIfAborted();
    return await work(client);
  } finally {
    client.close();
  }
}

/** Of several statements, the last that has rows gives the answer. */
export async function runQuery(client: LocalClient, sql: string): Promise<QueryAnswer> {
  const start = performance.now();
  const notices: Remark[] = [];
  let columns: readonly ReplyColumn[] = [];
  let rows: TextRow[] = [];
  let characters = 0;

  const answer = (capped: boolean): QueryAnswer => {
    const milliseconds = performance.now() - start;
    const isArray = columns.map(({ oid }) => Boolean(elementOid(oid)));
    const cell = (text: string | null, index: number): Cell =>
      text !== null && isArray[index] && text.startsWith('{') ? elementsOf(text) : text;
    const described = columns.map(({ name, oid }) => ({ name, kind: valueKind(oid) }));
    return { columns: described, rows: rows.map((row) => row.map(cell)), capped, notices, milliseconds };
  };

  for await (const reply of client.run(sql)) {
    if (reply.kind === 'columns') [columns, rows, characters] = [reply.columns, [], 0];
    if (reply.kind === 'notice' && notices.length < MOST_NOTICES) notices.push(remarkOf(reply.notice));
    if (reply.kind === 'copy') {
      notices.push({ message: 'the explorer does not show the output of COPY; run its query instead' });
      break;
    }
    for (const row of reply.kind === 'rows' ? reply.rows : []) {
      for (const text of row) characters += 4 + (text?.length ?? 0);
      if (rows.length === MOST_ROWS || characters > MOST_CHARACTERS) return answer(true);
      rows.push(row);
    }
  }
  return answer(false);
}

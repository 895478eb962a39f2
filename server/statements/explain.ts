import type { ExplainStmt, Node } from '@pgsql/types';
import { explainQuery } from '../../operators/query.ts';
import { as } from '../../sql/ast.ts';
import { fail } from '../../sql/errors.ts';
import { pgType } from '../../sql/types.ts';
import { intoClauseOf, withoutInto } from '../ddl/create-as.ts';
import { fixedRows } from '../portals/blocks.ts';
import type { ResultColumn, RowSource } from '../result.ts';
import type { Session } from '../session/session.ts';
import { boolean } from '../settings/domains.ts';
import { effectsOf, isQuery } from './query.ts';

/** Options that ask for figures of PostgreSQL's executor, which tools send by habit. */
const IGNORED = new Set(['costs', 'buffers', 'timing', 'summary', 'settings', 'wal', 'memory', 'serialize']);

function readOptions(statement: ExplainStmt): { analyze: boolean; verbose: boolean; json: boolean } {
  const options = { analyze: false, verbose: false, json: false };
  for (const option of statement.options ?? []) {
    const { defname = '', arg, location } = as('DefElem', option) ?? {};
    const text = as('String', arg)?.sval ?? (arg ? String(as('Integer', arg)?.ival ?? 0) : 'on');
    if (defname === 'analyze' || defname === 'verbose') options[defname] = boolean(text, defname, '') === 'on';
    else if (defname === 'format' && (text === 'text' || text === 'json')) options.json = text === 'json';
    else if (defname === 'format') fail('feature_not_supported', 'EXPLAIN has the formats TEXT and JSON', location);
    else if (!IGNORED.has(defname)) fail('syntax_error', `unrecognized EXPLAIN option "${defname}"`, location);
  }
  return options;
}

export function explainColumns(statement: ExplainStmt): ResultColumn[] {
  return [{ name: 'QUERY PLAN', type: pgType(readOptions(statement).json ? 'json' : 'text') }];
}

/** The query that a statement wraps, as CREATE TABLE AS and SELECT INTO do, or else the statement. */
export function innerQuery(ast: Node): Node {
  const select = as('SelectStmt', ast);
  if (select) return intoClauseOf(select) ? { SelectStmt: withoutInto(select) } : ast;
  const wrapper = as('ExplainStmt', ast) ?? as('DeclareCursorStmt', ast) ?? as('CreateTableAsStmt', ast);
  return wrapper?.query ? innerQuery(wrapper.query) : ast;
}

/** The statement's parameters have been bound. */
export async function explainRows(
  session: Pick<Session, 'catalog' | 'storage' | 'context'>,
  statement: ExplainStmt,
  signal: AbortSignal,
): Promise<RowSource> {
  const { catalog, storage } = session;
  const { analyze, verbose, json } = readOptions(statement);
  const query = innerQuery(statement.query as Node);
  if (!isQuery(query) || (analyze && query !== statement.query)) {
    fail(
      'feature_not_supported',
      `EXPLAIN${analyze ? ' ANALYZE' : ''} takes a SELECT, INSERT, UPDATE, DELETE or MERGE`,
    );
  }
  const context = await session.context(signal, true);
  const ast = catalog.reads(query) ? await catalog.inline(query, context) : query;
  const writes = analyze && effectsOf(ast).modifies > 0;
  if (writes) storage.writes++;
  const lines = await explainQuery(ast, context, { analyze, verbose });
  if (writes) await catalog.afterWrite(ast, context);
  const rows = json ? [JSON.stringify([{ Plan: { 'Node Type': 'Trendwise', Lines: lines } }], null, 2)] : lines;
  return fixedRows(
    explainColumns(statement),
    rows.map((line) => [line]),
  );
}

// SELECT and DML: to the catalog mirror if they read nothing else, otherwise through the planner to DuckDB.
import type { Node } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import type { StatementTraits } from '../../operators/duck/connection.ts';
import { describeQuery, type PreparedQuery, prepareQuery } from '../../operators/query.ts';
import { constantNumber } from '../../planner/constants.ts';
import { as, findAll, kindOf, type NodeKind, names, walk } from '../../sql/ast.ts';
import { valuesOf } from '../../sql/packed-rows.ts';
import type { Statement } from '../../sql/parse.ts';
import type { Format } from '../protocol/frontend.ts';
import type { RowSource } from '../result.ts';
import type { Session } from '../session/session.ts';
import { type Description, type Outcome, type Parameter, statementOf } from './call.ts';
import { describeParts, hasModifyingWith, runParts } from './modifying-with.ts';
import { bindParameters } from './parameters.ts';

export type QuerySession = Pick<Session, 'catalog' | 'storage' | 'sequences' | 'transaction' | 'context'>;

const SHORT_ROWS = 100;

const DML_TAGS: Partial<Record<NodeKind, string>> = {
  InsertStmt: 'INSERT 0',
  UpdateStmt: 'UPDATE',
  DeleteStmt: 'DELETE',
  MergeStmt: 'MERGE',
};

/** A prepared query on its way through DuckDB. */
interface Run {
  readonly query: PreparedQuery;
  readonly context: QueryContext;
  readonly traits: StatementTraits;
  /** Awaits a call into DuckDB, and gives its failure the best explanation. */
  guard<T>(work: Promise<T>): Promise<T>;
  /** Comes after the last row. */
  finish(): Promise<void>;
}

export function isQuery(ast: Node): boolean {
  return kindOf(ast) === 'SelectStmt' || kindOf(ast) in DML_TAGS;
}

/** `modifies` counts the INSERTs, UPDATEs, DELETEs and MERGEs in a statement. */
export function effectsOf(ast: Node): { modifies: number; namesRelation: boolean; locks: boolean; sleeps: boolean } {
  const found = { modifies: 0, namesRelation: false, locks: false, sleeps: false };
  walk(ast, (node) => {
    if (kindOf(node) in DML_TAGS) found.modifies++;
    found.locks ||= 'LockingClause' in node;
    found.sleeps ||= 'FuncCall' in node && names(node.FuncCall.funcname).some((name) => name.startsWith('pg_sleep'));
    found.namesRelation ||= 'relname' in node;
  });
  return found;
}

export async function describeRows(
  session: QuerySession,
  statement: Statement,
  declared: readonly number[],
  signal: AbortSignal,
): Promise<Description> {
  const { catalog } = session;
  const context = await session.context(signal, false);
  if (hasModifyingWith(statement.ast)) {
    const { main, oids } = await describeParts(statement.ast, declared, context);
    return describeRows(session, statementOf(main), oids, signal);
  }
  const route = catalog.reads(statement.ast);
  if (route === 'only') return catalog.describe(statement, declared, context);
  const ast = route === 'mixed' ? await catalog.inline(statement.ast, context) : statement.ast;
  const { columns, parameterTypes } = await describeQuery(ast, context, declared);
  return { columns: columns.length > 0 || kindOf(ast) === 'SelectStmt' ? columns : undefined, parameterTypes };
}

export async function openRows(
  session: QuerySession,
  statement: Statement,
  parameters: readonly Parameter[],
  resultFormats: readonly Format[],
  signal: AbortSignal,
): Promise<Outcome<RowSource>> {
  if (hasModifyingWith(statement.ast)) {
    const open = async (part: Node) => (await openRows(session, statementOf(part), [], [], signal)).rows;
    const main = await runParts(session, bindParameters(statement.ast, parameters), open, signal);
    return openRows(session, statementOf(main), [], resultFormats, signal);
  }
  const { catalog, storage } = session;
  const { modifies, namesRelation, locks, sleeps } = effectsOf(statement.ast);
  // A query that names no table has no snapshot to keep, and is spared two calls into DuckDB.
  const context = await session.context(signal, namesRelation || session.transaction.block !== 'none');
  const route = catalog.reads(statement.ast);
  if (route === 'only') {
    // setval() goes this way too, and is a write.
    const rows = await storage.countingChanges(() => catalog.query(statement, context, { parameters, resultFormats }));
    return { tag: 'SELECT', rows };
  }
  const bound = bindParameters(statement.ast, parameters);
  const ast = route === 'mixed' ? await catalog.inline(bound, context) : bound;
  const tag = DML_TAGS[kindOf(ast)] ?? 'SELECT';
  if (locks) await session.transaction.prepareToLock();
  const query = await prepareQuery(ast, context);
  const reusable = parameters.length > 0 ? query.reusable : undefined;
  const run: Run = {
    query,
    context,
    traits: { drawsSequences: query.sequences.length > 0, sleeps, mayLinger: true, reusable },
    async guard(work) {
      try {
        return await work;
      } catch (error) {
        // If the operator or a source failed under DuckDB, that is the error to report.
        query.check();
        throw modifies ? await explainFailure(session, error, ast) : error;
      }
    },
    async finish() {
      session.sequences.release();
      query.check();
      await query.release();
      if (modifies) await catalog.afterWrite(ast, context);
    },
  };
  try {
    if (query.writes) await storage.open();
    await session.sequences.take(query.sequences);
    storage.drewSequence ||= storage.isOpen && query.sequences.length > 0;
    if (modifies) storage.writes++;
    const repeatable = !query.volatile;
    if (tag === 'SELECT' || query.columns.length > 0) {
      return { tag, rows: await (isShort(ast) ? wholeResult : streamRows)(run), writes: modifies > 0, repeatable };
    }
    const { rowsChanged: count } = await run.guard(context.connection.run(query.sql, signal, run.traits));
    await run.finish();
    if (count === 0 && modifies === 1) storage.writes--;
    return { tag: `${tag} ${count}`, repeatable };
  } catch (error) {
    await query.release();
    throw error;
  }
}

/** The error to report for a write that failed. */
async function explainFailure({ catalog }: QuerySession, error: unknown, ast: Node): Promise<unknown> {
  const { relation, onConflictClause } = as('InsertStmt', ast) ?? {};
  const table = onConflictClause && catalog.current.entry(relation?.relname ?? '', relation?.schemaname);
  const named = catalog.explain(error, ast);
  return table ? catalog.shared.commitLog.explainDuplicate(named, catalog.transaction, [table.oid]) : named;
}

/** A SELECT with a small LIMIT, or with no FROM and no call that might return a set; or an INSERT of a few rows. */
function isShort(ast: Node): boolean {
  const rows = valuesOf(ast)?.valuesLists;
  if (rows) return rows.length <= SHORT_ROWS && !as('PackedRows', rows[0]);
  const { targetList, fromClause, limitCount, limitOption } = as('SelectStmt', ast) ?? {};
  if (limitOption === 'LIMIT_OPTION_COUNT' && (constantNumber(limitCount) ?? Number.NaN) <= SHORT_ROWS) return true;
  return targetList !== undefined && !fromClause && findAll('FuncCall', targetList).length === 0;
}

/** One trip to DuckDB's threads, where a stream takes four. */
async function wholeResult({ query, context, traits, guard, finish }: Run): Promise<RowSource> {
  const result = await guard(context.connection.run(query.clientSql, context.signal, traits));
  await finish();
  const chunks = Array.from(
    { length: result.chunkCount },
    (_, index) => ({ kind: 'chunk', chunk: result.getChunk(index) }) as const,
  );
  return { columns: query.columns, next: async () => chunks.shift() ?? null, close: async () => {} };
}

async function streamRows({ query, context, traits, guard, finish }: Run): Promise<RowSource> {
  const stream = await guard(context.connection.stream(query.clientSql, context.signal, traits));
  let finished = false;
  return {
    columns: query.columns,
    async next() {
      if (finished) return null;
      const chunk = await guard(stream.next());
      if (chunk) return { kind: 'chunk', chunk };
      await finish();
      finished = true;
      return null;
    },
    async close() {
      if (finished) return;
      finished = true;
      await stream.close();
      await query.release();
    },
  };
}

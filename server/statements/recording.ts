// DuckDB has no savepoints, so ROLLBACK TO rolls everything back and repeats the writes that came before.
// These functions note, as they run, the writes for which that gives the very same rows.

import type { InsertStmt, Node } from '@pgsql/types';
import { as, findAll, findWhere, kindOf, make, type NodeKind, names } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import type { Statement } from '../../sql/parse.ts';
import type { TableColumn } from '../../sql/schema.ts';
import { runDdl } from '../ddl/ddl.ts';
import { fixedRows } from '../portals/blocks.ts';
import type { RowSource, TextRow } from '../result.ts';
import type { JournalEntry } from '../session/journal.ts';
import type { Session } from '../session/session.ts';
import { canonicalRows } from '../values/rows.ts';
import { type Call, type Outcome, statementOf } from './call.ts';
import { bindParameters } from './parameters.ts';
import { openRows, type QuerySession } from './query.ts';

export type RecordingSession = QuerySession & Pick<Session, 'settings' | 'interrupts'>;

const REPEATABLE_DDL = new Set<NodeKind>([
  'CreateStmt',
  'CreateSchemaStmt',
  'IndexStmt',
  'ViewStmt',
  'DropStmt',
  'CommentStmt',
  'TruncateStmt',
]);

const CHOOSING = [
  'limitCount',
  'limitOffset',
  'distinctClause',
  'onConflictClause',
  'withClause',
  'RangeTableSample',
  'RangeCompare',
];

/** A join, a LIMIT or an aggregate may pick other rows the second time, so only the target may be read. */
function readsOnlyTarget(ast: Node): boolean {
  const body = as('InsertStmt', ast) ?? as('UpdateStmt', ast) ?? as('DeleteStmt', ast);
  if (!body || body.withClause || 'fromClause' in body || 'usingClause' in body) return false;
  const values = as('SelectStmt', as('InsertStmt', ast)?.selectStmt);
  return findAll('SelectStmt', ast).every((select) => select === values && select.valuesLists && !select.limitCount);
}

/** An INSERT whose query only filters, joins and combines tables, so that it has no rows to choose among. */
function copiesRows(ast: Node): boolean {
  const calls = findAll('FuncCall', ast).some((call) => names(call.funcname).at(-1) !== 'generate_series');
  return 'InsertStmt' in ast && !calls && findWhere(ast, (node) => CHOOSING.some((key) => key in node)).length === 0;
}

/** A SQL view may hide a choice, and the rows of a source or a catalog may change at any time. */
async function readsOwnTables({ catalog }: RecordingSession, ast: Node): Promise<boolean> {
  const schema = await catalog.schema();
  return findAll('RangeVar', ast).every(
    ({ relname = '', schemaname }) => schema.relation(relname, schemaname)?.kind === 'table',
  );
}

/** Making a sequence again would set it back. */
function isRepeatableDdl(ast: Node): boolean {
  const types = findAll('ColumnDef', ast).map((column) => names(column.typeName?.names).join('.'));
  const startsSequence =
    types.some((type) => type.includes('serial')) ||
    findAll('Constraint', ast).some((constraint) => constraint.contype === 'CONSTR_IDENTITY') ||
    findAll('TableLikeClause', ast).length > 0 ||
    as('TruncateStmt', ast)?.restart_seqs;
  return REPEATABLE_DDL.has(kindOf(ast)) && !startsSequence;
}

function hasCall(tree: unknown): boolean {
  return findAll('FuncCall', tree).length > 0 || findAll('SQLValueFunction', tree).length > 0;
}

type Recorder = (ast: Node, blind: boolean, bytes?: number, drawnDefaults?: string[]) => void;

/** Gives the function that records the coming write once it has run, or nothing where the journal cannot take it. */
function recorder(session: RecordingSession, bytes: number): Recorder | undefined {
  const { storage, transaction } = session;
  const [{ writes }, settings] = [storage, session.settings.state];
  if (!transaction.isExplicit || !storage.journal.hasRoom(writes, bytes)) return undefined;
  return (ast, blind, size = bytes, drawnDefaults = undefined) => {
    if (storage.writes === writes || !storage.journal.hasRoom(writes, size)) return;
    storage.journal.record({ ast, settings, blind, bytes: size, drawnDefaults });
  };
}

function sizeOf({ statement, parameters }: Call): number {
  return parameters.reduce((sum, { bytes }) => sum + (bytes?.length ?? 0), statement?.text.length ?? 0);
}

/** Runs DDL whose parameters have been bound, and gives its tag. */
export async function runRecordedDdl(
  session: RecordingSession,
  ast: Node,
  call: Call,
  signal: AbortSignal,
): Promise<string> {
  const record = isRepeatableDdl(ast) ? recorder(session, sizeOf(call)) : undefined;
  const context = await session.context(signal, true);
  const tag = await session.storage.countingChanges(() => runDdl(ast, context, session.catalog));
  record?.(ast, false);
  return tag;
}

/** `openRows` for an INSERT, UPDATE, DELETE or MERGE. */
export async function openRecordedWrite(
  session: RecordingSession,
  statement: Statement,
  call: Call,
  signal: AbortSignal,
): Promise<Outcome<RowSource>> {
  const { parameters, formats } = call;
  const { isExplicit } = session.transaction;
  const isPlain = isExplicit && readsOnlyTarget(statement.ast);
  const isCopy = isExplicit && !isPlain && copiesRows(statement.ast) && (await readsOwnTables(session, statement.ast));
  const record = (isPlain || isCopy) && recorder(session, sizeOf(call));
  if (!record) return openRows(session, statement, parameters, formats, signal);
  const ast = bindParameters(statement.ast, parameters);
  const insert = as('InsertStmt', ast);
  const blind = isPlain && insert !== undefined && !insert.onConflictClause;
  if (blind) {
    const { schema } = await session.context(signal, true);
    const table = schema.relation(insert.relation?.relname ?? '', insert.relation?.schemaname);
    const columns = table?.kind === 'table' ? table.columns.filter((column) => !column.generated) : [];
    if (columns.length > 0 && hasCall([insert.selectStmt, columns.map((column) => column.default)])) {
      const { outcome, rows } = await insertAndSee(session, insert, columns, signal);
      const bytes = rows.reduce((sum, row) => row.reduce((size, text) => size + (text?.length ?? 0) + 1, sum), 0);
      record(insertOf(insert, columns, rows), true, bytes);
      return outcome;
    }
  }
  const drawnDefaults: string[] = [];
  await session.context(signal, true);
  session.catalog.transaction.drawnDefaults = drawnDefaults;
  const outcome = await openRows(session, statementOf(ast), [], formats, signal);
  if (outcome.repeatable) record(ast, blind, sizeOf(call), drawnDefaults);
  return outcome;
}

/** Where `nextval()` or `now()` may fill a column, what must be repeated is the rows, which RETURNING shows. */
async function insertAndSee(
  session: RecordingSession,
  insert: InsertStmt,
  columns: readonly TableColumn[],
  signal: AbortSignal,
): Promise<{ outcome: Outcome<RowSource>; rows: TextRow[] }> {
  const { targetList: stored = [] } = build.select(columns.map(({ name }) => build.column(name)));
  const returningClause = { ...insert.returningClause, exprs: [...(insert.returningClause?.exprs ?? []), ...stored] };
  const ast = { InsertStmt: { ...insert, returningClause } };
  const source = (await openRows(session, statementOf(ast), [], [], signal)).rows as RowSource;
  const all: TextRow[] = [];
  for await (const row of canonicalRows(source)) all.push(row);
  const width = source.columns.length - columns.length;
  const returned = fixedRows(
    source.columns.slice(0, width),
    all.map((row) => row.slice(0, width)),
  );
  return {
    outcome: width > 0 ? { tag: 'INSERT 0', rows: returned } : { tag: `INSERT 0 ${all.length}` },
    rows: all.map((row) => row.slice(width)),
  };
}

function insertOf({ relation }: InsertStmt, columns: readonly TableColumn[], rows: readonly TextRow[]): Node {
  const read = function* (): Generator<Node[]> {
    for (const row of rows) yield row.map((text) => build.textConstant(text));
  };
  const valuesLists = [make('PackedRows', { samples: [], read })];
  return {
    InsertStmt: {
      relation,
      cols: columns.map(({ name }) => ({ ResTarget: { name } })),
      override: 'OVERRIDING_SYSTEM_VALUE',
      selectStmt: { SelectStmt: { valuesLists, op: 'SETOP_NONE', limitOption: 'LIMIT_OPTION_DEFAULT' } },
    },
  };
}

/** Runs a recorded write again, under the settings that it had, and without a word to the client. */
export async function repeatWrite(
  session: RecordingSession,
  { ast, settings, drawnDefaults }: JournalEntry,
): Promise<void> {
  const { signal } = session.interrupts;
  session.settings.state = settings;
  if (REPEATABLE_DDL.has(kindOf(ast))) {
    const context = { ...(await session.context(signal, true)), notice: () => {} };
    await session.storage.countingChanges(() => runDdl(ast, context, session.catalog));
    return;
  }
  session.catalog.transaction.drawnDefaults = drawnDefaults;
  const { rows } = await openRows(session, statementOf(ast), [], [], signal);
  try {
    while (await rows?.next());
  } finally {
    await rows?.close();
  }
}

// SELECT a, pg_cancel_backend(pid) FROM t  ->  SELECT a, NULL AS pg_cancel_backend, pid::int4 FROM t,
// after which we call the function for each row and fill in its column.
import type { Node } from '@pgsql/types';
import { as, findAll, names } from '../../sql/ast.ts';
import { cast } from '../../sql/build.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import type { Statement } from '../../sql/parse.ts';
import { pgType } from '../../sql/types.ts';
import type { Format } from '../protocol/frontend.ts';
import type { ResultColumn, RowSource, TextRow } from '../result.ts';
import { textRows } from '../values/rows.ts';
import { CANONICAL } from '../values/style.ts';
import { type Description, type Outcome, type Parameter, statementOf } from './call.ts';
import { bindParameters } from './parameters.ts';
import type { QuerySession } from './query.ts';
import { describeRows, openRows } from './query.ts';
import type { FunctionSession } from './session-functions.ts';
import { SESSION_FUNCTIONS, type SessionFunction } from './session-functions.ts';
import { runSettings, withoutSettings } from './setting-with.ts';

export type SelectSession = QuerySession & FunctionSession;

interface Split {
  readonly statement: Statement;
  /** The number of columns that the client sees; arguments follow them. */
  readonly width: number;
  readonly calls: readonly { column: number; callee: SessionFunction; first: number; count: number }[];
}

function nameOf(funcname: readonly Node[] | undefined): string {
  return names(funcname)
    .join('.')
    .replace(/^pg_catalog\./, '');
}

/**
 * Anywhere else the mirror would run its own function of that name, to no effect, and the binder would know none. Only a
 * sleep works everywhere. `place` names a statement in which no call can be made.
 */
export function refuseStrayCalls(ast: Node, place?: string): void {
  for (const { funcname, location } of findAll('FuncCall', ast)) {
    const name = nameOf(funcname);
    const signatures = SESSION_FUNCTIONS.get(name)?.signatures;
    if (!signatures || name === 'pg_sleep') continue;
    const hint = `Write SELECT ${name}(${signatures[0].join(', ')}) [FROM …].`;
    if (place) unsupported(`${name}() in ${place}`, location, hint);
    const message = `${name}() must be a whole item of the outermost select list, with no * beside it`;
    fail('feature_not_supported', message, location, hint);
  }
}

function split(ast: Node): Split | undefined {
  const select = as('SelectStmt', ast);
  const shown = select?.targetList ?? [];
  const targetList = [...shown];
  const calls: Split['calls'][number][] = [];
  for (const [column, node] of shown.entries()) {
    const target = as('ResTarget', node);
    const { funcname, args = [] } = as('FuncCall', target?.val) ?? {};
    const name = nameOf(funcname);
    const callee = SESSION_FUNCTIONS.get(name);
    const types = callee?.signatures.find((signature) => signature.length === args.length);
    if (!callee || !types) continue;
    calls.push({ column, callee, first: targetList.length, count: args.length });
    targetList[column] = {
      ResTarget: { name: target?.name ?? name, val: cast({ A_Const: { isnull: true } }, 'text') },
    };
    for (const [index, arg] of args.entries()) {
      targetList.push({ ResTarget: { name: `argument ${targetList.length}`, val: cast(arg, types[index]) } });
    }
  }
  const hasStar = (node: Node): boolean => findAll('A_Star', as('ColumnRef', as('ResTarget', node)?.val)).length > 0;
  const rest = calls.length === 0 || shown.some(hasStar) ? ast : { SelectStmt: { ...select, targetList } };
  refuseStrayCalls(rest);
  return rest === ast ? undefined : { statement: statementOf(rest), width: shown.length, calls };
}

function shownColumns(columns: readonly ResultColumn[], { width, calls }: Split): ResultColumn[] {
  const shown = columns.slice(0, width);
  for (const { column, callee } of calls) shown[column] = { name: shown[column].name, type: pgType(callee.returns) };
  return shown;
}

/** `describeRows` for a statement whose select list may call session functions. */
export async function describeSelect(
  session: SelectSession,
  statement: Statement,
  declared: readonly number[],
  signal: AbortSignal,
): Promise<Description> {
  const inert = withoutSettings(statement.ast);
  if (inert !== statement.ast) return describeSelect(session, statementOf(inert), declared, signal);
  const parts = split(statement.ast);
  const description = await describeRows(session, parts?.statement ?? statement, declared, signal);
  return parts ? { ...description, columns: shownColumns(description.columns ?? [], parts) } : description;
}

/** `openRows` for such a statement. */
export async function openSelect(
  session: SelectSession,
  statement: Statement,
  parameters: readonly Parameter[],
  formats: readonly Format[],
  signal: AbortSignal,
): Promise<Outcome<RowSource>> {
  if (withoutSettings(statement.ast) !== statement.ast) {
    const open = async (part: Node) => (await openSelect(session, statementOf(part), [], [], signal)).rows as RowSource;
    const main = await runSettings(bindParameters(statement.ast, parameters), open);
    return openSelect(session, statementOf(main), [], formats, signal);
  }
  const parts = split(statement.ast);
  if (!parts) return openRows(session, statement, parameters, formats, signal);
  const outcome = await openRows(session, parts.statement, parameters, [], signal);
  const source = outcome.rows as RowSource;
  const complete = async (row: TextRow): Promise<TextRow> => {
    const values = row.slice(0, parts.width);
    for (const { column, callee, first, count } of parts.calls) {
      const args = row.slice(first, first + count);
      if (callee.lenient || !args.includes(null)) values[column] = await callee.call(session, args, signal);
      signal.throwIfAborted();
    }
    return values;
  };
  const next: RowSource['next'] = async () => {
    const batch = await source.next();
    if (!batch) return null;
    const rows: TextRow[] = [];
    for (const row of textRows(batch, source.columns, CANONICAL)) rows.push(await complete(row));
    return { kind: 'text', rows };
  };
  return { ...outcome, rows: { columns: shownColumns(source.columns, parts), next, close: () => source.close() } };
}

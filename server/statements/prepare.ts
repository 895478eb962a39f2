import type { DeallocateStmt, ExecuteStmt, Node, PrepareStmt } from '@pgsql/types';
import { as, moveLocations, rewrite } from '../../sql/ast.ts';
import { resolveTypeName } from '../../sql/binder/type-name.ts';
import { cast, select } from '../../sql/build.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import type { Statement } from '../../sql/parse.ts';
import type { RowSource, TextRow } from '../result.ts';
import { canonicalRows } from '../values/rows.ts';
import { type Call, type Outcome, type Parameter, statementOf } from './call.ts';
import { type DescribingSession, describeStatement } from './describe.ts';
import { openRows } from './query.ts';

export async function runPrepare(
  session: DescribingSession,
  { name = '', argtypes = [], query }: PrepareStmt,
  call: Call,
  signal: AbortSignal,
): Promise<Outcome> {
  const source = call.statement?.text ?? '';
  const declared = argtypes.map((type) => resolveTypeName(as('TypeName', type) ?? {}).oid);
  const { parameterTypes } = await describeStatement(session, statementOf(query as Node), declared, signal);
  // The mirror needs the text of a query. A write is only weighed by it.
  const ast = withoutLocations(query as Node);
  const statement = as('SelectStmt', ast) ? statementOf(ast) : { ast, text: source, location: 0 };
  session.prepared.add(name, { statement, source, parameterTypes, fromSql: true });
  return { tag: 'PREPARE' };
}

/** An error in EXECUTE must not point into the text of another statement. */
function withoutLocations(ast: Node): Node {
  const copy = rewrite(ast, () => undefined);
  moveLocations(copy, () => -1);
  return copy;
}

/** The statement that EXECUTE names, with its arguments evaluated once. */
export async function resolveExecute(
  session: DescribingSession,
  execute: ExecuteStmt,
  outer: readonly Parameter[],
  signal: AbortSignal,
): Promise<{ statement: Statement; parameters: Parameter[] }> {
  const { name = '', params = [] } = execute;
  const statement = session.prepared.executed(execute);
  const types = session.prepared.get(name).parameterTypes;
  if (params.length !== types.length) {
    throw new SqlError('syntax_error', `wrong number of parameters for prepared statement "${name}"`, {
      detail: `Expected ${types.length} parameters but got ${params.length}.`,
    });
  }
  if (params.length === 0) return { statement, parameters: [] };
  const values = { SelectStmt: select(params.map((arg, index) => cast(arg, types[index]))) };
  const source = (await openRows(session, statementOf(values), outer, [], signal)).rows as RowSource;
  const rows: TextRow[] = [];
  for await (const row of canonicalRows(source)) if (rows.push(row) > 1) break;
  if (rows.length !== 1) fail('feature_not_supported', 'set-returning functions are not allowed in EXECUTE parameters');
  const bytes = rows[0].map((text) => (text === null ? null : Buffer.from(text)));
  return { statement, parameters: types.map((type, index) => ({ type, format: 0, bytes: bytes[index] })) };
}

export function runDeallocate({ prepared }: DescribingSession, { name }: DeallocateStmt): Outcome {
  if (name === undefined) {
    prepared.deleteNamed();
    return { tag: 'DEALLOCATE ALL' };
  }
  prepared.get(name);
  prepared.delete(name);
  return { tag: 'DEALLOCATE' };
}

import type { DeallocateStmt, ExecuteStmt, Node, PrepareStmt } from '@pgsql/types';
import { type AnyNode, as, rewrite } from '../../sql/ast.ts';
import { resolveTypeName } from '../../sql/binder/type-name.ts';
import { cast } from '../../sql/build.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import type { Statement } from '../../sql/parse.ts';
import type { RowSource } from '../result.ts';
import { textRows } from '../values/rows.ts';
import { CANONICAL } from '../values/style.ts';
import { type Call, type Outcome, type Parameter, statementOf } from './call.ts';
import type { DescribingSession } from './describe.ts';
import { describeStatement } from './describe.ts';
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
  const strip = (node: AnyNode): AnyNode | undefined => {
    if (!('location' in node)) return undefined;
    const { location: _, ...rest } = node as object & { location: unknown };
    return { ...rewrite(rest, strip), location: -1 } as unknown as AnyNode;
  };
  return rewrite(ast, strip);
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
  const targetList = params.map((arg, index) => ({
    ResTarget: { val: cast(arg, types[index]) },
  }));
  const select: Node = { SelectStmt: { targetList, op: 'SETOP_NONE', limitOption: 'LIMIT_OPTION_DEFAULT' } };
  const rows = (await openRows(session, statementOf(select), outer, [], signal)).rows as RowSource;
  try {
    const batch = await rows.next();
    const [texts, ...others] = batch ? textRows(batch, rows.columns, CANONICAL) : [];
    if (!texts || others.length > 0)
      fail('feature_not_supported', 'set-returning functions are not allowed in EXECUTE parameters');
    const bytes = texts.map((text) => (text === null ? null : Buffer.from(text)));
    return { statement, parameters: types.map((type, index) => ({ type, format: 0, bytes: bytes[index] })) };
  } finally {
    await rows.close();
  }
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

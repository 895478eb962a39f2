// `SELECT setval(…)`, as dumps and ORMs write it after a load. DuckDB has no such function, so it is DDL here.
import type { Node, ResTarget, SelectStmt } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { describeQuery, withQuery } from '../../operators/query.ts';
import { as, rewrite } from '../../sql/ast.ts';
import { cast, functionName, select, TRUE, textConstant } from '../../sql/build.ts';
import { fail } from '../../sql/errors.ts';
import type { Statement } from '../../sql/parse.ts';
import { pgType } from '../../sql/types.ts';
import type { SequenceEntry } from '../catalog/entries.ts';
import type { Answer, Binding, MirrorDescription } from '../catalog/mirror/wire.ts';
import type { SessionCatalog } from '../catalog/session-catalog.ts';
import { decodeParameter } from '../values/parameter.ts';
import { Change, expectNoun } from './change.ts';
import { sequenceNamed } from './columns.ts';
import { restart } from './sequences.ts';

function targetOf(ast: Node): ResTarget | undefined {
  const targets = as('SelectStmt', ast)?.targetList;
  return targets?.length === 1 ? as('ResTarget', targets[0]) : undefined;
}

export function isSetval(ast: Node): boolean {
  const call = targetOf(ast)?.val;
  return functionName(call) === 'setval' && [2, 3].includes(as('FuncCall', call)?.args?.length ?? 0);
}

function columnsOf(ast: Node): MirrorDescription['columns'] {
  return [{ name: targetOf(ast)?.name ?? 'setval', type: pgType('int8') }];
}

/** The same query, giving the call's arguments. */
function argumentQuery(ast: Node, context: QueryContext, catalog: SessionCatalog): Promise<Node> {
  const [name, value, isCalled = TRUE] = as('FuncCall', targetOf(ast)?.val)?.args ?? [];
  const { targetList } = select([cast(name, 'text'), cast(value, 'int8'), cast(isCalled, 'bool')]);
  return catalog.inline({ SelectStmt: { ...(as('SelectStmt', ast) as SelectStmt), targetList } }, context);
}

export async function describeSetval(
  { ast }: Statement,
  declared: readonly number[],
  context: QueryContext,
  catalog: SessionCatalog,
): Promise<MirrorDescription> {
  const { parameterTypes } = await describeQuery(await argumentQuery(ast, context, catalog), context, declared);
  return { columns: columnsOf(ast), parameterTypes };
}

export async function runSetval(
  { ast }: Statement,
  { parameters = [] }: Binding,
  context: QueryContext,
  catalog: SessionCatalog,
): Promise<Omit<Answer, 'parameterTypes'>> {
  const bound = rewrite(ast, (node) => {
    const parameter = parameters[(as('ParamRef', node)?.number ?? 0) - 1];
    if (!parameter) return undefined;
    const { bytes, type, format } = parameter;
    return textConstant(bytes && decodeParameter(bytes, type.oid, format));
  });
  const query = await argumentQuery(bound, context, catalog);
  const calls = await withQuery(query, context, ({ sql }) => context.connection.rows(sql, context.signal));
  const change = new Change('setval()', context, catalog);
  const rows = await catalog.inTransaction(async () => {
    const results: [string | null][] = [];
    for (const call of calls) {
      const [name, value, isCalled] = call as [string, bigint, boolean];
      if (!call.includes(null)) await setval(change, name, value, isCalled);
      results.push([call.includes(null) ? null : `${value}`]);
    }
    return results;
  });
  return { columns: columnsOf(ast), rows };
}

async function setval(change: Change, name: string, value: bigint, isCalled: boolean): Promise<void> {
  const sequence = change.target(sequenceNamed(name)) as SequenceEntry;
  expectNoun(sequence, 'sequence');
  const { min, max } = sequence;
  if (value < BigInt(min) || value > BigInt(max)) {
    fail(
      'numeric_value_out_of_range',
      `setval: value ${value} is out of bounds for sequence "${sequence.name}" (${min}..${max})`,
    );
  }
  await restart(change, sequence, value, isCalled);
}

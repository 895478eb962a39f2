// Runs the parts of a statement that belong to its sources. `planRemote` says which they are; a `Source` has its engine
// (engines/) read each result (rows.ts); and DuckDB reads those rows in the place of the remote tables.
import type { Node } from '@pgsql/types';
import type { Dialect } from '../../planner/remote/dialect.ts';
import { planRemote, type RemotePlan } from '../../planner/remote/plan.ts';
import { as, findAll, make, rewrite } from '../../sql/ast.ts';
import { Bindings } from '../../sql/binder/bindings.ts';
import { bind } from '../bind.ts';
import type { QueryContext } from '../context.ts';
import { fetchRows } from './fetch.ts';

interface Federated {
  /** The plan's statement, whose `RawRelation`s hold all their rows. */
  readonly ast: Node;
  readonly plan: RemotePlan;
}

function mayReadSource(ast: Node, { runtime, schema }: QueryContext): boolean {
  if (runtime.sources.names.length === 0) return false;
  return findAll('RangeVar', ast).some(
    ({ relname = '', schemaname }) => schema.relation(relname, schemaname)?.kind === 'remote',
  );
}

async function planOf(written: Node, context: QueryContext): Promise<RemotePlan> {
  if (!mayReadSource(written, context)) return { statement: written, queries: [], uncomputed: [] };
  // The record knows a node by its identity, and the planner's statements may use one twice.
  const statement = rewrite(written, () => undefined);
  const bindings = new Bindings();
  const { relations } = await bind(statement, { ...context, bindings });
  const dialects = new Map<string, Dialect>();
  for (const { schema } of relations) {
    const source = context.runtime.sources.get(schema);
    if (source) dialects.set(schema, (await source.engine()).dialect);
  }
  const timeZone = context.session.setting('TimeZone') ?? 'UTC';
  const constants = new Map<string, string | null>();
  for (;;) {
    const plan = planRemote(statement, { bindings, dialects, timeZone, constants });
    if (plan.uncomputed.length === 0) return plan;
    const [values] = await context.connection.rows(`SELECT ${plan.uncomputed.join(', ')}`, context.signal);
    for (const [index, sql] of plan.uncomputed.entries()) constants.set(sql, values[index] as string | null);
  }
}

/** The statement holds no COMPARE, SQL view or parameter. `run` and `releases` are those of `fetchRows`. */
export async function federate(
  written: Node,
  context: QueryContext,
  run: boolean,
  releases: (() => void)[],
): Promise<Federated> {
  const plan = await planOf(written, context);
  const filled = new Map<unknown, Node>();
  for (const query of plan.queries) {
    const sql = await fetchRows(query, context, run, releases);
    filled.set(query.placeholder, make('RawRelation', { ...query.placeholder, sql }));
  }
  const ast = filled.size > 0 ? rewrite(plan.statement, (node) => filled.get(as('RawRelation', node))) : plan.statement;
  return { ast, plan };
}

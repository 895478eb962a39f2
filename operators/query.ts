// operators/ runs statements. This is the way of a query: bind it, plan its COMPAREs, run them (compare/) and its
// remote parts (remote/), and hand the server the SQL that remains for DuckDB (duck/).
import type { Node } from '@pgsql/types';
import { indent } from '../planner/explain.ts';
import type { DatabaseFacts } from '../planner/facts.ts';
import { inlineViews, needsPlanning } from '../planner/inline.ts';
import { plan } from '../planner/plan.ts';
import { bindStatement } from '../planner/resolve/statement.ts';
import { Tree } from '../planner/tree.ts';
import type { Translation } from '../sql/binder/translation.ts';
import { SqlError } from '../sql/errors.ts';
import { expandUnpivots, hasUnpivot } from '../sql/unpivot.ts';
import { bind, refuseWrite } from './bind.ts';
import { NotEquivalent } from './compare/plain-score.ts';
import { isUnique } from './compare/scan/statistics.ts';
import { since } from './compare/trends/obtain.ts';
import type { QueryContext } from './context.ts';
import { Execution } from './execution.ts';
import { federate } from './remote/federate.ts';
import { SCORERS } from './scorers/index.ts';

/** A statement that is ready for DuckDB. Its SQL is valid until `release`. */
export interface PreparedQuery
  extends Pick<Translation, 'sql' | 'clientSql' | 'reusable' | 'columns' | 'writes' | 'volatile' | 'sequences'> {
  /** Call after the last row has been read: throws if the operator failed under DuckDB. */
  check(): void;
  release(): Promise<void>;
}

interface Started {
  readonly execution: Execution;
  readonly translation: Translation;
  readonly planningMs: number;
}

/** Writes out each `unpivot`, once the columns of its table are known. */
export async function withoutUnpivots(ast: Node, context: QueryContext): Promise<Node> {
  if (!hasUnpivot(ast)) return ast;
  await context.runtime.sources.ready(ast, context);
  return expandUnpivots(ast, context.schema);
}

/**
 * The stages of a query, up to its last DuckDB statement: inline the SQL views, learn the remote tables, bind and plan,
 * then run the COMPAREs and remote queries. If R5's rewrite turns out not to hold, starts anew without.
 */
async function start(ast: Node, context: QueryContext, runs: boolean): Promise<Started> {
  const began = performance.now();
  const tree = new Tree(inlineViews(ast, context.schema));
  const facts = await factsOf(tree, context);
  const planned = await plan(tree, facts, context.switches);
  if (runs) refuseWrite(ast, planned.translation, context);
  const planningMs = performance.now() - began;
  const execution = new Execution(context, { tree, facts, plan: planned }, runs);
  try {
    return { execution, translation: await execution.start(), planningMs };
  } catch (error) {
    await execution.release();
    // The query as written needs none of the operator's memory.
    const isTooLarge =
      error instanceof SqlError &&
      error.is('program_limit_exceeded') &&
      planned.sites.some(({ compare }) => compare.plain);
    if (!(error instanceof NotEquivalent) && !isTooLarge) throw error;
    return start(ast, { ...context, switches: { ...context.switches, r5: false } }, runs);
  }
}

/** The result columns and parameter types of a SELECT, INSERT, UPDATE, DELETE or MERGE, without running it. */
export async function describeQuery(
  written: Node,
  context: QueryContext,
  declared: readonly number[] = [],
): Promise<Pick<Translation, 'columns' | 'parameterTypes'>> {
  const ast = await withoutUnpivots(written, context);
  if (needsPlanning(ast, context.schema)) return (await bindRecorded(ast, context, declared)).translation;
  await context.runtime.sources.ready(ast, context);
  return bind(ast, context, declared);
}

/** The same with the binder's record, which is of `tree.root`: a copy of the statement, if it needs planning. */
export async function bindRecorded(
  ast: Node,
  context: QueryContext,
  declared: readonly number[] = [],
): Promise<{ translation: Translation; tree: Tree }> {
  const tree = new Tree(needsPlanning(ast, context.schema) ? inlineViews(ast, context.schema) : ast);
  return { translation: (await bindStatement(tree, await factsOf(tree, context, declared))).translation, tree };
}

/**
 * Plans such a statement, whose parameters have been replaced by constants, and runs its group-bys and remote
 * queries. The caller runs the SQL that remains on `context.connection`.
 */
export async function prepareQuery(written: Node, context: QueryContext): Promise<PreparedQuery> {
  const ast = await withoutUnpivots(written, context);
  if (needsPlanning(ast, context.schema)) {
    const { execution, translation } = await start(ast, context, true);
    // Its SQL names rows that are gone after `release`, so it cannot be run again.
    return { ...translation, volatile: true, check: () => execution.check(), release: () => execution.release() };
  }
  await context.runtime.sources.ready(ast, context);
  const releases: (() => void)[] = [];
  const release = async (): Promise<void> => {
    for (const each of releases.splice(0)) each();
  };
  try {
    const translation = await bind((await federate(ast, context, true, releases)).ast, context);
    refuseWrite(ast, translation, context);
    return { ...translation, check: () => {}, release };
  } catch (error) {
    await release();
    throw error;
  }
}

/** Prepares a statement for `run`, which runs its SQL to the end. A failure of the operator wins over DuckDB's. */
export async function withQuery<T>(ast: Node, context: QueryContext, run: (query: PreparedQuery) => Promise<T>) {
  const query = await prepareQuery(ast, context);
  return run(query).finally(query.check).finally(query.release);
}

async function countRows(sql: string, { connection, signal }: QueryContext): Promise<number> {
  const stream = await connection.stream(sql, signal);
  let rows = 0;
  try {
    for (let chunk = await stream.next(); chunk; chunk = await stream.next()) rows += chunk.rowCount;
  } finally {
    await stream.close();
  }
  return rows;
}

/** The lines of EXPLAIN. With `analyze`, the statement runs. */
export async function explainQuery(
  ast: Node,
  context: QueryContext,
  { analyze, verbose }: { analyze: boolean; verbose: boolean },
): Promise<string[]> {
  const began = performance.now();
  const { execution, translation, planningMs } = await start(await withoutUnpivots(ast, context), context, analyze);
  const { sql } = translation;
  try {
    if (!analyze) return [...execution.lines(verbose), ...indent([`DuckDB: ${sql}`])];
    const queryStart = performance.now();
    const rows = await countRows(sql, context);
    execution.check();
    const query = [`DuckDB: ${sql}`, `Rows: ${rows} in ${since(queryStart)}`];
    return [
      ...execution.lines(verbose),
      ...indent(query),
      `Planning Time: ${planningMs.toFixed(1)} ms`,
      `Execution Time: ${since(began + planningMs)}`,
    ];
  } finally {
    await execution.release();
  }
}

/** `parameterTypes` holds the OIDs that a client declared. */
async function factsOf(tree: Tree, context: QueryContext, parameterTypes?: readonly number[]): Promise<DatabaseFacts> {
  await context.runtime.sources.ready(tree.root, context);
  const unique = new Map<string, Promise<boolean>>();
  return {
    scorers: SCORERS,
    bind: (statement, planning) => bind(statement, { ...context, ...planning }, parameterTypes),
    isUnique(table, column) {
      const name = JSON.stringify([table.sql, column]);
      unique.set(name, unique.get(name) ?? isUnique(table, column, context));
      return unique.get(name) as Promise<boolean>;
    },
    sample: (input, expressions, limits = {}) => context.runtime.samples.of(input, expressions, limits, tree, context),
  };
}

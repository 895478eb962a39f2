// WITH d AS (DELETE … RETURNING x) INSERT … FROM d  ->  DELETE … RETURNING x;  WITH d AS (those rows) INSERT … FROM d
// DuckDB cannot write inside WITH, so the parts run in turn. In PostgreSQL no part sees another's changes: the queries
// that need no write run first, and a part that would read what an earlier one wrote is refused.
import type { CommonTableExpr, Node, RangeVar, WithClause } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { describeQuery } from '../../operators/query.ts';
import { as, findAll, kindOf, make } from '../../sql/ast.ts';
import { textRelation } from '../../sql/binder/translate.ts';
import { STAR, select } from '../../sql/build.ts';
import { fail, overLimit, SqlError } from '../../sql/errors.ts';
import { relationsIn, withQueriesOf } from '../../sql/relations.ts';
import { type Column, OID } from '../../sql/types.ts';
import { targetOf } from '../catalog/mirror/routing.ts';
import type { StateSchema } from '../catalog/schema.ts';
import type { RowSource, TextRow } from '../result.ts';
import type { Session } from '../session/session.ts';
import { canonicalRows } from '../values/rows.ts';

const MAX_CHARACTERS = 64 * 2 ** 20;

const bodyOf = (ast: Node) => Object.values(ast)[0] as { withClause?: WithClause };
const withOf = (ast: Node): WithClause | undefined => bodyOf(ast).withClause;
const partsOf = (ast: Node): CommonTableExpr[] => withQueriesOf(bodyOf(ast));
const isWrite = (part: CommonTableExpr): boolean => targetOf(part.ctequery as Node) !== undefined;

export function hasModifyingWith(ast: Node): boolean {
  return partsOf(ast).some(isWrite);
}

function partNamed(range: RangeVar, parts: readonly CommonTableExpr[]): CommonTableExpr | undefined {
  return range.schemaname ? undefined : parts.find((part) => part.ctename === range.relname);
}

/** The parts in the order in which they run, each with those that it may read. */
function schedule(ast: Node): { part: CommonTableExpr; visible: CommonTableExpr[] }[] {
  if (withOf(ast)?.recursive) fail('feature_not_supported', 'WITH RECURSIVE cannot hold a data-modifying statement');
  const steps = partsOf(ast).map((part, index, parts) => ({ part, visible: parts.slice(0, index) }));
  const late: CommonTableExpr[] = [];
  for (const { part, visible } of steps) {
    if (visible.some(({ ctename }) => ctename === part.ctename)) {
      fail('duplicate_alias', `WITH query name "${part.ctename}" specified more than once`);
    }
    if (isWrite(part) || relationsIn(part.ctequery).some((range) => partNamed(range, late))) late.push(part);
  }
  return steps.toSorted((a, b) => Number(late.includes(a.part)) - Number(late.includes(b.part)));
}

function rowsQuery(columns: readonly Column[], rows: readonly TextRow[]): Node {
  return make('SelectStmt', select([STAR], { from: [textRelation(columns, rows)] }));
}

/** Works through the parts, and gives the main statement with their results in their place. */
async function resolve(ast: Node, evaluate: (part: Node) => Promise<Node | undefined>): Promise<Node> {
  const results = new Map<CommonTableExpr, Node | undefined>();
  const withResults = (statement: Node, visible: readonly CommonTableExpr[]): Node => {
    const read = new Set(relationsIn(statement).flatMap((range) => partNamed(range, visible) ?? []));
    const ctes = [...read].map((part) => {
      const ctequery = results.get(part);
      if (!ctequery) fail('feature_not_supported', `WITH query "${part.ctename}" does not have a RETURNING clause`);
      return make('CommonTableExpr', { ...part, ctequery });
    });
    const own = withOf(statement);
    return ctes.length > 0 ? replaceWith(statement, { ...own, ctes: [...ctes, ...(own?.ctes ?? [])] }) : statement;
  };
  for (const { part, visible } of schedule(ast)) {
    results.set(part, await evaluate(withResults(part.ctequery as Node, visible)));
  }
  return withResults(replaceWith(ast, undefined), partsOf(ast));
}

function replaceWith(ast: Node, withClause: WithClause | undefined): Node {
  return { [kindOf(ast)]: { ...bodyOf(ast), withClause } } as Node;
}

/** The main statement over empty results, and the types of all parameters that the parts have settled. */
export async function describeParts(
  ast: Node,
  declared: readonly number[],
  context: QueryContext,
): Promise<{ main: Node; oids: number[] }> {
  const count = findAll('ParamRef', ast).reduce((most, { number = 0 }) => Math.max(most, number), declared.length);
  const oids = Array.from({ length: count }, (_, index) => declared[index] ?? 0);
  const main = await resolve(ast, async (part) => {
    const used = new Set(findAll('ParamRef', part).map(({ number = 0 }) => number - 1));
    // A parameter of another part must not be taken for one that nothing determines.
    const given = oids.map((oid, index) => oid || (used.has(index) ? 0 : OID.text));
    const { columns, parameterTypes } = await describeQuery(part, context, given);
    for (const index of used) oids[index] = parameterTypes[index].oid;
    return columns.length > 0 ? rowsQuery(columns, []) : undefined;
  });
  return { main, oids };
}

/** The OIDs of the tables that a statement reads, through SQL views too. A plain INSERT does not read its target. */
function tablesRead(ast: Node, schema: StateSchema): number[] {
  const insert = as('InsertStmt', ast);
  const target = insert && !insert.onConflictClause ? undefined : targetOf(ast);
  return [...relationsIn(ast), ...(target ? [target] : [])].flatMap(({ relname = '', schemaname }) => {
    const relation = schema.relation(relname, schemaname);
    if (relation?.kind === 'view') return tablesRead({ SelectStmt: relation.query }, schema);
    return schema.entry(relname, schemaname)?.oid ?? [];
  });
}

/** The OIDs of the tables that a statement changes, by the actions of foreign keys too. */
function tablesChanged(ast: Node, schema: StateSchema): Set<number> {
  const target = targetOf(ast);
  const entry = target && schema.entry(target.relname ?? '', target.schemaname);
  const changed = new Set(entry ? [entry.oid] : []);
  if ('InsertStmt' in ast || 'UpdateStmt' in ast) return changed;
  for (const parent of changed) {
    for (const { child, key } of schema.state.referencesTo(parent)) {
      if (key.onDelete !== 'NO ACTION' && key.onDelete !== 'RESTRICT') changed.add(child.oid);
    }
  }
  return changed;
}

export async function allRows(source: RowSource): Promise<TextRow[]> {
  const rows: TextRow[] = [];
  let characters = 0;
  for await (const row of canonicalRows(source)) {
    rows.push(row);
    for (const text of row) characters += (text?.length ?? 0) + 8;
    if (characters > MAX_CHARACTERS) throw overLimit('a part of a WITH that writes or sets may return at most 64 MB');
  }
  return rows;
}

/** Runs the parts of a statement whose parameters have been bound, and gives the main statement. */
export async function runParts(
  session: Pick<Session, 'catalog' | 'context'>,
  ast: Node,
  open: (part: Node) => Promise<RowSource | undefined>,
  signal: AbortSignal,
): Promise<Node> {
  const context = await session.context(signal, true);
  const schema = await session.catalog.schema();
  const changed = new Set<number>();
  const refuseDirtyRead = (statement: Node): void => {
    const dirty = tablesRead(statement, schema).find((oid) => changed.has(oid));
    if (dirty === undefined) return;
    throw new SqlError(
      'feature_not_supported',
      `"${schema.state.table(dirty).name}" cannot be read after a part of WITH has changed it`,
      {
        hint: 'Read it in a WITH query of its own, or use two statements.',
      },
    );
  };
  const main = await resolve(ast, async (part) => {
    refuseDirtyRead(part);
    const { columns } = await describeQuery(part, context);
    const source = await open(part);
    for (const oid of tablesChanged(part, schema)) changed.add(oid);
    return source && rowsQuery(columns, await allRows(source));
  });
  refuseDirtyRead(main);
  return main;
}

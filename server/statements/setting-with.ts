// WITH s AS (SELECT set_config(…)) SELECT … FROM s  ->  SELECT set_config(…);  WITH s AS (that row) SELECT … FROM s
// Tools write this to change a setting and use it in one round trip.
import type { CommonTableExpr, Node } from '@pgsql/types';
import { as, make } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import { fromNamesIn, relationsIn, withQueriesOf } from '../../sql/relations.ts';
import { knownType } from '../catalog/mirror/inline.ts';
import type { ResultColumn, RowSource, TextRow } from '../result.ts';
import { allRows } from './modifying-with.ts';

/** For a `set_config` in a select list: an item that calls nothing, with the types of the call and of its arguments. */
function standIn(item: Node): Node | undefined {
  const { name = 'set_config', val } = as('ResTarget', item) ?? {};
  const { args = [] } = as('FuncCall', val) ?? {};
  if (build.functionName(val) !== 'set_config' || args.length !== 3) return undefined;
  const texts = build.binary(build.cast(args[0], 'text'), '||', build.cast(args[1], 'text'));
  return make('ResTarget', { name, val: build.caseWhen(build.cast(args[2], 'bool'), texts) });
}

const partsOf = (ast: Node): CommonTableExpr[] => withQueriesOf(as('SelectStmt', ast) ?? {});

/** The queries of a statement's own WITH that a piece of that statement names. */
function partsNamed(piece: unknown, ast: Node): CommonTableExpr[] {
  const meanings = fromNamesIn(ast);
  return relationsIn(piece).flatMap((range) => meanings.get(range) ?? []);
}

/** Those that call `set_config`, and read no part of another kind, which would then run twice. */
function settingParts(ast: Node): CommonTableExpr[] {
  const found: CommonTableExpr[] = [];
  for (const part of partsOf(ast)) {
    const sets = as('SelectStmt', part.ctequery)?.targetList?.some(standIn);
    if (sets && partsNamed(part.ctequery, ast).every((other) => found.includes(other))) found.push(part);
  }
  return found;
}

function replaced(ast: Node, queries: ReadonlyMap<CommonTableExpr, Node>): Node {
  if (queries.size === 0) return ast;
  const select = as('SelectStmt', ast);
  const ctes = partsOf(ast).map((part) =>
    make('CommonTableExpr', { ...part, ctequery: queries.get(part) ?? part.ctequery }),
  );
  return make('SelectStmt', { ...select, withClause: { ...select?.withClause, ctes } });
}

function inert({ ctequery }: CommonTableExpr): Node {
  const select = as('SelectStmt', ctequery);
  return make('SelectStmt', { ...select, targetList: select?.targetList?.map((item) => standIn(item) ?? item) });
}

/** A statement with the same columns and parameters, which sets nothing: the very same, if it has no such part. */
export function withoutSettings(ast: Node): Node {
  return replaced(ast, new Map(settingParts(ast).map((part) => [part, inert(part)])));
}

/** Plain SQL, so that the mirror can still answer a statement that otherwise reads only catalogs. */
function valuesQuery(columns: readonly ResultColumn[], rows: readonly TextRow[]): Node {
  const valuesLists = (rows.length > 0 ? rows : [columns.map(() => null)]).map((row) =>
    make('List', { items: row.map((text, at) => build.cast(build.textConstant(text), knownType(columns[at].type))) }),
  );
  const values = build.subquery({ valuesLists, op: 'SETOP_NONE', limitOption: 'LIMIT_OPTION_DEFAULT' }, 'settings');
  const parts = { from: [values], names: columns.map(({ name }) => name) };
  const targets = columns.map((_, at) => build.column(`column${at + 1}`));
  return make('SelectStmt', build.select(targets, { ...parts, where: rows.length > 0 ? undefined : build.FALSE }));
}

/** Runs those parts of a statement whose parameters have been bound, and gives it with their rows in their place. */
export async function runSettings(ast: Node, open: (part: Node) => Promise<RowSource>): Promise<Node> {
  // PostgreSQL runs only the parts that the main query reads, directly or through others.
  const read = new Set(partsNamed({ ...as('SelectStmt', ast), withClause: undefined }, ast));
  for (const part of read) for (const other of partsNamed(part.ctequery, ast)) read.add(other);
  const results = new Map<CommonTableExpr, Node>();
  for (const part of settingParts(ast)) {
    const select = as('SelectStmt', part.ctequery);
    const own = withQueriesOf(select ?? {});
    const earlier = [...new Set(partsNamed(part.ctequery, ast))].map((one) => ({ ...one, ctequery: results.get(one) }));
    const ctes = [...earlier, ...own].map((cte) => make('CommonTableExpr', cte));
    const withClause = ctes.length > 0 ? { ...select?.withClause, ctes } : undefined;
    const source = read.has(part) && (await open(make('SelectStmt', { ...select, withClause })));
    results.set(part, source ? valuesQuery(source.columns, await allRows(source)) : inert(part));
  }
  return replaced(ast, results);
}

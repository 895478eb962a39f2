// Prepares a statement so that a remote table can be told from any other by its schema name alone.
import type { CommonTableExpr, Node, RangeVar, WithClause } from '@pgsql/types';
import { as, findAll, make, names, rewrite } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import type { QueryContext } from '../context.ts';
import { standsAlone } from './halves.ts';
import { isUnpredictable, isWindowCall, rewriteInTurn } from './lower/syntax.ts';

/** The CTEs in scope. Those that are inlined have a value. */
type Ctes = ReadonlyMap<string, CommonTableExpr | undefined>;

export function remoteTablesIn(tree: unknown, { runtime }: QueryContext): RangeVar[] {
  return findAll('RangeVar', tree).filter(({ schemaname }) => runtime.sources.get(schemaname));
}

/** A CTE over remote tables goes where it is read, so that the filters and group-bys there can join it. */
async function isInlined(cte: CommonTableExpr, owner: object, context: QueryContext): Promise<boolean> {
  const query = cte.ctequery as Node;
  const select = as('SelectStmt', query);
  const remote = remoteTablesIn(query, context).length;
  if (!select || remote === 0 || remote < findAll('RangeVar', query).length) return false;
  const calls = findAll('FuncCall', query).map((call) => make('FuncCall', call));
  if (cte.ctematerialized === 'CTEMaterializeAlways' || calls.some(isUnpredictable)) return false;
  const reads = findAll('RangeVar', owner).filter(({ schemaname, relname }) => !schemaname && relname === cte.ctename);
  // Only a plain filter is worth running once for each reader, and sure to give each the same rows.
  const reduces = select.groupClause ?? select.distinctClause ?? select.limitCount ?? select.limitOffset;
  const isFilter = !reduces && findAll('SelectStmt', query).length === 1 && !calls.some(isWindowCall);
  if (reads.length > 1 && !isFilter) return false;
  return standsAlone(query, context);
}

function inlined(cte: CommonTableExpr, { relname, alias }: RangeVar): Node {
  const given = alias?.colnames ?? [];
  const colnames = [...given, ...(cte.aliascolnames ?? []).slice(given.length)];
  return make('RangeSubselect', {
    subquery: cte.ctequery,
    alias: { aliasname: alias?.aliasname ?? relname, colnames },
  });
}

async function resolveWith(owner: { withClause: WithClause }, outer: Ctes, context: QueryContext): Promise<object> {
  const { withClause, ...body } = owner;
  const written = (withClause.ctes ?? []).map((node) => as('CommonTableExpr', node) as CommonTableExpr);
  const ctes = new Map(outer);
  const kept: Node[] = [];
  if (withClause.recursive) for (const { ctename = '' } of written) ctes.set(ctename, undefined);
  for (const each of written) {
    const cte = await resolveTables(each, ctes, context);
    const goes = !withClause.recursive && (await isInlined(cte, owner, context));
    ctes.set(cte.ctename ?? '', goes ? cte : undefined);
    if (!goes) kept.push(make('CommonTableExpr', cte));
  }
  const rest = await resolveTables(body, ctes, context);
  return kept.length > 0 ? { ...rest, withClause: { ...withClause, ctes: kept } } : rest;
}

function resolveTables<T>(tree: T, ctes: Ctes, context: QueryContext): Promise<T> {
  return rewriteInTurn(tree, async (node) => {
    const { withClause } = node as { withClause?: WithClause };
    if (withClause) return (await resolveWith({ ...node, withClause }, ctes, context)) as Node;
    if ('LockingClause' in node || 'RawRelation' in node) return node;
    const table = as('RangeVar', node);
    if (!table?.relname || table.schemaname) return undefined;
    const cte = ctes.get(table.relname);
    if (ctes.has(table.relname)) return cte ? inlined(cte, table) : node;
    const relation = context.schema.relation(table.relname);
    return relation?.kind === 'remote' ? make('RangeVar', { ...table, schemaname: relation.schema }) : node;
  });
}

/** `src.t.x` -> `t.x`, since what replaces the table has no schema. Beside `other.t`, it becomes `"src.t".x`. */
function dropSourceNames(ast: Node, context: QueryContext): Node {
  const { sources } = context.runtime;
  const tables = findAll('RangeVar', ast).filter(({ alias }) => !alias);
  const refs = findAll('ColumnRef', ast).map(({ fields }) => names(fields));
  const aliasOf = (source: string, name: string): string => {
    const shared = tables.some(({ schemaname, relname }) => relname === name && schemaname !== source);
    return shared && !refs.some((parts) => parts.length <= 2 && parts[0] === name) ? `${source}.${name}` : name;
  };
  return rewrite(ast, (node) => {
    const table = as('RangeVar', node);
    if (table?.schemaname && table.relname && !table.alias && sources.get(table.schemaname)) {
      return make('RangeVar', { ...table, alias: { aliasname: aliasOf(table.schemaname, table.relname) } });
    }
    const ref = as('ColumnRef', node);
    const [, name, source] = names(ref?.fields).reverse();
    if (!ref?.fields || !sources.get(source)) return undefined;
    return make('ColumnRef', { ...ref, fields: [...build.nameList([aliasOf(source, name)]), ...ref.fields.slice(-1)] });
  });
}

export async function qualify(ast: Node, context: QueryContext): Promise<Node> {
  return dropSourceNames(await resolveTables(ast, new Map(), context), context);
}

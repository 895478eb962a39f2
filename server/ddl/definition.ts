// The stored query of a SQL view, and how it follows changes to the relations that it reads.
import type { Node, RangeVar, SelectStmt } from '@pgsql/types';
import { describeQuery } from '../../operators/query.ts';
import { as, findAll, names, rewrite } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import { print } from '../../sql/print.ts';
import type { Column } from '../../sql/types.ts';
import { type Definition, type RelationEntry, sourceOf, type TableEntry, type ViewEntry } from '../catalog/entries.ts';
import { columnsIn, parseQuery } from '../catalog/expression.ts';
import { rewriteRelations } from '../catalog/relations.ts';
import { type Change, unsupported } from './change.ts';

type Reader = TableEntry | ViewEntry;

const reference = (...parts: string[]): Node => ({
  ColumnRef: { fields: parts.map((sval) => ({ String: { sval } })) },
});

export async function define(change: Change, select: SelectStmt): Promise<{ source: Definition; columns: Column[] }> {
  const { context, schema } = change;
  if (select.intoClause) throw new SqlError('0A000', 'views must not contain SELECT INTO');
  const [parameter] = findAll('ParamRef', select);
  if (parameter)
    throw new SqlError('42P02', `there is no parameter $${parameter.number}`, { location: parameter.location });
  if ((['InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'] as const).some((kind) => findAll(kind, select).length)) {
    throw new SqlError('0A000', 'views must not contain data-modifying statements in WITH');
  }
  if (change.catalog.reads({ SelectStmt: select }, context)) {
    throw unsupported('a view over system catalogs', 'CREATE TABLE … AS keeps a copy of their rows.');
  }
  const { columns } = await describeQuery({ SelectStmt: select }, context);
  const reads = new Set<number>();
  const qualified = rewriteRelations(withoutSchemasInColumns(expandStar(select, columns)), (range) => {
    const relation = schema.relation(range.relname as string, range.schemaname);
    if (!relation) return undefined;
    const entry = change.state.relation(relation.schema, relation.name);
    if (entry) reads.add(entry.oid);
    const { catalogname: _, ...rest } = range;
    return { RangeVar: { ...rest, schemaname: relation.schema } };
  });
  return {
    source: { text: print({ SelectStmt: qualified }), reads: [...reads] },
    columns: columns.map(({ name, type, storage }) => ({ name, type, storage })),
  };
}

/** `SELECT *` becomes the list of today's columns, as in PostgreSQL. `pin` takes care of stars elsewhere. */
function expandStar(select: SelectStmt, columns: readonly Column[]): SelectStmt {
  const only = select.targetList?.length === 1 ? as('ResTarget', select.targetList[0]) : undefined;
  const isStar = names(as('ColumnRef', only?.val)?.fields).join() === '*';
  if (!isStar || new Set(columns.map(({ name }) => name)).size < columns.length) return select;
  return { ...select, targetList: columns.map(({ name }) => ({ ResTarget: { val: reference(name) } })) };
}

/** `public.t.c` becomes `t.c`, which still holds once the table has moved. */
function withoutSchemasInColumns(select: SelectStmt): SelectStmt {
  const ranges = findAll('RangeVar', select);
  return rewrite(select, (node) => {
    const fields = as('ColumnRef', node)?.fields ?? [];
    if (fields.length < 3) return undefined;
    const [schema, table] = names(fields.slice(-3));
    const namesakes = ranges.filter((range) => range.relname === table && !range.alias);
    const isPlain = namesakes.length > 0 && namesakes.every((range) => (range.schemaname ?? schema) === schema);
    return isPlain ? { ColumnRef: { fields: fields.slice(-2) } } : undefined;
  });
}

/** The SQL views and materialized views that name a relation. */
export function readersOf(change: Change, relation: RelationEntry): Reader[] {
  return change.state
    .entries()
    .filter((entry): entry is Reader => sourceOf(entry)?.reads.includes(relation.oid) === true);
}

function rewriteReader(
  change: Change,
  reader: Reader,
  relation: RelationEntry,
  replace: (range: RangeVar) => Node,
): void {
  const source = reader.source as Definition;
  const query = rewriteRelations(parseQuery(source.text), (range) =>
    range.schemaname === relation.schema && range.relname === relation.name ? replace(range) : undefined,
  );
  change.put({ ...reader, source: { ...source, text: print({ SelectStmt: query }) } });
}

/** Keeps the readers of a relation working under its new name or schema. */
export function followMove(change: Change, before: RelationEntry, after: RelationEntry): void {
  for (const reader of readersOf(change, before)) {
    rewriteReader(change, reader, before, (range) => {
      const alias = range.alias ?? (after.name === before.name ? undefined : { aliasname: before.name });
      return { RangeVar: { ...range, schemaname: after.schema, relname: after.name, ...(alias && { alias }) } };
    });
  }
}

/** Whether a query could mean something else once a column of that name comes or goes. */
function mayNotice({ source }: Reader, relation: Reader, name: string): boolean {
  const query = parseQuery(source?.text as string);
  const joins = findAll('JoinExpr', query);
  const mentioned = [...columnsIn(query), ...joins.flatMap((join) => names(join.usingClause))];
  const aliases = findAll('RangeVar', query).flatMap(({ alias }) => (alias ? [alias] : []));
  const wholeRows = [relation.name, ...aliases.map(({ aliasname }) => aliasname as string)];
  return (
    [name, '*', ...wholeRows].some((word) => mentioned.includes(word)) ||
    joins.some((join) => join.isNatural) ||
    aliases.some((alias) => alias.colnames)
  );
}

/**
 * Before a relation gains a column or has one renamed: the readers that could notice get a subquery in its place,
 * with the columns as they were.
 */
export function pin(change: Change, relation: Reader, name: string, formerName?: string): void {
  const targetList = relation.columns.map((column) => ({
    ResTarget:
      column.name === formerName ? { name: formerName, val: reference(name) } : { val: reference(column.name) },
  }));
  for (const reader of readersOf(change, relation)) {
    if (!mayNotice(reader, relation, name) && !(formerName && mayNotice(reader, relation, formerName))) continue;
    rewriteReader(change, reader, relation, ({ alias, ...range }) => ({
      RangeSubselect: {
        subquery: { SelectStmt: { targetList, fromClause: [{ RangeVar: range }], op: 'SETOP_NONE' } },
        alias: alias ?? { aliasname: relation.name },
      },
    }));
  }
}

/** The readers that need a column of the table. */
export async function readersOfColumn(change: Change, table: TableEntry, name: string): Promise<Reader[]> {
  const without = { ...table, columns: table.columns.filter((column) => column.name !== name) };
  const schema = change.schema.over(change.state.with(new Map([[table.oid, without]])));
  const found: Reader[] = [];
  for (const reader of readersOf(change, table).filter((candidate) => mayNotice(candidate, table, name))) {
    const query = parseQuery(reader.source?.text as string);
    const isImplicit = columnsIn(query).includes('*') || findAll('JoinExpr', query).some((join) => join.isNatural);
    const binds = () => describeQuery({ SelectStmt: query }, { ...change.context, schema }).then(Boolean, () => false);
    if (isImplicit || !(await binds())) found.push(reader);
  }
  return found;
}

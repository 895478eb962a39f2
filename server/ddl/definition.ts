// The stored query of a SQL view, and how it follows changes to the relations that it reads.
import type { Node, RangeVar, SelectStmt } from '@pgsql/types';
import { describeQuery } from '../../operators/query.ts';
import { as, findAll, names, rewrite, walk } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import type { Column } from '../../sql/types.ts';
import { type Definition, type RelationEntry, sourceOf, type TableEntry, type ViewEntry } from '../catalog/entries.ts';
import { columnsIn, definitionOf, queryOf, selectOf } from '../catalog/expression.ts';
import { rewriteRelations } from '../catalog/relations.ts';
import { type Change, unsupported } from './change.ts';

type Reader = TableEntry | ViewEntry;

const reference = (...parts: string[]): Node => ({
  ColumnRef: { fields: parts.map((sval) => ({ String: { sval } })) },
});

const isNamed = (range: RangeVar, { schema, name }: RelationEntry): boolean =>
  range.schemaname === schema && range.relname === name;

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
    source: definitionOf(qualified, [...reads]),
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
  const query = rewriteRelations(queryOf(source), (range) => (isNamed(range, relation) ? replace(range) : undefined));
  change.put({ ...reader, source: definitionOf(query, source.reads) });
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

/** The FROM items of a clause, and its joins, without looking into subqueries. */
function itemsOf(from: readonly (Node | undefined)[]): Node[] {
  return from.flatMap((item) => {
    const join = as('JoinExpr', item);
    return item ? [item, ...(join ? itemsOf([join.larg, join.rarg]) : [])] : [];
  });
}

/** Whether a query uses a relation's columns without naming them: through a star, its whole row or a natural join. */
function usesAllColumns(query: SelectStmt, relation: Reader): boolean {
  let found = false;
  walk(query, (node) => {
    const body = node as SelectStmt;
    const items = itemsOf(body.fromClause ?? as('RangeCompare', node)?.from ?? []);
    const joins = items.flatMap((item) => as('JoinExpr', item) ?? []);
    for (const range of items.flatMap((item) => as('RangeVar', item) ?? [])) {
      if (!isNamed(range, relation)) continue;
      const labels = [range.alias?.aliasname ?? relation.name, ...joins.flatMap((join) => join.alias?.aliasname ?? [])];
      const isRow = (parts: string[]): boolean =>
        labels.includes(parts[0]) &&
        (parts.length === 1 ? !relation.columns.some((c) => c.name === parts[0]) : parts[1] === '*');
      const targets = (body.targetList ?? []).map((target) =>
        names(as('ColumnRef', as('ResTarget', target)?.val)?.fields),
      );
      found ||=
        targets.some((parts) => parts[0] === '*') ||
        findAll('ColumnRef', node).some(({ fields }) => isRow(names(fields))) ||
        joins.some((join) => join.isNatural || join.alias?.colnames) ||
        range.alias?.colnames !== undefined;
    }
  });
  return found;
}

function mentions(query: SelectStmt, name: string): boolean {
  return [...columnsIn(query), ...findAll('JoinExpr', query).flatMap((join) => names(join.usingClause))].includes(name);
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
    const query = queryOf(reader.source as Definition);
    if (!usesAllColumns(query, relation) && !mentions(query, name) && !mentions(query, formerName ?? name)) continue;
    rewriteReader(change, reader, relation, ({ alias, ...range }) => ({
      RangeSubselect: {
        subquery: { SelectStmt: { ...selectOf(), targetList, fromClause: [{ RangeVar: range }] } },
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
  for (const reader of readersOf(change, table)) {
    const query = queryOf(reader.source as Definition);
    const fails = () =>
      describeQuery({ SelectStmt: query }, { ...change.context, schema }).then(
        () => false,
        () => true,
      );
    if (usesAllColumns(query, table) || (mentions(query, name) && (await fails()))) found.push(reader);
  }
  return found;
}

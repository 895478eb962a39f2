// The stored query of a SQL view, and how it follows changes to the relations that it reads.

import type { Node, RangeVar, SelectStmt } from '@pgsql/types';
import { bindRecorded, withoutUnpivots } from '../../operators/query.ts';
import { type AnyNode, as, findAll, names, rewrite, walk } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import type { Typed } from '../../sql/binder/overload.ts';
import * as build from '../../sql/build.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import { rewriteRelations } from '../../sql/relations.ts';
import type { Column } from '../../sql/types.ts';
import { type RelationEntry, type StoredQuery, sourceOf, type TableEntry, type ViewEntry } from '../catalog/entries.ts';
import { columnsIn, definitionOf, queryOf } from '../catalog/expression.ts';
import type { Change } from './change.ts';

type Reader = TableEntry | ViewEntry;

const isNamed = (range: RangeVar, { schema, name }: RelationEntry): boolean =>
  range.schemaname === schema && range.relname === name;

export async function define(change: Change, written: SelectStmt): Promise<{ source: StoredQuery; columns: Column[] }> {
  const { context, schema } = change;
  const select = as('SelectStmt', await withoutUnpivots({ SelectStmt: written }, context)) as SelectStmt;
  if (select.intoClause) fail('feature_not_supported', 'views must not contain SELECT INTO');
  const [parameter] = findAll('ParamRef', select);
  if (parameter) fail('undefined_parameter', `there is no parameter $${parameter.number}`, parameter.location);
  if ((['InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt'] as const).some((kind) => findAll(kind, select).length)) {
    fail('feature_not_supported', 'views must not contain data-modifying statements in WITH');
  }
  if (change.catalog.reads({ SelectStmt: select })) {
    unsupported('a view over system catalogs', undefined, 'CREATE TABLE … AS keeps a copy of their rows.');
  }
  const { translation, tree } = await bindRecorded({ SelectStmt: select }, context);
  const expanded = expandStars(select, as('SelectStmt', tree.root) as SelectStmt, tree.bindings);
  const reads = new Set<number>();
  const qualified = rewriteRelations(withoutSchemasInColumns(expanded), (range) => {
    const relation = schema.relation(range.relname as string, range.schemaname);
    if (!relation) return undefined;
    const entry = change.state.relation(relation.schema, relation.name);
    if (entry) reads.add(entry.oid);
    const { catalogname: _, ...rest } = range;
    return { RangeVar: { ...rest, schemaname: relation.schema } };
  });
  return {
    source: definitionOf(qualified, [...reads]),
    columns: translation.columns.map(({ name, type, storage }) => ({ name, type, storage })),
  };
}

/**
 * The stars that make a query's own columns become lists of today's columns, as in PostgreSQL: a file or a source can
 * gain a column without DDL. `pin` takes care of the other stars. `bound` is the query as the binder saw it.
 */
function expandStars(select: SelectStmt, bound: SelectStmt, bindings: Bindings): SelectStmt {
  const arm = (side: 'larg' | 'rarg') => expandStars(select[side] as SelectStmt, bound[side] as SelectStmt, bindings);
  if (select.larg) return { ...select, larg: arm('larg'), rarg: arm('rarg') };
  const referenceIn = (target: Node | undefined) => as('ColumnRef', as('ResTarget', target)?.val) ?? {};
  const targetList = select.targetList?.flatMap((target, at): Node | Node[] => {
    const { kind, columns = [] } = bindings.references.get(referenceIn(bound.targetList?.[at])) ?? {};
    const found = kind === 'star' ? columns.map(({ name }) => name) : [];
    const isNameable = found.length > 0 && new Set(found).size === found.length;
    const qualifier = names(referenceIn(target).fields).slice(0, -1);
    return isNameable ? found.map((name) => ({ ResTarget: { val: build.column(...qualifier, name) } })) : target;
  });
  return targetList ? { ...select, targetList } : select;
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
export function readersOf({ state }: Pick<Change, 'state'>, relation: RelationEntry): Reader[] {
  return state
    .entries()
    .filter(
      (entry): entry is Reader => sourceOf(entry)?.reads.includes(relation.oid) === true && !state.isSpare(entry),
    );
}

/** Keeps the readers of a relation working under its new name or schema. */
export function followMove(change: Pick<Change, 'state' | 'put'>, before: RelationEntry, after: RelationEntry): void {
  for (const reader of readersOf(change, before)) {
    const source = reader.source as StoredQuery;
    const query = rewriteRelations(queryOf(source), (range) => {
      if (!isNamed(range, before)) return undefined;
      const alias = range.alias ?? (after.name === before.name ? undefined : { aliasname: before.name });
      return { RangeVar: { ...range, schemaname: after.schema, relname: after.name, ...(alias && { alias }) } };
    });
    change.put({ ...reader, source: definitionOf(query, source.reads) });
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

/** The targets of a query that only lists columns of the relation, by the column's name. */
function listedColumns(node: AnyNode, relation: Reader): [column: string, alias: string][] | undefined {
  const select = as('SelectStmt', node);
  if (!select) return undefined;
  const { targetList = [], fromClause = [], op: _op, limitOption: _limit, ...clauses } = select;
  const range = fromClause.length === 1 ? as('RangeVar', fromClause[0]) : undefined;
  if (!range || !isNamed(range, relation) || range.alias?.colnames || Object.values(clauses).some(Boolean))
    return undefined;
  const listed = targetList.map((target): [string, string] => {
    const { name, val } = as('ResTarget', target) ?? {};
    const column = names(as('ColumnRef', val)?.fields).join('\0');
    return [column, name ?? column];
  });
  return listed.every(([column]) => relation.columns.some(({ name }) => name === column)) ? listed : undefined;
}

/**
 * Before a relation gains a column or has one renamed: the readers that could notice get a subquery in its place,
 * with the columns as they were. This goes by the text alone, since a reader whose source is away cannot be bound.
 */
export function pin(change: Change, relation: Reader, name: string, formerName = name): void {
  const targetsOf = (listed: readonly (readonly string[])[]): Node[] =>
    listed.map(([column, alias]) => {
      const now = column === formerName ? name : column;
      return { ResTarget: { ...(alias !== now && { name: alias }), val: build.column(now) } };
    });
  for (const reader of readersOf(change, relation)) {
    const source = reader.source as StoredQuery;
    const query = queryOf(source);
    const usesAll = usesAllColumns(query, relation);
    if (!usesAll && !mentions(query, name) && !mentions(query, formerName)) continue;
    const used = relation.columns.filter((column) => usesAll || mentions(query, column.name));
    const kept = (used.length > 0 ? used : relation.columns.slice(0, 1)).map((column) => [column.name, column.name]);
    const pinned = rewrite({ SelectStmt: query }, (node) => {
      const listed = listedColumns(node, relation);
      if (listed) return { SelectStmt: { ...as('SelectStmt', node), targetList: targetsOf(listed) } };
      const { alias = { aliasname: relation.name }, ...range } = as('RangeVar', node) ?? {};
      if (!isNamed(range, relation)) return undefined;
      const select = { ...build.select([], { from: [{ RangeVar: range }] }), targetList: targetsOf(kept) };
      return { RangeSubselect: { subquery: { SelectStmt: select }, alias } };
    });
    change.put({ ...reader, source: definitionOf(pinned.SelectStmt, source.reads) });
  }
}

/** The readers that need a column of the table. One that names it, and cannot be bound just now, is taken to. */
export async function readersOfColumn(change: Change, table: TableEntry, name: string): Promise<Reader[]> {
  const isColumn = ({ origin }: Typed): boolean =>
    origin?.table === table.oid && table.columns[origin.column - 1].name === name;
  const reads = async (query: SelectStmt): Promise<boolean> => {
    const { read, usingColumns } = (await bindRecorded({ SelectStmt: query }, change.context)).tree.bindings;
    return [...read, ...[...usingColumns.values()].flat().flatMap(({ sides }) => sides)].some(isColumn);
  };
  const found: Reader[] = [];
  for (const reader of readersOf(change, table)) {
    const query = queryOf(reader.source as StoredQuery);
    if (usesAllColumns(query, table) || (mentions(query, name) && (await reads(query).catch(() => true))))
      found.push(reader);
  }
  return found;
}

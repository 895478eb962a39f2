// An index that is not unique is only recorded: scans need none, and it would slow every load.
import type { IndexElem, IndexStmt, Node, RangeVar } from '@pgsql/types';
import { as, names } from '../../sql/ast.ts';
import { columnName } from '../../sql/binder/column-name.ts';
import { column } from '../../sql/build.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import { quoteName } from '../../sql/quote.ts';
import { type ForeignKey, type IndexEntry, isTemporary, type Named, type TableEntry } from '../catalog/entries.ts';
import { columnsIn, keepExpression, printExpression, unqualify } from '../catalog/expression.ts';
import type { IndexOfTable } from '../catalog/state.ts';
import { CONDITION, checkUnique } from '../catalog/violations.ts';
import type { Change } from './change.ts';
import { refuseSubquery } from './columns.ts';
import { indexName } from './constraints.ts';
import { reshape } from './stored-table.ts';

const METHODS = ['btree', 'hash', 'gist', 'spgist', 'gin', 'brin'];
const ORDERS: Record<string, string | undefined> = {
  SORTBY_DESC: ' DESC',
  SORTBY_NULLS_FIRST: ' NULLS FIRST',
  SORTBY_NULLS_LAST: ' NULLS LAST',
};

export async function createIndex(change: Change, statement: IndexStmt): Promise<void> {
  const table = change.target(statement.relation as RangeVar);
  if (table?.kind !== 'table' || table.foreign === 'view') {
    fail('wrong_object_type', `cannot create index on relation "${table?.name}"`);
  }
  const { idxname, accessMethod: method = 'btree', unique = false } = statement;
  if (!METHODS.includes(method)) fail('undefined_object', `access method "${method}" does not exist`);
  if (statement.nulls_not_distinct) unsupported('NULLS NOT DISTINCT');
  if (idxname && !change.claim(table.schema, idxname, statement.if_not_exists)) return;
  refuseSubquery(statement, 'index expression');

  const elementsOf = (nodes: Node[] = []): IndexElem[] => nodes.map((node) => as('IndexElem', node) as IndexElem);
  const nodeOf = ({ name, expr }: IndexElem): Node => (expr ? unqualify(expr, table.name) : column(name as string));
  const [written, included] = [elementsOf(statement.indexParams), elementsOf(statement.indexIncludingParams)];
  const nodes = written.map(nodeOf);
  const where = statement.whereClause && unqualify(statement.whereClause, table.name);
  const all = [...nodes, ...included.map(nodeOf)];
  for (const node of all) await keepExpression(node, table.columns, change.context);
  if (where) await keepExpression(where, table.columns, change.context, CONDITION);

  const plain = nodes.flatMap((node) => names(as('ColumnRef', node)?.fields));
  const labels = all.map((node) => columnName(node).replace('?column?', 'expr'));
  const index: IndexEntry = {
    oid: change.nextOid(),
    name: indexName(change, table, 'idx', labels, idxname),
    unique,
    method,
    elements: written.map((element, at) => ({ expression: printExpression(nodes[at]), order: orderOf(element) })),
    include: included.map(({ name }) => name as string),
    where: where && printExpression(where),
    columns: columnsIn([all, where]),
    key: unique && !where && plain.length === nodes.length ? [...new Set(plain)] : undefined,
  };
  const indexed = { ...table, indexes: [...table.indexes, index] };
  if (!unique) return void change.put(indexed);
  await validateUnique(change, table, index);
  if (index.key) return reshape(change, table, indexed);
  change.put({ ...indexed, revision: table.revision + 1 });
}

function orderOf({ opclass, ordering = 'SORTBY_DEFAULT', nulls_ordering = 'SORTBY_NULLS_DEFAULT' }: IndexElem): string {
  const operatorClass = opclass ? ` ${names(opclass).map(quoteName).join('.')}` : '';
  return operatorClass + (ORDERS[ordering] ?? '') + (ORDERS[nulls_ordering] ?? '');
}

export function validateUnique(
  change: Change,
  table: TableEntry,
  index: Pick<IndexEntry, 'name' | 'elements' | 'where'>,
) {
  change.relyOnRows(table);
  const message = `could not create unique index "${index.name}"`;
  return checkUnique(change, table, index, message);
}

export function findIndex(change: Change, { relname = '', schemaname }: RangeVar): IndexOfTable | undefined {
  const schema = change.schema.path(schemaname).find((candidate) => change.state.isTaken(candidate, relname));
  const found = schema === undefined ? undefined : change.state.index(schema, relname);
  if (found) change.mayWrite(isTemporary(found.table));
  return found;
}

export function indexToChange(change: Change, range: RangeVar, missingOk?: boolean): IndexOfTable | undefined {
  const found = findIndex(change, range);
  if (found) return found;
  if (change.schema.entry(range.relname as string, range.schemaname)) {
    fail('wrong_object_type', `"${range.relname}" is not an index`);
  }
  return change.skipOrThrow(missingOk, 'undefined_object', `index "${range.relname}" does not exist`);
}

/** The table with some fields of one index or constraint changed. */
export function withPart(
  table: TableEntry,
  oid: number,
  fields: Partial<Named & Pick<ForeignKey, 'parentColumns'>>,
): TableEntry {
  const update = <T extends Named>(part: T): T => (part.oid === oid ? { ...part, ...fields } : part);
  return { ...table, constraints: table.constraints.map(update), indexes: table.indexes.map(update) };
}

export function withoutPart(table: TableEntry, oid: number): TableEntry {
  const isKept = (part: Named): boolean => part.oid !== oid;
  return { ...table, constraints: table.constraints.filter(isKept), indexes: table.indexes.filter(isKept) };
}

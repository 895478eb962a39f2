import type { ColumnDef, Constraint, CreateStmt, OnCommitAction, RangeVar, TableLikeClause } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import { type ColumnEntry, type SequenceEntry, type TableEntry, TEMP_SCHEMA } from '../catalog/entries.ts';
import { parseExpression } from '../catalog/expression.ts';
import { freeName } from '../catalog/names.ts';
import { checkGenerated } from '../catalog/stored-texts.ts';
import type { Change } from './change.ts';
import { appendColumn, completeColumn, declareColumn, replaceColumn, withGenerated, withIdentity } from './columns.ts';
import { indexName, tableConstraintsOf, withConstraint } from './constraints.ts';
import { createStored, storedName } from './stored-table.ts';

/** The bits of `TableLikeClause.options`. */
const LIKE = { comments: 1, constraints: 4, defaults: 8, generated: 16, identity: 32, indexes: 64 };

/** A table without columns; undefined if the name is taken and the statement said IF NOT EXISTS. */
export function blankTable(
  change: Change,
  range: RangeVar,
  onCommitAction: OnCommitAction | undefined,
  ifNotExists: boolean | undefined,
): TableEntry | undefined {
  const [schema, name] = [change.creationSchema(range), range.relname as string];
  if (onCommitAction && onCommitAction !== 'ONCOMMIT_NOOP' && schema !== TEMP_SCHEMA) {
    fail('invalid_table_definition', 'ON COMMIT can only be used on temporary tables');
  }
  if (!change.claim(schema, name, ifNotExists)) return undefined;
  return {
    kind: 'table',
    oid: change.nextOid(),
    schema,
    name,
    stored: storedName(change, schema, name),
    columns: [],
    constraints: [],
    indexes: [],
    revision: 0,
    unlogged: range.relpersistence === 'u' || undefined,
    onCommit:
      onCommitAction === 'ONCOMMIT_DROP' ? 'drop' : onCommitAction === 'ONCOMMIT_DELETE_ROWS' ? 'delete' : undefined,
  };
}

export async function createTable(change: Change, statement: CreateStmt): Promise<void> {
  if (statement.partspec || statement.partbound) unsupported('partitioning', undefined, 'One table serves as well.');
  if (statement.inhRelations) unsupported('table inheritance', undefined, 'LIKE copies the columns of a table.');
  if (statement.ofTypename) unsupported('a typed table');
  let table = blankTable(change, statement.relation as RangeVar, statement.oncommit, statement.if_not_exists);
  if (!table) return;

  const definitions: ColumnDef[] = [];
  const constraints: Constraint[] = [];
  const models: [Model, number][] = [];
  for (const element of statement.tableElts ?? []) {
    const [definition, like] = [as('ColumnDef', element), as('TableLikeClause', element)];
    if (definition) {
      table = declareColumn(change, table, definition);
      definitions.push(definition);
      constraints.push(...tableConstraintsOf(definition));
    } else if (like) {
      const model = await modelOf(change, like);
      for (const { name, type, storage, notNull } of model.columns)
        table = appendColumn(change, table, { name, type, storage, notNull });
      models.push([model, like.options ?? 0]);
    } else constraints.push(as('Constraint', element) as Constraint);
  }
  // From here its name is taken, and its own foreign keys can find it.
  change.put(table);
  for (const definition of definitions) table = await completeColumn(change, table, definition);
  for (const [model, options] of models) table = await copyModel(change, table, model, options);
  const rank = ({ contype }: Constraint): number =>
    contype === 'CONSTR_PRIMARY' ? 0 : contype === 'CONSTR_FOREIGN' ? 2 : 1;
  for (const constraint of constraints.sort((a, b) => rank(a) - rank(b))) {
    if (!repeatsKey(table, constraint)) table = await withConstraint(change, table, constraint);
  }
  await createStored(change, change.put(table));
}

/** PostgreSQL makes one index for `PRIMARY KEY` and `UNIQUE` on the same columns. */
function repeatsKey(table: TableEntry, { contype, keys = [], conname }: Constraint): boolean {
  const columns = keys.map((key) => as('String', key)?.sval).join('\0');
  const isSame = table.constraints.some((c) => c.kind !== 'check' && c.columns.join('\0') === columns);
  return contype === 'CONSTR_UNIQUE' && !conname && isSame;
}

type Model = { readonly columns: readonly ColumnEntry[] } & Partial<Pick<TableEntry, 'constraints' | 'indexes'>>;

async function modelOf(change: Change, like: TableLikeClause): Promise<Model> {
  const range = like.relation as RangeVar;
  await change.catalog.shared.options.sources.ready({ RangeVar: range }, change.context);
  const relation = change.schema.relation(range.relname as string, range.schemaname);
  const model = relation?.kind === 'remote' ? relation : change.find(range);
  if (!model || model.kind === 'sequence')
    fail('wrong_object_type', `relation "${range.relname}" is invalid in LIKE clause`);
  return model;
}

async function copyModel(change: Change, blank: TableEntry, model: Model, options: number): Promise<TableEntry> {
  const includes = (part: keyof typeof LIKE): boolean => (options & LIKE[part]) !== 0;
  const commentOf = ({ comment }: { comment?: string }) => (includes('comments') ? comment : undefined);
  let table = blank;
  for (const original of model.columns) {
    const { name, expression, storedExpression, sequence, identity, generated } = original;
    let column: ColumnEntry = {
      ...(table.columns.find((c) => c.name === name) as ColumnEntry),
      comment: commentOf(original),
    };
    if (identity && includes('identity')) {
      const { start, increment, min, max } = change.state.get(sequence as number) as SequenceEntry;
      const options = Object.entries({ start, increment, minvalue: min, maxvalue: max }).map(([defname, fval]) => ({
        DefElem: { defname, arg: { Float: { fval } } },
      }));
      column = await withIdentity(change, table, column, { generated_when: identity[0], options });
    } else if (generated && includes('generated')) {
      await checkGenerated(model as TableEntry, original, change.context);
      column = await withGenerated(change, table, { ...column, generated }, parseExpression(expression as string));
    } else if (!identity && !generated && includes('defaults'))
      column = { ...column, expression, storedExpression, sequence };
    table = replaceColumn(table, name, column);
  }
  for (const original of model.constraints ?? []) {
    const { kind, columns } = original;
    if (kind === 'foreign' || !includes(kind === 'check' ? 'constraints' : 'indexes')) continue;
    const label = kind === 'primary' ? 'pkey' : 'key';
    const isTaken = (name: string): boolean => table.constraints.some((other) => other.name === name);
    const name = kind === 'check' ? freeName(original.name, '', isTaken) : indexName(change, table, label, columns);
    const copy = { ...original, oid: change.nextOid(), name, comment: commentOf(original) };
    table = { ...table, constraints: [...table.constraints, copy] };
  }
  for (const original of includes('indexes') ? (model.indexes ?? []) : []) {
    const name = indexName(change, table, 'idx', original.columns);
    const copy = { ...original, oid: change.nextOid(), name, comment: commentOf(original) };
    table = { ...table, indexes: [...table.indexes, copy] };
  }
  return table;
}

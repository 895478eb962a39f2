// Finds the rows that break a constraint, for a write and for a constraint that is being added.
import type { QueryContext } from '../../operators/context.ts';
import { hidesRowId } from '../../sql/binder/writes/claim.ts';
import { type Condition, SqlError } from '../../sql/errors.ts';
import { pgType } from '../../sql/types.ts';
import { type Check, type ForeignKey, type IndexEntry, type Named, storedColumns, type TableEntry } from './entries.ts';
import { bindExpression, parseExpression } from './expression.ts';
import type { StateSchema } from './schema.ts';
import type { SessionCatalog } from './session-catalog.ts';

/** `new`: the rows that this transaction has inserted. */
type Scope = 'new' | 'all';

/** DuckDB numbers the rows that a transaction has inserted from here. */
const FIRST_UNCOMMITTED_ROW = 36028797018960000n;
export const CONDITION = { name: 'check', type: pgType('bool'), storage: 'BOOLEAN' };

/** A statement that looks at rows: a write, or DDL. */
interface Checker {
  readonly context: QueryContext;
  readonly catalog: SessionCatalog;
}

export function violation(code: Condition, message: string, table: Named, { name }: { name: string }, detail?: string) {
  return new SqlError(code, message, { detail, objects: { table: table.name, constraint: name } });
}

export async function breaksCheck(checker: Checker, table: TableEntry, check: Check, scope: Scope): Promise<boolean> {
  const { sql } = await bindExpression(parseExpression(check.expression), table.columns, checker.context, CONDITION);
  return (await first(checker, `SELECT 1 FROM ${rows(checker, table, scope)} AND NOT (${sql})`)) !== undefined;
}

export async function validateCheck(checker: Checker, table: TableEntry, check: Check): Promise<void> {
  if (!(await breaksCheck(checker, table, check, 'all'))) return;
  const message = `check constraint "${check.name}" of relation "${table.name}" is violated by some row`;
  throw violation('check_violation', message, table, check);
}

export async function checkUnique(
  checker: Checker,
  table: TableEntry,
  index: Pick<IndexEntry, 'name' | 'elements' | 'where'>,
  message: string,
) {
  const bind = async (text: string): Promise<string> =>
    `(${(await bindExpression(parseExpression(text), table.columns, checker.context)).sql})`;
  const values: string[] = [];
  for (const { expression } of index.elements) values.push(await bind(expression));
  const conditions = [...values.map((value) => `${value} IS NOT NULL`), index.where ? await bind(index.where) : 'true'];
  const duplicate = await first(
    checker,
    `SELECT concat_ws(', ', *COLUMNS(*)) FROM (SELECT ${values.join(', ')} FROM ${rows(checker, table, 'all')}
     AND ${conditions.join(' AND ')} GROUP BY ${values.map((_, at) => at + 1).join(', ')} HAVING count(*) > 1)`,
  );
  if (duplicate === undefined) return;
  const detail = `Key (${index.elements.map(({ expression }) => expression).join(', ')})=(${duplicate}) is duplicated.`;
  throw violation('unique_violation', message, table, index, detail);
}

/** The condition under which a row of `child` lacks its parent. */
export function lacksParent(schema: StateSchema, child: TableEntry, key: ForeignKey): string {
  const parent = schema.state.table(key.parent);
  const own = storedColumns(child, key.columns).map((column) => `child.${column}`);
  const equal = storedColumns(parent, key.parentColumns).map((column, at) => `parent.${column} = ${own[at]}`);
  const present = own.map((column) => `${column} IS NOT NULL`).join(key.matchFull ? ' OR ' : ' AND ');
  return `(${present}) AND NOT EXISTS (SELECT 1 FROM ${schema.sqlOf(parent)} AS parent WHERE ${equal.join(' AND ')})`;
}

export async function checkChild(checker: Checker, child: TableEntry, key: ForeignKey, scope: Scope): Promise<void> {
  const value = await orphan(checker, child, key, scope);
  if (value === undefined) return;
  const parent = checker.catalog.current.state.table(key.parent);
  const message = `insert or update on table "${child.name}" violates foreign key constraint "${key.name}"`;
  const detail = `Key (${key.columns.join(', ')})=(${value}) is not present in table "${parent.name}".`;
  throw violation('foreign_key_violation', message, child, key, detail);
}

/** `unsupported` names the action that PostgreSQL would have taken instead of failing. */
export async function checkParent(
  checker: Checker,
  child: TableEntry,
  key: ForeignKey,
  unsupported?: string,
): Promise<void> {
  const value = await orphan(checker, child, key, 'all');
  if (value === undefined) return;
  const parent = checker.catalog.current.state.table(key.parent);
  const constraint = `foreign key constraint "${key.name}" on table "${child.name}"`;
  const detail = `Key (${key.parentColumns.join(', ')})=(${value}) is still referenced from table "${child.name}".`;
  const message = unsupported
    ? `${unsupported} is not supported, and ${constraint} needs it`
    : `update or delete on table "${parent.name}" violates ${constraint}`;
  throw violation(unsupported ? 'feature_not_supported' : 'foreign_key_violation', message, child, key, detail);
}

function orphan(checker: Checker, child: TableEntry, key: ForeignKey, scope: Scope): Promise<string | undefined> {
  const values = storedColumns(child, key.columns).join(', ');
  return first(
    checker,
    `SELECT concat_ws(', ', ${values}) FROM ${rows(checker, child, scope)} AND ${lacksParent(checker.catalog.current, child, key)}`,
  );
}

function rows(checker: Checker, table: TableEntry, scope: Scope): string {
  const filter = scope === 'new' && !hidesRowId(table.columns) ? `child.rowid >= ${FIRST_UNCOMMITTED_ROW}` : 'true';
  return `${checker.catalog.current.sqlOf(table)} AS child WHERE ${filter}`;
}

async function first(checker: Checker, sql: string): Promise<string | undefined> {
  const [row] = await checker.context.connection.rows(`${sql} LIMIT 1`, checker.context.signal);
  return row && String(row[0]);
}

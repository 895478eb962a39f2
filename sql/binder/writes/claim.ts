// UPDATE t SET n = 1 -> UPDATE t SET n = CASE WHEN <claim t.rowid> THEN 1 END
// DuckDB sees two writes of one row as a conflict only in some cases, so a statement names to the server each row that
// it is about to change. A claim must be evaluated for those rows alone: as a mere term of WHERE it might come first.
import { storedColumn, type Table } from '../../schema.ts';
import type { Scope } from '../scope.ts';

export const CLAIM_FUNCTION = '_trendwise_claim';

/**
 * - `write`: the row.
 * - `lock`: the same, but it outlasts ROLLBACK TO, which does not repeat the query that made it.
 * - `prefix`: a write of all rows up to that one.
 */
export const CLAIM_KINDS = ['write', 'lock', 'prefix'] as const;
export type ClaimKind = (typeof CLAIM_KINDS)[number];

/** DuckDB numbers the rows that a transaction has inserted, which no other sees, from about 2^55. */
export const SHARED_ROWS = 2 ** 53;

/** Bounds the memory for rows that go by their hash. */
const HASHED_ROWS = 2 ** 26;

/** A condition that is true, or fails if another transaction has the row. `row` is a BIGINT that is never NULL. */
export function claimText(pid: number, table: number, row: string, kind: ClaimKind = 'write'): string {
  return `(${CLAIM_FUNCTION}(${pid}, ${table}, ${CLAIM_KINDS.indexOf(kind)}, ${row}) IS NOT NULL)`;
}

export function hidesRowId(columns: Table['columns']): boolean {
  return columns.some(({ name, storedName = name }) => storedName.toLowerCase() === 'rowid');
}

/**
 * One call that claims every row of the table `sql`, where a call a chunk would take longer than the write itself.
 * Rows that are committed later have higher numbers. `claim` gives the claim of the kind `prefix` on a row.
 */
export function claimAll(
  { columns, sql }: Pick<Table, 'columns' | 'sql'>,
  claim: (row: string) => string | undefined,
): string | undefined {
  const last = hidesRowId(columns) ? undefined : claim('coalesce(max(rowid), -1)');
  return last && `(SELECT ${last} FROM ${sql} WHERE rowid < ${SHARED_ROWS})`;
}

/** What tells a row from the others. In a table that was made elsewhere, a column may hide DuckDB's `rowid`. */
export function rowIdentity({ columns }: Pick<Table, 'columns'>, alias: string): string {
  const stored = columns.map((column) => `${alias}.${storedColumn(column)}`);
  return hidesRowId(columns) ? `CAST(hash(${stored.join(', ')}) % ${HASHED_ROWS} AS BIGINT)` : `${alias}.rowid`;
}

/** The claim on `row`. Undefined for a table that no other session can write. */
export function claimOf(table: Table, row: string, { statement }: Scope, kind?: ClaimKind): string | undefined {
  const oid = table.columns[0]?.origin?.table;
  if (oid === undefined || table.schema === 'pg_temp' || table.opaque) return undefined;
  return claimText(statement.context.session.pid, oid, row, kind);
}

/** `condition`, which makes the claim where it holds. */
export function claiming(condition: string | undefined, claim: string | undefined): string | undefined {
  return condition && claim ? `CASE WHEN ${condition} THEN ${claim} ELSE FALSE END` : (condition ?? claim);
}

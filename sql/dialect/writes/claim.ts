// UPDATE t SET n = 1 -> UPDATE t SET n = CASE WHEN <claim t.rowid> THEN 1 END
// DuckDB sees two writes of one row as a conflict only in some cases, so a statement names to the server each row that
// it is about to change. A claim must be evaluated for those rows alone: as a mere term of WHERE it might come first.
import type { Table } from '../../schema.ts';
import { storedName } from '../queries/from.ts';
import type { Scope } from '../scope.ts';

export const CLAIM_FUNCTION = '_trendwise_claim';

/** A claim for a lock outlasts ROLLBACK TO, which does not repeat the query that made it. */
export type ClaimKind = 'write' | 'lock';

/** Bounds the memory for rows that go by their hash. */
const HASHED_ROWS = 2 ** 26;

/** A condition that is true, or fails if another transaction has the row. `row` is a BIGINT that is never NULL. */
export function claimText(pid: number, table: number, row: string, kind: ClaimKind = 'write'): string {
  return `(${CLAIM_FUNCTION}(${pid}, ${table}, ${Number(kind === 'lock')}, ${row}) IS NOT NULL)`;
}

/** What tells a row from the others. In a table that was made elsewhere, a column may hide DuckDB's `rowid`. */
export function rowIdentity({ columns }: Pick<Table, 'columns'>, alias: string): string {
  const stored = columns.map((column) => `${alias}.${storedName(column)}`);
  const hidesRowId = columns.some(({ name, storedName = name }) => storedName.toLowerCase() === 'rowid');
  return hidesRowId ? `CAST(hash(${stored.join(', ')}) % ${HASHED_ROWS} AS BIGINT)` : `${alias}.rowid`;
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

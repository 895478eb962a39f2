import type { RangeVar, TruncateStmt } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { claimAll, claimText } from '../../sql/binder/writes/claim.ts';
import { SqlError } from '../../sql/errors.ts';
import { claimOn, isTemporary } from '../catalog/entries.ts';
import type { Change } from './change.ts';
import { restart, sequencesOwnedBy } from './sequences.ts';

export async function truncate(change: Change, statement: TruncateStmt): Promise<void> {
  const named = (statement.relations ?? []).map((node) => change.table(as('RangeVar', node) as RangeVar));
  const tables = new Map(named.map((table) => [table.oid, table]));
  for (const table of tables.values()) {
    for (const { child } of change.state.referencesTo(table.oid)) {
      if (tables.has(child.oid)) continue;
      if (statement.behavior !== 'DROP_CASCADE') {
        throw new SqlError('feature_not_supported', 'cannot truncate a table referenced in a foreign key constraint', {
          detail: `Table "${child.name}" references "${table.name}".`,
          hint: `Truncate table "${child.name}" at the same time, or use TRUNCATE ... CASCADE.`,
        });
      }
      change.notice(`truncate cascades to table "${child.name}"`);
      tables.set(child.oid, child);
    }
  }
  for (const table of tables.values()) {
    change.relyOnRows(table);
    change.catalog.transaction.writes.keys.add(table.oid);
    const [{ pid }, sql] = [change.catalog.host, change.schema.sqlOf(table)];
    const upTo = (row: string) => (isTemporary(table) ? undefined : claimText(pid, table.oid, row, 'prefix'));
    const claim = claimAll({ columns: table.columns, sql }, upTo) ?? claimOn(table, 'target', pid) ?? 'TRUE';
    await change.run(`DELETE FROM ${sql} AS target WHERE ${claim}`);
    for (const sequence of statement.restart_seqs ? sequencesOwnedBy(change, table) : []) {
      await restart(change, sequence, BigInt(sequence.start), false);
    }
  }
}

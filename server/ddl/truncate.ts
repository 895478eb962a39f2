import type { RangeVar, TruncateStmt } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { SqlError } from '../../sql/errors.ts';
import { claimOn } from '../catalog/entries.ts';
import type { Change } from './change.ts';
import { restart, sequencesOwnedBy } from './sequences.ts';

export async function truncate(change: Change, statement: TruncateStmt): Promise<void> {
  const named = (statement.relations ?? []).map((node) => change.table(as('RangeVar', node) as RangeVar));
  const tables = new Map(named.map((table) => [table.oid, table]));
  for (const table of tables.values()) {
    for (const { child } of change.state.referencesTo(table.oid)) {
      if (tables.has(child.oid)) continue;
      if (statement.behavior !== 'DROP_CASCADE') {
        throw new SqlError('0A000', 'cannot truncate a table referenced in a foreign key constraint', {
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
    const claim = claimOn(table, 'target', change.catalog.host.pid) ?? 'TRUE';
    await change.run(`DELETE FROM ${change.schema.sqlOf(table)} AS target WHERE ${claim}`);
    for (const sequence of statement.restart_seqs ? sequencesOwnedBy(change, table) : []) {
      await restart(change, sequence, BigInt(sequence.start), false);
    }
  }
}

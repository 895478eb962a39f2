// avg(quantity) is a DOUBLE inside DuckDB, and the text 3.3333333333333333 on its way to a client.
import { elementOid, OID, pgType } from '../types.ts';
import { outputText } from './casts/to-text.ts';
import { hasFixedScale } from './numeric/display.ts';
import type { Typed } from './overload.ts';
import { storageOf } from './storage.ts';

/** SQL for a result column: the value itself, unless only we know how PostgreSQL would print it. */
export function clientColumn(value: Typed): string {
  const { oid } = value.type;
  if (oid === OID.numeric) return hasFixedScale(value) ? value.sql : outputText(value);
  const inner = elementOid(oid) ?? oid;
  const holdsBare =
    (inner === OID.numeric || inner === OID.record) && value.storage.includes(storageOf(pgType('numeric')));
  return holdsBare || (inner === OID.numeric && value.storage.startsWith('DOUBLE')) ? outputText(value) : value.sql;
}

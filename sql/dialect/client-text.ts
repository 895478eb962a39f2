// avg(quantity) is a DOUBLE inside DuckDB, and the text 3.3333333333333333 on its way to a client.
import { elementOid, OID } from '../types.ts';
import { outputText } from './casts/to-text.ts';
import { hasFixedScale } from './numeric/display.ts';
import type { Typed } from './overload.ts';

/** SQL for a result column: the value itself, unless only we know how PostgreSQL would print it. */
export function clientColumn(value: Typed): string {
  const { oid } = value.type;
  const element = elementOid(oid);
  const isBareArray = element === OID.numeric && /DOUBLE|DECIMAL\(38,/.test(value.storage);
  const asText = oid === OID.numeric ? !hasFixedScale(value) : isBareArray || (element ?? oid) === OID.record;
  return asText ? outputText(value) : value.sql;
}

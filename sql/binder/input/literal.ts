// 'yes' as boolean -> TRUE; '1.50' as numeric -> CAST('1.50' AS DECIMAL(3,2)); 'x' as integer -> 22P02
// Constants are read here, by PostgreSQL's rules, so that DuckDB sees only their plainest spelling.
import { quoteText } from '../../quote.ts';
import { arrayOid, elementOid, OID, type PgType, type TypeName, typeNameOf } from '../../types.ts';
import { note } from '../facts.ts';
import { alignNumerics, asElement } from '../numeric/display.ts';
import type { Typed } from '../overload.ts';
import { storageOf } from '../storage.ts';
import { nullOf, sqlList, withoutTypmod } from '../typed.ts';
import { type ArrayText, parseArray } from './array.ts';
import { type FieldOrder, instantOf, isTemporal, relativeTime } from './datetime.ts';
import { numericLiteral } from './number.ts';
import { plainText } from './plain-text.ts';

/** The constants of these types are known to later rules by the text as written. */
export const KEPT_AS_WRITTEN = new Set<TypeName>([
  'date',
  'time',
  'timetz',
  'timestamp',
  'timestamptz',
  'interval',
  'bytea',
]);

/** The value that PostgreSQL reads from `text`. Of the type's modifier, only an interval's has a say. */
export function literal(text: string, type: PgType, location?: number, order: FieldOrder = 'mdy'): Typed {
  const element = elementOid(type.oid);
  if (element)
    return { ...arrayLiteral(parseArray(text, location), element, location, order), constant: text, location };
  const name = typeNameOf(type.oid) ?? 'text';
  if (name === 'numeric') return { ...numericLiteral(text, location), location };
  const storage = storageOf(type);
  const relative = isTemporal(name) && relativeTime(text, name);
  if (relative) note({ volatility: 'stable' });
  const plain = relative ? text : plainText(text, name, { order, typmod: type.typmod, location });
  const sql = relative ? `CAST(${relative} AS ${storage})` : constantSql(plain, name, storage);
  return { sql, type: withoutTypmod(type), storage, constant: KEPT_AS_WRITTEN.has(name) ? text : plain, location };
}

function constantSql(plain: string, name: TypeName, storage: string): string {
  if (name === 'bool') return plain.toUpperCase();
  if (name === 'int4' && plain[0] !== '-') return plain;
  if (name === 'timestamptz' && plain.includes('|')) return instantOf(quoteText(plain));
  return storage === 'VARCHAR' ? quoteText(plain) : `CAST(${quoteText(plain)} AS ${storage})`;
}

function arrayLiteral(items: ArrayText, oid: number, location: number | undefined, order: FieldOrder): Typed {
  const type = { oid, typmod: -1 };
  const texts = (items as unknown[]).flat(Number.POSITIVE_INFINITY) as (string | null)[];
  const read = texts.map((text) => (text === null ? nullOf(type) : literal(text, type, location, order)));
  const leaves = oid === OID.numeric ? alignNumerics(read).map(asElement) : read;
  let next = 0;
  const build = (list: ArrayText): Pick<Typed, 'sql' | 'storage'> => {
    const parts = list.map((item) => (Array.isArray(item) ? build(item) : leaves[next++]));
    return { sql: `[${sqlList(parts)}]`, storage: `${parts[0]?.storage ?? storageOf(type)}[]` };
  };
  const { sql, storage } = build(items);
  return {
    sql: `CAST(${sql} AS ${storage})`,
    type: { oid: arrayOid(oid) ?? oid, typmod: -1 },
    storage,
    elements: read,
  };
}

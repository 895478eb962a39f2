// DATE 'Jan 2 2020' -> the text 2020-01-02, and a cast to DATE: for constants that reach DuckDB as data.
import { typeNameOf } from '../../types.ts';
import type { Typed } from '../overload.ts';
import { decimalOf, nestingOf } from '../storage.ts';
import { fieldOrderOf, instantOf } from './datetime.ts';
import { KEPT_AS_WRITTEN } from './literal.ts';
import { plainText } from './plain-text.ts';

/** A constant as a text, and the SQL that reads a VARCHAR with that text back into its storage. */
export interface PlainConstant {
  readonly text: string;
  read(sql: string): string;
}

/** Undefined for what is no constant, or one that DuckDB cannot read from a text. */
export function plainConstant({
  constant,
  type,
  storage,
  display,
  volatility,
  elements,
  session,
}: Typed): PlainConstant | undefined {
  const name = typeNameOf(type.oid);
  if (display || volatility === 'stable') return undefined;
  if (elements) return nestingOf(storage).dimensions === 1 ? plainList(elements, storage) : undefined;
  if (typeof constant !== 'string' || !name || name === 'unknown' || (name === 'numeric' && !decimalOf(storage)))
    return undefined;
  const text = KEPT_AS_WRITTEN.has(name)
    ? plainText(constant, name, { order: fieldOrderOf(session), typmod: -1 })
    : constant;
  const isZoned = name === 'timestamptz' && text.includes('|');
  return { text, read: isZoned ? instantOf : (sql) => `CAST(${sql} AS ${storage})` };
}

function plainList(elements: readonly Typed[], storage: string): PlainConstant | undefined {
  if (elements.some(({ type }) => KEPT_AS_WRITTEN.has(typeNameOf(type.oid) ?? 'text'))) return undefined;
  const texts = elements.map((element) => (element.constant === null ? null : plainConstant(element)?.text));
  if (texts.includes(undefined)) return undefined;
  return { text: JSON.stringify(texts), read: (sql) => `CAST(from_json(${sql}, '["VARCHAR"]') AS ${storage})` };
}

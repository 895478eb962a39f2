// 'abcd' into a varchar(3) column -> 22001, but CAST('abcd' AS varchar(3)) -> 'abc': applying a type's modifier.

import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { OID, type PgType, typeNameOf } from '../../types.ts';
import { finestField } from '../input/interval.ts';
import { toDecimal } from '../numeric/rounding.ts';
import { once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';
import { decimalOf, MAX_WIDTH, numericModifier, storageOf } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { typed } from '../typed.ts';

const MAX_SECOND_DIGITS = 6;

function withLength(value: Typed, type: PgType, explicit: boolean): Typed {
  const length = type.typmod - 4;
  const padded = type.oid === OID.bpchar;
  const message = `value too long for type ${spellType(type.oid)}(${length})`;
  if (typeof value.constant === 'string') {
    const characters = [...value.constant];
    if (!explicit && characters.slice(length).some((character) => character !== ' '))
      fail('string_data_right_truncation', message);
    const padding = padded ? ' '.repeat(Math.max(0, length - characters.length)) : '';
    const constant = characters.slice(0, length).join('') + padding;
    return { ...typed(quoteText(constant), type), constant };
  }
  const fitted = (text: string): string => (padded ? `rpad(${text}, ${length}, ' ')` : `left(${text}, ${length})`);
  if (explicit) return typed(fitted(value.sql), type);
  const tooLong = raise('string_data_right_truncation', quoteText(message));
  const checked = (text: string): string =>
    `CASE WHEN length(rtrim(${text}, ' ')) > ${length} THEN ${tooLong} ELSE ${fitted(text)} END`;
  return typed(once([value.sql], checked), type);
}

function withPrecision(value: Typed, type: PgType): Typed {
  const storage = storageOf(type);
  const { scale } = numericModifier(type.typmod);
  if (scale >= 0) return typed(toDecimal(value, decimalOf(storage) ?? { width: MAX_WIDTH, scale }), type);
  return typed(`CAST(round(${toDecimal(value, { width: MAX_WIDTH, scale: 9 })}, ${scale}) AS ${storage})`, type);
}

function roundedSeconds(sql: string, digits: number): string {
  if (digits >= MAX_SECOND_DIGITS) return sql;
  return once([sql], (time) => {
    const micros = `microsecond(${time})`;
    const step = `to_microseconds(round(${micros}, ${digits - MAX_SECOND_DIGITS}) - ${micros})`;
    return `coalesce(${time} + ${step}, ${time})`;
  });
}

function withFields(sql: string, typmod: number): string {
  const [field, size] = finestField(typmod);
  if (field === 'micros' && size === 1e6) return roundedSeconds(sql, typmod & 0xffff);
  const unit =
    field === 'days' ? 'day' : field === 'months' ? (size > 1 ? 'year' : 'month') : size > 60e6 ? 'hour' : 'minute';
  return `date_trunc('${unit}', ${sql})`;
}

/** `value` is of `type` already, but for the modifier. */
export function applyTypmod(value: Typed, type: PgType, explicit: boolean): Typed {
  switch (typeNameOf(type.oid)) {
    case 'varchar':
    case 'bpchar':
      return withLength(value, type, explicit);
    case 'numeric':
      return withPrecision(value, type);
    case 'time':
    case 'timetz':
    case 'timestamp':
    case 'timestamptz':
      return typed(roundedSeconds(value.sql, type.typmod), type);
    case 'interval':
      return { ...typed(withFields(value.sql, type.typmod), type), constant: undefined };
    case 'varbit':
      return typed(`CAST(left(CAST(${value.sql} AS VARCHAR), ${type.typmod}) AS BIT)`, type);
    default:
      return { ...value, type };
  }
}

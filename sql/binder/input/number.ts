// ' 1_000 ' as integer -> 1000; '1.5e3' as numeric -> 1500; '1e400' as double precision -> 22003

import { fail } from '../../errors.ts';
import { OID } from '../../types.ts';
import { approximateNumeric, exactNumeric } from '../numeric/display.ts';
import type { Typed } from '../overload.ts';
import { decimalStorage, MAX_WIDTH } from '../storage.ts';
import { spellType } from '../type-name.ts';
import { invalidInput } from './invalid.ts';

type IntegerType = 'int2' | 'int4' | 'int8' | 'oid';

const LIMITS: Record<IntegerType, bigint> = { int2: 2n ** 15n, int4: 2n ** 31n, int8: 2n ** 63n, oid: 2n ** 32n };
const INTEGER = /^([+-]?)(\d+(?:_\d+)*|0x(?:_?[\da-f])+|0o(?:_?[0-7])+|0b(?:_?[01])+)$/i;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const MAX_EXPONENT = 131_072;

export function parseInteger(text: string): bigint | undefined {
  const match = INTEGER.exec(text.trim());
  if (!match) return undefined;
  const magnitude = BigInt(match[2].replaceAll('_', ''));
  return match[1] === '-' ? -magnitude : magnitude;
}

export function fitsIn(value: bigint, name: IntegerType): boolean {
  return value >= -LIMITS[name] && value < LIMITS[name];
}

export function integerText(text: string, name: IntegerType, location?: number): string {
  const value = parseInteger(text) ?? invalidInput(name, text, location);
  if (!fitsIn(value, name))
    fail('numeric_value_out_of_range', `value "${text}" is out of range for type ${spellType(OID[name])}`, location);
  return String(value);
}

function specialValue(text: string): string | undefined {
  if (/^[+-]?nan$/i.test(text)) return 'NaN';
  return /^[+-]?inf(inity)?$/i.test(text) ? `${text[0] === '-' ? '-' : ''}Infinity` : undefined;
}

export function floatText(text: string, name: 'float4' | 'float8', location?: number): string {
  const trimmed = text.trim();
  const special = specialValue(trimmed);
  if (!special) {
    const [, , whole, fraction = ''] = DECIMAL.exec(trimmed) ?? invalidInput(name, text, location);
    const value = name === 'float4' ? Math.fround(Number(trimmed)) : Number(trimmed);
    if (!Number.isFinite(value) || (value === 0 && /[1-9]/.test(whole + fraction))) {
      fail('numeric_value_out_of_range', `"${text}" is out of range for type ${spellType(OID[name])}`, location);
    }
  }
  return special ?? trimmed;
}

export function numericLiteral(text: string, location?: number): Typed {
  const special = specialValue(text.trim());
  if (special) return { ...approximateNumeric(`CAST('${special}' AS DOUBLE)`), constant: special };
  const plain = String(parseInteger(text) ?? text.trim().replace(/(?<=\d)_(?=\d)/g, ''));
  const [, sign, before, after = '', exponent = '0'] = DECIMAL.exec(plain) ?? invalidInput('numeric', text, location);
  if (Math.abs(Number(exponent)) > MAX_EXPONENT)
    fail('numeric_value_out_of_range', 'value overflows numeric format', location);

  const point = before.length + Number(exponent);
  const digits = ('0'.repeat(Math.max(0, -point)) + before + after).padEnd(point, '0');
  const whole = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const fraction = digits.slice(Math.max(0, point));
  const constant = `${sign === '-' && /[1-9]/.test(digits) ? '-' : ''}${whole}${fraction && `.${fraction}`}`;
  const shape = { width: whole.length + fraction.length, scale: fraction.length };
  if (shape.width > MAX_WIDTH) {
    return { ...approximateNumeric(`CAST('${constant}' AS DOUBLE)`, `'${constant}'`), constant };
  }
  return { ...exactNumeric(`CAST('${constant}' AS ${decimalStorage(shape)})`, shape), constant };
}

import { withPoint } from '../../sql/binder/numeric/formula.ts';
import { SqlError } from '../../sql/errors.ts';
import { withoutExponent } from './float.ts';
import type { ByteReader } from './reader.ts';
import type { ByteWriter } from './writer.ts';

const NEGATIVE = 0x4000;
const MAX_SCALE = 0x3fff;
/** Meaningless, but what PostgreSQL sends. */
const INFINITY_SCALE = 32;
/** The sign word of each value that has no digits. */
const SPECIAL_SIGNS = new Map([
  ['NaN', 0xc000],
  ['Infinity', 0xd000],
  ['-Infinity', 0xf000],
]);

/** The binary form: a count, the first group's weight, a sign and a scale, then groups of four digits. */
export function sendNumeric(out: ByteWriter, text: string): void {
  const special = SPECIAL_SIGNS.get(text);
  if (special !== undefined) {
    for (const word of [0, 0, special, text === 'NaN' ? 0 : INFINITY_SCALE]) out.int16(word);
    return;
  }
  const negative = text.startsWith('-');
  const [whole, fraction = ''] = withoutExponent(negative ? text.slice(1) : text).split('.');
  const wholeGroups = Math.ceil(whole.length / 4);
  const digits = whole.padStart(wholeGroups * 4, '0') + fraction.padEnd(Math.ceil(fraction.length / 4) * 4, '0');
  const group = (index: number): number => Number(digits.slice(index * 4, index * 4 + 4));
  let first = 0;
  let end = digits.length / 4;
  while (first < end && group(first) === 0) first++;
  while (first < end && group(end - 1) === 0) end--;
  out.int16(end - first);
  out.int16(first < end ? wholeGroups - 1 - first : 0);
  out.int16(negative && first < end ? NEGATIVE : 0);
  out.int16(fraction.length);
  for (let index = first; index < end; index++) out.int16(group(index));
}

export function receiveNumeric(input: ByteReader): string {
  const count = input.uint16();
  const weight = input.int16();
  const sign = input.uint16();
  const scale = input.uint16();
  const special = [...SPECIAL_SIGNS].find(([, word]) => word === sign)?.[0];
  if (!special && sign !== 0 && sign !== NEGATIVE) throw invalid('sign');
  if (scale > MAX_SCALE) throw invalid('scale');
  let digits = '';
  for (let index = 0; index < count; index++) {
    const group = input.int16();
    if (group < 0 || group > 9999) throw invalid('digit');
    digits += String(group).padStart(4, '0');
  }
  if (special) return special;
  const kept = Math.max((weight + 1) * 4 + scale, 0);
  const unscaled = digits.padEnd(kept, '0').slice(0, kept).replace(/^0+/, '');
  return withPoint(unscaled === '' ? '0' : (sign === NEGATIVE ? '-' : '') + unscaled, scale);
}

function invalid(part: string): SqlError {
  return new SqlError('invalid_binary_representation', `invalid ${part} in external "numeric" value`);
}

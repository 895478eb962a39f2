// to_char and to_number for numbers, in the C locale.

import { quoteText } from '../../quote.ts';
import { OID } from '../../types.ts';
import { bind } from '../once.ts';
import type { CallContext, Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { BARE_SCALE, MAX_WIDTH } from '../storage.ts';
import { type Body, fn, needsConstant, type Operand, type Sql, strict, typed } from './define.ts';
import { ordinalSuffix } from './format-date.ts';
import { isDigit, type NumberNode, type NumberPattern, parseNumberPattern } from './number-pattern.ts';
import { approximate, double, exact, roundTo } from './rounding.ts';

/** The digits that a float is trusted with. */
const FLOAT_DIGITS: Record<number, number> = { [OID.float4]: 6, [OID.float8]: 15 };

/** The value as plain text with the pattern's decimals: `-12.50`, `.50`, `nan`. */
function roundedText(value: Operand, { after, shift }: NumberPattern, context: CallContext): string {
  const trusted = FLOAT_DIGITS[value.type.oid];
  if (trusted) {
    const scaled = `(${double(value)} * 1e${shift})`;
    const decimals = `greatest(0, least(${after}, ${trusted} - length(printf('%.0f', abs(${scaled})))))`;
    return `printf('%.' || ${decimals} || 'f', ${scaled})`;
  }
  let number: Operand = value.storage.endsWith('INT') || value.storage === 'INTEGER' ? exact(value, 19, 0) : value;
  if (shift) number = approximate(`${double(value)} * 1e${shift}`);
  const decimals = Math.min(after, BARE_SCALE - 1);
  const rounded = roundTo('round', typed(number, 'numeric', number.storage), decimals, context);
  const zeros = `'${'0'.repeat(after - decimals)}'`;
  const text = `(CAST(${rounded.sql} AS VARCHAR) || ${zeros})`;
  if (number.storage !== 'DOUBLE') return text;
  return `CASE WHEN abs(${number}) < 1e${MAX_WIDTH - decimals - 1} THEN ${text} ELSE printf('%.${after}f', ${number}) END`;
}

interface Parts {
  readonly negative: string;
  /** The digits to print before the point, without blanks. */
  readonly whole: string;
  readonly fraction: string;
}

function partsOf(text: string, pattern: NumberPattern): Parts {
  const { before, after, keptBefore, keptAfter } = pattern;
  const fill = pattern.has('FM');
  const significant = `ltrim(split_part(${text}, '.', 1), '-0')`;
  const decimals = `split_part(${text}, '.', 2)`;
  const trimmed = `rtrim(${decimals}, '0')`;
  // A lone zero shows if nothing else would.
  const alone = after === 0 ? '1' : fill && keptAfter === 0 ? `CAST(${trimmed} = '' AS INTEGER)` : '0';
  const length = `greatest(length(${significant}), ${keptBefore}, least(${alone}, ${before}))`;
  const overflow = `greatest(length(${significant}), 1) > ${before}`;
  const special = `CASE WHEN ${text} LIKE '%nan' THEN 'NaN' ELSE lpad(${significant}, CAST(${length} AS INTEGER), '0') END`;
  const kept = fill ? `left(${decimals}, greatest(length(${trimmed}), ${keptAfter}))` : decimals;
  const unbounded = `(${overflow} OR ${text} LIKE '%inf')`;
  return {
    negative: `(${text} LIKE '-%' AND ${text} NOT LIKE '%nan')`,
    whole: `CASE WHEN ${unbounded} THEN '${'#'.repeat(before)}' ELSE ${special} END`,
    fraction: `CASE WHEN ${unbounded} THEN '${'#'.repeat(after)}' ELSE ${kept} END`,
  };
}

function layOut(pattern: NumberPattern, { negative, whole, fraction }: Parts): string {
  const { nodes, before, has } = pattern;
  const fill = has('FM');
  const blank = fill ? '' : ' ';
  const bySign = (minus: string, plus: string): string => `CASE WHEN ${negative} THEN '${minus}' ELSE '${plus}' END`;
  const isNumber = (node: NumberNode): boolean => isDigit(node) || node.key === '.';
  const last = nodes.findLastIndex(isNumber);
  const signAt = nodes.findIndex((node) => node.key === 'S');
  const trailing =
    signAt > nodes.findLastIndex((node, i) => isDigit(node) && !nodes.slice(0, i).some((other) => other.key === '.'));
  const signLeads = signAt >= 0 && (!trailing || signAt < nodes.findIndex(isNumber));
  let [opening, closing] = [bySign('-', blank), "''"];
  if (has('MI') || has('SG')) opening = "''";
  if (has('S')) [opening, closing] = signLeads ? [bySign('-', '+'), "''"] : ["''", bySign('-', '+')];
  if (has('PR')) [opening, closing] = [bySign('<', blank), bySign('>', blank)];

  /** The position of the first digit that shows. The sign stands directly before it. */
  const first = `(${before} - length(${whole}))`;
  let [position, inFraction] = [0, false];
  function digits(count: number): string {
    const from = position;
    position += count;
    if (inFraction) return `substring(${fraction}, ${from + 1}, ${count})`;
    const blanks = `repeat('${blank}', least(${first} - ${from}, ${count}))`;
    const shown = `substring(${whole}, greatest(${from} - ${first}, 0) + 1, greatest(0, least(${count}, ${position} - ${first})))`;
    return `${blanks}, CASE WHEN ${first} BETWEEN ${from} AND ${position - 1} THEN ${opening} END, ${shown}`;
  }
  function piece({ key, text }: NumberNode, at: number): string {
    switch (key) {
      case undefined:
        return quoteText(text);
      case '0':
      case '9': {
        if (at > 0 && isDigit(nodes[at - 1])) return "''";
        const end = nodes.findIndex((node, i) => i > at && !isDigit(node));
        return digits((end < 0 ? nodes.length : end) - at);
      }
      case '.': {
        [position, inFraction] = [0, true];
        const dropped = !fill || pattern.after === 0 ? `${fraction} = '' AND ${whole}[1] <> '#'` : `${whole} = 'NaN'`;
        return `CASE WHEN ${whole} = '' THEN ${opening} END, CASE WHEN NOT (${dropped}) THEN '.' END`;
      }
      case ',':
        return `CASE WHEN ${inFraction ? 'true' : `${first} < ${position}`} THEN ',' ELSE '${blank}' END`;
      case 'L':
        return "' '";
      case 'MI':
        return bySign('-', blank);
      case 'PL':
        return bySign(blank, '+');
      case 'SG':
        return bySign('-', '+');
      case 'TH':
      case 'th':
        return has('.')
          ? "''"
          : `CASE WHEN NOT ${negative} AND ${whole}[1] <> '#' THEN ${ordinalSuffix(whole, key)} END`;
      default:
        return "''";
    }
  }
  const pieces = nodes.map((node, at) => (at === last ? `${piece(node, at)}, ${closing}` : piece(node, at)));
  return `concat(${["''", ...pieces.filter((sql) => sql !== "''")].join(', ')})`;
}

const ROMAN_DIGITS = ['', 'I', 'II', 'III', 'IV', 'V', 'VI', 'VII', 'VIII', 'IX'];
const ROMAN_PLACES = ['M??', 'CDM', 'XLC', 'IVX'];

function roman(text: string, pattern: NumberPattern): string {
  const n = `TRY_CAST(${text} AS INTEGER)`;
  const places = ROMAN_PLACES.map(
    (letters, i) =>
      `translate([${ROMAN_DIGITS.map(quoteText)}][${n} // ${10 ** (3 - i)} % 10 + 1], 'IVX', '${letters}')`,
  );
  const numeral = `CASE WHEN ${n} BETWEEN 1 AND 3999 THEN concat(${places}) ELSE '${'#'.repeat(15)}' END`;
  const cased = pattern.has('rn') ? `lower(${numeral})` : numeral;
  return pattern.has('FM') ? cased : `lpad(${cased}, 15, ' ')`;
}

function scientific(value: Operand, { before, after }: NumberPattern): string {
  // printf rounds the binary value, but the half of an exact number goes up.
  const number = FLOAT_DIGITS[value.type.oid] ? double(value) : `${double(value)} * (1 + 4e-16)`;
  return `CASE WHEN isfinite(${double(value)}) THEN printf('% .${after}e', ${number}) ELSE ' ${'#'.repeat(before)}.${'#'.repeat(after + 4)}' END`;
}

const toChar: Body = ([value, template], context) => {
  if (template.text === undefined) return needsConstant(template, 'the template of to_char() for a number');
  const pattern = parseNumberPattern(template.text);
  if (pattern.has('EEEE')) return strict([value], scientific(value, pattern));
  const formatted = bind({ text: roundedText(value, pattern, context) }, ({ text }) =>
    pattern.has('RN') || pattern.has('rn')
      ? roman(text, pattern)
      : bind({ ...partsOf(text, pattern) }, (parts) => layOut(pattern, parts)),
  );
  return strict([value], formatted);
};

/** What a node of the template takes from the input. A digit position takes one character, whatever it is. */
function consumed(node: NumberNode, at: number, nodes: readonly NumberNode[]): string {
  if (isDigit(node) || node.key === '.') return at === nodes.findIndex(isDigit) ? ' ?[-+<]?.?' : ' ?.?';
  if (node.key === undefined) return '.?'.repeat([...node.text].length);
  if (node.key === ',') return ',?';
  return /^(L|MI|PL|SG|PR|TH|th)$/.test(node.key) ? '[^\\d.,]?' : '';
}

function numberIn(text: Sql, pattern: NumberPattern): string {
  const signed = pattern.has('S') || pattern.has('MI') || pattern.has('SG');
  const source = `(?s)^${pattern.nodes.map(consumed).join('')}${signed ? '-?' : ''}`;
  return bind({ read: `regexp_extract(${text}, ${quoteText(source)})` }, ({ read }) => {
    const kept = `regexp_replace(${read}, '[^\\d${pattern.has('.') ? '.' : ''}]', '', 'g')`;
    const digits = `regexp_extract(${kept}, '^\\d*(\\.\\d{0,${Math.min(pattern.after, BARE_SCALE)}})?')`;
    const minus = signed ? '-' : `^\\D*[-${pattern.has('PR') ? '<' : ''}]`;
    const sign = `CASE WHEN regexp_matches(${read}, '${minus}') THEN '-0' ELSE '0' END`;
    const invalid = raiseText('invalid_text_representation', 'invalid input syntax for type numeric: " "');
    return `CASE WHEN NOT regexp_matches(${read}, '\\d') THEN ${invalid} ELSE ${sign} || ${digits} || 'e-${pattern.shift}' END`;
  });
}

const toNumber: Body = ([text, template]) => {
  if (template.text === undefined)
    return exact(needsConstant(template, 'the template of to_number()'), MAX_WIDTH, BARE_SCALE);
  const pattern = parseNumberPattern(template.text);
  const unsupported = ['RN', 'rn', 'EEEE'].find(pattern.has);
  const value = unsupported
    ? raiseText('feature_not_supported', `"${unsupported}" not supported for input`)
    : numberIn(text, pattern);
  return exact(template.text === '' ? 'NULL' : value, MAX_WIDTH, BARE_SCALE);
};

export const FORMAT_NUMBER_FUNCTIONS: Overloads = {
  to_char: (['int4', 'int8', 'numeric', 'float4', 'float8'] as const).map((type) => fn([type, 'text'], 'text', toChar)),
  to_number: [fn(['text', 'text'], 'numeric', toNumber)],
};

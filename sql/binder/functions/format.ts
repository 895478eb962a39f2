// Text built from values of any type: concat, format and the quoting functions.
import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { outputText } from '../casts/to-text.ts';
import { once } from '../once.ts';
import type { Overload, Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { type Body, fn, needsConstant, type Operand, SAFE, type Sql, strict, textOf, VARIADIC } from './define.ts';

/** The keywords that are not plain names in every position. */
const KEYWORDS =
  'all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean both case ' +
  'cast char character check coalesce collate collation column concurrently constraint create cross ' +
  'current_catalog current_date current_role current_schema current_time current_timestamp current_user dec ' +
  'decimal default deferrable desc distinct do else end except exists extract false fetch float for foreign ' +
  'freeze from full grant greatest group grouping having ilike in initially inner inout int integer intersect ' +
  'interval into is isnull join lateral leading least left like limit localtime localtimestamp national natural ' +
  'nchar none normalize not notnull null nullif numeric offset on only or order out outer overlaps overlay ' +
  'placing position precision primary real references returning right row select session_user setof similar ' +
  'smallint some substring symmetric table tablesample then time timestamp to trailing treat trim true union ' +
  'unique user using values varchar variadic verbose when where window with xmlattributes xmlconcat xmlelement ' +
  'xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable';

function quoteIdentifier(text: Sql): string {
  return once([text], (name) => {
    const plain = `regexp_full_match(${name}, '[a-z_][a-z0-9_]*') AND NOT contains(' ${KEYWORDS} ', concat(' ', ${name}, ' '))`;
    return `CASE WHEN ${plain} THEN ${name} ELSE '"' || replace(${name}, '"', '""') || '"' END`;
  });
}

function quoteLiteral(text: Sql): string {
  return once([text], (value) => {
    const opening = `CASE WHEN contains(${value}, '\\') THEN 'E''' ELSE '''' END`;
    return `(${opening} || replace(replace(${value}, '''', ''''''), '\\', '\\\\') || '''')`;
  });
}

function quoteNullable(text: Sql): string {
  return `coalesce(${quoteLiteral(text)}, 'NULL')`;
}

const CONVERSIONS: Record<string, (text: string) => string> = {
  s: (text) => `coalesce(${text}, '')`,
  L: quoteNullable,
  I: (text) =>
    `coalesce(${quoteIdentifier(text)}, ${raiseText('null_value_not_allowed', 'null values cannot be formatted as an SQL identifier')})`,
};

/** A negative width aligns left. */
function aligned(sql: string, width: string): string {
  return once([sql], (text) => {
    const spaces = `repeat(' ', abs(${width}) - length(${text}))`;
    return `CASE WHEN ${width} < 0 THEN ${text} || ${spaces} ELSE ${spaces} || ${text} END`;
  });
}

const SPECIFIER = /[^%]+|%%|%(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?)/gs;

const format: Body = ([template, ...values]) => {
  if (template.text === undefined) return needsConstant(template, 'the format string of format()');
  let next = 0;
  function take(position: string | undefined): Operand {
    if (position) next = Number(position) - 1;
    if (next < 0) fail('invalid_parameter_value', 'format specifies argument 0, but arguments are numbered from 1');
    if (next >= values.length) fail('invalid_parameter_value', 'too few arguments for format()');
    return values[next++];
  }
  const pieces = [...template.text.matchAll(SPECIFIER)].map(([all, position, left, digits, star, starAt, letter]) => {
    if (letter === undefined) return quoteText(all === '%%' ? '%' : all);
    if (letter === '') fail('invalid_parameter_value', 'unterminated format() type specifier');
    if (!CONVERSIONS[letter]) fail('invalid_parameter_value', `unrecognized format() type specifier "${letter}"`);
    const width = star ? `coalesce(CAST(${take(starAt)} AS INTEGER), 0)` : digits && `CAST(${digits} AS INTEGER)`;
    const text = CONVERSIONS[letter](outputText(take(position)));
    return width ? aligned(text, left ? `(-abs(${width}))` : width) : text;
  });
  return `concat('', ${pieces.join(', ') || "''"})`;
};

function quoting(quote: (text: Sql) => string): Overload[] {
  return [
    fn(['text'], 'text', ([text]) => quote(text)),
    fn(['anyelement'], 'text', ([value], context) => quote(textOf(value, context))),
  ];
}

function outputs(values: Operand[]): string {
  return values.map(outputText).join(', ');
}

const concatWith: Body = ([separator, ...values]) => strict([separator], `concat_ws(${separator}, ${outputs(values)})`);

function countWhere(test: string): Overload[] {
  const body: Body = (values) => values.map((value) => `CAST(${value} ${test} AS INTEGER)`).join(' + ');
  return [fn(['any'], 'int4', body, VARIADIC)];
}

export const FORMAT_FUNCTIONS: Overloads = {
  concat: [fn(['any'], 'text', (values) => `concat(${outputs(values)})`, { ...VARIADIC, ...SAFE })],
  concat_ws: [fn(['text', 'any'], 'text', concatWith, { ...VARIADIC, ...SAFE })],
  format: [fn(['text'], 'text', format), fn(['text', 'any'], 'text', format, VARIADIC)],
  quote_ident: [fn(['text'], 'text', ([name]) => quoteIdentifier(name))],
  quote_literal: quoting(quoteLiteral),
  quote_nullable: quoting(quoteNullable),
  num_nulls: countWhere('IS NULL'),
  num_nonnulls: countWhere('IS NOT NULL'),
};

// PostgreSQL's spelling of each operation. Only collation, time zones and quotients differ from the text that the user wrote.
import { quoteName, quoteText } from '../../../sql/quote.ts';
import type { CallSpelling, Dialect } from '../dialect.ts';
import { isFloat, isInteger, type ValueType } from '../expression.ts';
import * as calendar from './postgres-calendar.ts';

/** Beyond this scale a numeric column is a bare one, whose values have scales of their own. */
const FIXED_SCALE = 9;

/** The same whatever `standard_conforming_strings` is. */
export function literal(text: string): string {
  return text.includes('\\') ? `E${quoteText(text.replaceAll('\\', '\\\\'))}` : quoteText(text);
}

function typeName({ kind }: ValueType): string {
  if (kind === 'opaque') return 'text';
  return kind === 'ratio' ? 'float8' : kind;
}

function isText({ kind }: ValueType): boolean {
  return kind === 'text' || kind === 'bpchar';
}

const infix: CallSpelling = ([a, b], { operation }) => `(${a} ${operation} ${b})`;
const sameName: CallSpelling = (args, { operation }) => `${operation}(${args.join(', ')})`;
const statistic: CallSpelling = ([x], { operation }) => `${operation}(${x})::float8`;

function operator(symbol: string): CallSpelling {
  return (args) => `(${args.join(` ${symbol} `)})`;
}

const cast: CallSpelling = ([x], { type, args: [{ type: from }] }, site) =>
  (from.kind === 'timestamptz') !== (type.kind === 'timestamptz')
    ? calendar.inZone(x, site)
    : `${x}::${typeName(type)}`;

const average: CallSpelling = ([x], { args: [{ type }] }) => {
  if (isFloat(type) || type.scale > FIXED_SCALE) return `avg(${x})::float8`;
  // One division of whole numbers, as locally, so that equal averages are equal to the last bit.
  const unit = isInteger(type) ? '' : ` * 1e${type.scale}`;
  return `((sum(${x})${unit})::float8 / (count(${x})${unit})::float8)`;
};

/** The leading 24 bits of the values add up almost without rounding, and the rest is too small for its rounding to show. */
const compensatedSum: CallSpelling = ([x]) => {
  const leading = `CASE WHEN abs(${x}) BETWEEN 1e-30 AND 1e30 THEN (${x})::float4::float8 ELSE 0 END`;
  return `(sum(${leading}) + sum(${x} - ${leading}))`;
};

/** An engine without collations is not asked to order text. */
export function postgresDialect(hasCollations: boolean): Dialect {
  const byCodePoint = (sql: string): string => (hasCollations ? `(${sql} COLLATE "C")` : sql);

  /** Equality needs no collation, and without one it can use the source's indexes. */
  const ordered = (sql: string, type: ValueType): string | undefined => {
    if (!isText(type)) return sql;
    return hasCollations ? byCodePoint(sql) : undefined;
  };

  const inequality: CallSpelling = ([a, b], { operation, args }) => {
    const left = ordered(a, args[0].type);
    return left && `(${left} ${operation} ${b})`;
  };

  const extreme: CallSpelling = ([x], { operation, type }) => {
    if (type.kind === 'bool') return `${operation === 'min' ? 'bool_and' : 'bool_or'}(${x})`;
    const value = type.kind === 'uuid' ? undefined : ordered(x, type);
    return value && `${operation}(${value})`;
  };

  return {
    joins: 'any',
    joinPrefix: '',
    longestExpression: 10_000_000,
    name: quoteName,
    column(sql, { native }) {
      if (native === 'collated') return byCodePoint(sql);
      return native === 'as text' ? byCodePoint(`${sql}::text`) : sql;
    },
    constant: ({ value, type }) => `${value === null ? 'NULL' : literal(value)}::${typeName(type)}`,
    key: (sql) => ({ groupBy: sql, value: sql }),
    sortKey(sql, type) {
      const key = ordered(sql, type);
      return key === undefined ? [] : [key];
    },
    padded: (sql) => sql,
    output: (sql, { kind }) => (kind === 'float4' ? `${sql}::float8` : sql),
    subqueries: {
      any: (query, [value]) => `(${value} IN (${query}))`,
      exists: (query) => `EXISTS (${query})`,
      scalar: (query) => `(${query})`,
    },
    operations: {
      '=': infix,
      '<>': infix,
      '<': inequality,
      '<=': inequality,
      '>': inequality,
      '>=': inequality,
      same: operator('IS NOT DISTINCT FROM'),
      in: ([value, ...list]) => `(${value} IN (${list.join(', ')}))`,
      and: operator('AND'),
      or: operator('OR'),
      not: ([x]) => `(NOT ${x})`,
      isNull: ([x]) => `(${x} IS NULL)`,
      isTrue: ([x]) => `(${x} IS TRUE)`,
      case: (args) => {
        const word = (index: number): string => (index === args.length - 1 ? 'ELSE' : index % 2 ? 'THEN' : 'WHEN');
        return `(CASE ${args.map((arg, index) => `${word(index)} ${arg}`).join(' ')} END)`;
      },
      coalesce: sameName,
      cast,
      joinKey: ([x]) => x,
      '+': infix,
      '-': infix,
      '*': infix,
      '/': infix,
      '%': infix,
      abs: sameName,
      floor: sameName,
      ceil: sameName,
      trunc: sameName,
      round: ([x], { type }) => (isFloat(type) ? `round(${x})` : `round(${x}, ${type.scale})`),
      sqrt: sameName,
      ln: sameName,
      exp: sameName,
      power: sameName,
      concat: operator('||'),
      length: sameName,
      like: operator('LIKE'),
      substr: sameName,
      strpos: sameName,
      replace: sameName,
      btrim: sameName,
      extract: ([x], { unit }) => `extract(${unit} FROM ${x})::numeric`,
      truncate: calendar.truncate,
      addDays: operator('+'),
      daysBetween: operator('-'),
      addInterval: calendar.addInterval,
      scaleInterval: operator('*'),
      count: ([x = '*']) => `count(${x})`,
      countDistinct: ([x]) => `count(DISTINCT ${x})`,
      sum: ([x], { type }) => (type.kind === 'float4' ? `sum(${x}::float8)::float4` : `sum(${x})`),
      fsum: compensatedSum,
      avg: average,
      min: extreme,
      max: extreme,
      var_pop: statistic,
      var_samp: statistic,
      stddev_pop: statistic,
      stddev_samp: statistic,
      percentile: ([x, fraction]) => `(percentile_cont(${fraction}) WITHIN GROUP (ORDER BY ${x}))`,
    },
  };
}

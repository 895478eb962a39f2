// ClickHouse's spelling of each operation, for version 18.16 and for current ones.
import type { CallSite, CallSpelling, Dialect, SourceColumn } from '../dialect.ts';
import {
  type Constant,
  isFloat,
  isInteger,
  type RemoteCall,
  type RemoteExpression,
  valueTypeOf,
} from '../expression.ts';
import * as calendar from './clickhouse-calendar.ts';
import * as numbers from './clickhouse-numbers.ts';
import { epochDays, epochMicroseconds } from './iso-time.ts';

const { heldType, literal, MAX_DIGITS } = numbers;
const { int64 } = calendar;

const FLOAT_WORDS: Record<string, string> = { NaN: 'nan', Infinity: 'inf', '-Infinity': '-inf' };
/** Every version's Date and DateTime reach from 1970-01-02 to the end of 2105. */
const LAST_DAY = 49_672;
const DECIMAL64_DIGITS = 18;
/** The `native` of a DateTime64 that has more digits than we show of it. */
export const SUBMICROSECOND = 'DateTime64(9)';

function column(sql: string, source: SourceColumn): string {
  const type = valueTypeOf(source);
  if (type.kind === 'numeric') return `toDecimal128(${sql}, ${type.scale})`;
  if (type.kind === 'date') return `toInt32(${sql})`;
  if (type.kind === 'bool') return `toUInt8(${sql})`;
  if (type.kind === 'float4') return `toFloat64(${sql})`;
  if (source.native === 'DateTime') return `(toInt64(${sql}) * 1000000)`;
  if (source.native.startsWith('DateTime64')) return `toUnixTimestamp64Micro(${sql})`;
  // The text of a NULL in a Variant or a Dynamic is ''.
  if (source.native === 'other' && !source.notNull) return `if(isNull(${sql}), NULL, toString(${sql}))`;
  return source.native === 'other' || type.kind === 'uuid' ? `toString(${sql})` : sql;
}

/** What stands for a value whose type is held as a whole number. */
function wholeNumber(value: string, type: Constant['type']): number | bigint | undefined {
  if (isInteger(type)) return BigInt(value);
  if (type.kind === 'bool') return Number(value === 'true');
  if (type.kind === 'date') return epochDays(value);
  if (type.kind === 'timestamp' || type.kind === 'timestamptz') return epochMicroseconds(value);
  return type.kind === 'interval' ? calendar.intervalLength(value) : undefined;
}

function constant({ value, type }: Constant): string | undefined {
  if (type.width > MAX_DIGITS || ['time', 'bpchar', 'opaque'].includes(type.kind)) return undefined;
  if (value === null) return `CAST(NULL AS Nullable(${heldType(type)}))`;
  if (isFloat(type)) return `toFloat64(${FLOAT_WORDS[value] ?? Number(value).toExponential().replace('+', '')})`;
  if (type.kind === 'numeric') return `toDecimal128(${literal(value)}, ${type.scale})`;
  const whole = wholeNumber(value, type);
  if (whole === undefined) return type.kind === 'interval' ? undefined : literal(value);
  return type.kind === 'bool' ? `toUInt8(${whole})` : int64(whole);
}

/** A constant in a column's own type, where that holds it: only then can the primary key and partitions prune. */
function nativeConstant(expression: RemoteExpression, native: string | undefined): string | undefined {
  if (expression.kind !== 'constant' || expression.value === null) return undefined;
  const { value } = expression;
  if (native === 'UInt64') return /^\d{1,19}$/.test(value) ? value : undefined;
  if (native === 'UUID') return `toUUID(${literal(value)})`;
  if (!native?.startsWith('Date') || !(epochDays(value) > 0 && epochDays(value) <= LAST_DAY)) return undefined;
  if (expression.type.kind === 'date') return `toDate(${literal(value)})`;
  const micros = epochMicroseconds(value);
  return micros % 1_000_000n ? undefined : `toDateTime(${micros / 1_000_000n})`;
}

function nativeTypeOf({ args: [first] }: RemoteCall): string | undefined {
  return first.kind === 'reference' ? first.column?.native : undefined;
}

/** An operand that is a table's column, beside constants, all in the column's own type. */
function nativeOperands(call: RemoteCall, site: CallSite): string[] | undefined {
  const { operation, args } = call;
  const [first, ...rest] = args;
  const native = nativeTypeOf(call);
  if (native === 'UUID' && operation !== '=' && operation !== 'in') return undefined;
  const operands = [site.columnName(first), ...rest.map((arg) => nativeConstant(arg, native))];
  return operands.every((operand) => operand !== undefined) ? operands : undefined;
}

/** The microseconds that we show decide. The column itself, against whole seconds, only lets the source prune. */
function compareShown([a, b]: readonly string[], [column, second]: readonly string[], operation: string): string {
  const from = ['=', '>', '>='].includes(operation) ? ` AND ${column} >= ${second}` : '';
  const before = ['=', '<', '<='].includes(operation) ? ` AND ${column} < ${second} + 1` : '';
  return `(${a} ${operation} ${b}${from}${before})`;
}

const comparison: CallSpelling = (args, call, site) => {
  const native = nativeOperands(call, site);
  if (native && nativeTypeOf(call) === SUBMICROSECOND) return compareShown(args, native, call.operation);
  const [a, b] = native ?? args;
  return isFloat(call.args[0].type) ? numbers.compareFloats(a, b, call) : `(${a} ${call.operation} ${b})`;
};

function membership([value, ...list]: readonly string[], call: RemoteCall, site: CallSite): string {
  const { kind } = call.args[0].type;
  const native = nativeTypeOf(call) === SUBMICROSECOND ? undefined : nativeOperands(call, site);
  if (native) return `(${native[0]} IN (${native.slice(1).join(', ')}))`;
  if (kind === 'text' || kind === 'uuid') return `(${value} IN (${list.join(', ')}))`;
  // Old servers have no sets of decimals.
  if (kind === 'numeric') return `(${list.map((each) => `ifNull(${value} = ${each}, 0)`).join(' OR ')})`;
  const members = (call.args.slice(1) as Constant[]).map((each) => wholeNumber(each.value as string, each.type));
  return `(toInt64(${value}) IN (${members.join(', ')}))`;
}

/** Its IN is false for NULL. */
const isIn: CallSpelling = (args, call, site) => {
  if (isFloat(call.args[0].type)) return undefined;
  const test = membership(args, call, site);
  return call.nullable ? `if(isNull(${args[0]}), NULL, ${test})` : test;
};

/** Old servers make `NULL AND false` NULL. With false < NULL < true, AND is the least and OR the greatest. */
function logical(word: string, pick: string): CallSpelling {
  return ([a, b], { nullable }) => {
    if (!nullable) return `(${a} ${word} ${b})`;
    return `(nullIf(${pick}(ifNull(2 * ${a}, 1), ifNull(2 * ${b}, 1)), 1) = 2)`;
  };
}

function castSpelling(modern: boolean): CallSpelling {
  return ([x], { type: to, args: [arg] }, site) => {
    const from = arg.type;
    const isExact = isInteger(from) || from.kind === 'numeric';
    if (to.kind === 'float4') return undefined;
    if (isFloat(to)) return isFloat(from) ? x : `toFloat64(${x})`;
    if (to.kind === 'numeric') return to.width > MAX_DIGITS ? undefined : `toDecimal128(${x}, ${to.scale})`;
    if (isInteger(to)) {
      if (from.kind === 'bool' || (isExact && from.scale === 0 && from.width < to.width)) return `toInt64(${x})`;
      if (isInteger(from)) return numbers.narrowed(x, false, to, site);
      return isExact ? numbers.narrowed(`toDecimal128(round(${x}), 0)`, true, to, site) : undefined;
    }
    if (to.kind === 'text') return isInteger(from) || from.kind === 'uuid' ? `toString(${x})` : undefined;
    if (to.kind === 'date') return calendar.daysOf(x);
    if (from.kind === 'date') return calendar.midnightOf(x);
    if (from.kind === 'timestamptz') return calendar.localTime(x, site, modern);
    return calendar.isUtc(site) ? x : undefined;
  };
}

const rounding: CallSpelling = ([x], { operation, type }) => {
  // How it rounds a float's halves depends on the version. A ratio is rounded only when it is nearly whole.
  if (isFloat(type)) return operation === 'round' && type.kind !== 'ratio' ? undefined : `${operation}(${x})`;
  return `toDecimal128(${operation}(${x}, ${type.scale}), ${type.scale})`;
};

function text(expression: RemoteExpression): string | undefined {
  return expression.kind === 'constant' ? (expression.value ?? undefined) : undefined;
}

/** Old servers read past the end of a string that is shorter than the start. */
function substring(modern: boolean): CallSpelling {
  return ([x], { args: [, start, count] }) =>
    modern ? `substringUTF8(${x}, ${text(start)}, ${count ? text(count) : 2 ** 30})` : undefined;
}

/** Only `\%`, `\_` and `\\` are escapes in both engines. */
const like: CallSpelling = ([value, pattern], { args }) =>
  /^([^\\]|\\[%_\\])*$/.test(text(args[1]) ?? '\\') ? `(${value} LIKE ${pattern})` : undefined;

/** A Decimal128 among several keys crashes old servers. */
const key: Dialect['key'] = (sql, type) => {
  if (type.kind !== 'numeric') {
    const groupBy = isFloat(type) ? numbers.canonicalFloat(sql) : sql;
    return { groupBy, value: groupBy };
  }
  if (type.width <= DECIMAL64_DIGITS) {
    const groupBy = `toDecimal64(${sql}, ${type.scale})`;
    return { groupBy, value: `toDecimal128(${groupBy}, ${type.scale})` };
  }
  // They would strip a bare toString from the key.
  const groupBy = `concat(toString(${sql}), '')`;
  return { groupBy, value: `if(isNull(${groupBy}), NULL, toDecimal128(ifNull(${groupBy}, '0'), ${type.scale}))` };
};

export function clickHouseDialect(modern: boolean): Dialect {
  return {
    joins: 'keys',
    joinPrefix: 'ALL ',
    // By default it takes 256 KiB for a query, in which a key appears twice.
    longestExpression: 50_000,
    name: (name) => `\`${name.replace(/[\\`]/g, '\\$&')}\``,
    column,
    constant,
    key,
    // It sorts NaN beside NULL, at whichever end that is.
    sortKey: (sql, type) => (isFloat(type) ? [`isNaN(${sql})`, numbers.canonicalFloat(sql)] : [sql]),
    padded: (sql) => `toNullable(${sql})`,
    output: (sql, type) => `CAST(${sql} AS Nullable(${heldType(type)}))`,
    subqueries: { in: (query, [value]) => `(${value} GLOBAL IN (${query}))` },
    operations: {
      '=': comparison,
      '<>': comparison,
      '<': comparison,
      '<=': comparison,
      '>': comparison,
      '>=': comparison,
      same: (args, call, site) =>
        `ifNull(${comparison(args, { ...call, operation: '=' }, site)}, isNull(${args[0]}) AND isNull(${args[1]}))`,
      in: isIn,
      and: logical('AND', 'least'),
      or: logical('OR', 'greatest'),
      // Old servers garble a NOT inside arithmetic when they pass it on to a shard.
      not: ([x]) => `(${x} = 0)`,
      isNull: ([x]) => `isNull(${x})`,
      isTrue: ([x]) => `ifNull(${x}, 0)`,
      case: (args) => {
        const parts = args.map((arg, index) => (index % 2 || index === args.length - 1 ? arg : `ifNull(${arg}, 0)`));
        return `multiIf(${parts.join(', ')})`;
      },
      coalesce: (args) => `coalesce(${args.join(', ')})`,
      cast: castSpelling(modern),
      joinKey: ([x], { type }) => {
        if (isFloat(type)) return undefined;
        if (type.kind === 'numeric') return `toString(assumeNotNull(${x}))`;
        return `CAST(assumeNotNull(${x}) AS ${isInteger(type) ? 'Int64' : heldType(type)})`;
      },
      '+': numbers.arithmetic,
      '-': numbers.arithmetic,
      '*': numbers.arithmetic,
      '/': numbers.division,
      '%': numbers.division,
      abs: numbers.abs,
      floor: rounding,
      ceil: rounding,
      trunc: rounding,
      round: rounding,
      power: ([x], { args }) => (text(args[1]) === '2' ? `(${x} * ${x})` : undefined),
      concat: ([a, b]) => `concat(${a}, ${b})`,
      length: ([x]) => `toInt64(lengthUTF8(${x}))`,
      like,
      substr: substring(modern),
      strpos: ([x, part], { args }) => (text(args[1]) ? `toInt64(positionUTF8(${x}, ${part}))` : undefined),
      replace: (parts, { args }) => (text(args[1]) && text(args[2]) !== undefined ? `replaceAll(${parts})` : undefined),
      extract: calendar.extract,
      truncate: calendar.truncate(modern),
      addDays: ([date, days]) => `(toInt64(${date}) + ${days})`,
      daysBetween: ([a, b]) => `(toInt64(${a}) - ${b})`,
      addInterval: calendar.addInterval,
      scaleInterval: calendar.scaleInterval,
      count: ([x = '']) => `toInt64(count(${x}))`,
      // Old servers count each NaN as a value of its own.
      countDistinct: ([x], { args }) =>
        `toInt64(ifNull(uniqExact(${isFloat(args[0].type) ? `toString(${numbers.canonicalFloat(x)})` : x}), 0))`,
      sum: numbers.sum,
      fsum: numbers.compensatedSum,
      avg: numbers.average,
      min: numbers.extreme,
      max: numbers.extreme,
      var_pop: numbers.statistic('varPop', modern),
      var_samp: numbers.statistic('varSamp', modern),
      stddev_pop: numbers.statistic('stddevPop', modern),
      stddev_samp: numbers.statistic('stddevSamp', modern),
      percentile: numbers.percentile,
    },
  };
}

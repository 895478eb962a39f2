// Arithmetic and aggregates in ClickHouse with PostgreSQL's answers. Left alone, its integers wrap around, its division
// gives floats and infinities, its NaN is unordered, and an aggregate of no rows is 0.
import type { CallSite, CallSpelling } from '../dialect.ts';
import {
  isFloat,
  isInteger,
  type Kind,
  type RemoteCall,
  type RemoteExpression,
  type ValueType,
} from '../expression.ts';

export const MAX_DIGITS = 38;
const INTEGER_BITS: Partial<Record<Kind, bigint>> = { int2: 15n, int4: 31n, int8: 63n };
/** Up to this scale, a sum times its power of ten is a whole number that a double usually holds. */
const FIXED_SCALE = 9;

/** Dates are days and timestamps are microseconds, since ClickHouse's own types wrap around outside a short range. */
export function heldType(type: ValueType): string {
  const { kind, scale } = type;
  if (kind === 'numeric') return `Decimal(${MAX_DIGITS}, ${scale})`;
  if (['int2', 'int4', 'date'].includes(kind)) return 'Int32';
  if (['int8', 'timestamp', 'timestamptz', 'interval'].includes(kind)) return 'Int64';
  return kind === 'bool' ? 'UInt8' : isFloat(type) ? 'Float64' : 'String';
}

export function literal(text: string): string {
  return `'${text.replace(/[\\']/g, '\\$&')}'`;
}

/** 1 where a fault matters: ClickHouse computes every branch for every row. */
function arises(fault: string, site: CallSite): string {
  return `ifNull(${[...site.guards(), fault].join(' AND ')}, 0)`;
}

/** 0, or the error that the engine reports as a value out of range. */
function failIf(fault: string, site: CallSite): string {
  return `throwIf(${arises(fault, site)})`;
}

/** `wide` is an Int64, or a Decimal128 where `isDecimal`. */
export function narrowed(wide: string, isDecimal: boolean, type: ValueType, site: CallSite): string {
  const bound = 2n ** (INTEGER_BITS[type.kind] as bigint);
  const number = (value: bigint | number): string => (isDecimal ? `toDecimal128('${value}', 1)` : String(value));
  // The range is symmetric about -0.5. Naming `wide` only once here keeps nested arithmetic short.
  const fault = `abs(${wide} + ${number(0.5)}) > ${number(bound)}`;
  return `(toInt64(${wide}) + ${failIf(fault, site)})`;
}

/** Computes in the next wider type, where nothing wraps. */
function checked(compute: (widen: (sql: string) => string) => string, type: ValueType, site: CallSite): string {
  const isDecimal = type.kind === 'int8';
  const wide = compute((sql) => (isDecimal ? `toDecimal128(${sql}, 0)` : `toInt64(${sql})`));
  return narrowed(wide, isDecimal, type, site);
}

export const arithmetic: CallSpelling = ([a, b], { operation, type }, site) => {
  if (isInteger(type)) return checked((widen) => `(${widen(a)} ${operation} ${widen(b)})`, type, site);
  return type.width > MAX_DIGITS ? undefined : `(${a} ${operation} ${b})`;
};

export const abs: CallSpelling = ([x], { type }, site) => {
  return isInteger(type) ? checked((widen) => `abs(${widen(x)})`, type, site) : `abs(${x})`;
};

export const division: CallSpelling = ([a, b], { operation, type, args }, site) => {
  if (type.kind === 'numeric') return undefined;
  const divide = (divisor: string): string => {
    if (isFloat(type)) return `(${a} / ${divisor})`;
    return `${operation === '/' ? 'intDiv' : 'modulo'}(toInt64(${a}), toInt64(${divisor}))`;
  };
  if (args[1].kind === 'constant') {
    return args[1].value === null || [0, -1].includes(Number(args[1].value)) ? undefined : divide(b);
  }
  const dividend = isFloat(type) ? `isNaN(${a}) = 0` : `isNotNull(${a})`;
  const zeroCheck = `intDiv(0, 1 - ${arises(`${b} = 0 AND ${dividend}`, site)})`;
  if (isFloat(type)) return `(${divide(b)} - ${zeroCheck})`;
  // Under a NULL lies a 0, which old servers divide by.
  const result = `(${divide(`ifNull(nullIf(${b}, 0), 1)`)} + ${zeroCheck} + 0 * ${b})`;
  return type.kind === 'int8' ? result : narrowed(result, false, type, site);
};

/** -0 is 0, and all NaNs are one. */
export function canonicalFloat(sql: string): string {
  return `if(ifNull(isNaN(${sql}), 0), nan, ${sql} + 0)`;
}

/** In PostgreSQL NaN equals itself and is above every number. The bit functions pass NULL on in all versions. */
export function compareFloats(a: string, b: string, { operation, args }: RemoteCall): string {
  const mayBeNaN = (arg: RemoteExpression): boolean => arg.kind !== 'constant' || arg.value === 'NaN';
  const plain = `(${a} ${operation} ${b})`;
  if (!mayBeNaN(args[1]) && ['=', '<>', '<', '<='].includes(operation)) return plain;
  const eitherNaN = `ifNull(bitOr(isNaN(${a}), isNaN(${b})), 0)`;
  return `if(${eitherNaN}, isNaN(${a}) ${operation} isNaN(${b}), ${plain})`;
}

/** An aggregate of a Nullable is NULL over no rows. */
const orNull = (name: string, x: string): string => `${name}(toNullable(${x}))`;
const known = (x: string): string => `groupArrayIf(assumeNotNull(${x}), isNotNull(${x}))`;
const nullUnless = (condition: string, value: string): string => `if(${condition}, ${value}, NULL)`;

export const sum: CallSpelling = ([x], { type, args: [arg] }, site) => {
  if (type.kind === 'float4') return `toFloat64(toFloat32(${orNull('sum', x)}))`;
  if (type.kind === 'int8') return `toInt64(${orNull('sum', x)})`;
  if (isInteger(arg.type)) return orNull('sum', `toDecimal128(${x}, 0)`);
  if (isFloat(type) || type.width < MAX_DIGITS) return orNull('sum', x);
  // A Decimal128 wraps around in silence.
  const overflow = `abs(sum(toFloat64(${x}))) >= 1e${MAX_DIGITS - type.scale}`;
  return `(${orNull('sum', x)} + toDecimal128(${failIf(overflow, site)}, 0))`;
};

/**
 * The leading 24 bits of the values add up almost without rounding, and the rest is too small for its rounding to show.
 * Old servers cannot send the state of `sumKahan` between shards.
 */
function sumInParts(x: string): string {
  const leading = `if(ifNull(abs(${x}) < 1e30, 0), toFloat64(toFloat32(${x})), 0)`;
  return `(${orNull('sum', leading)} + ${orNull('sum', `${x} - ${leading}`)})`;
}

export const compensatedSum: CallSpelling = ([x]) => sumInParts(x);

export const average: CallSpelling = ([x], { args: [{ type }] }) => {
  const count = `nullIf(count(${x}), 0)`;
  if (type.width > MAX_DIGITS - 10 || type.scale > FIXED_SCALE) return `(${sumInParts(`toFloat64(${x})`)} / ${count})`;
  const total = `toFloat64(sum(${type.kind === 'int8' ? `toDecimal128(${x}, 0)` : x}))`;
  // One division of whole numbers, as locally, so that equal averages are equal to the last bit.
  return type.scale ? `(round(${total} * 1e${type.scale}) / (${count} * 1e${type.scale}))` : `(${total} / ${count})`;
};

export const extreme: CallSpelling = ([x], { operation, type }) => {
  if (!isFloat(type)) return orNull(operation, x);
  const isNumber = `ifNull(isNaN(${x}) = 0, 0)`;
  const ofNumbers = `${operation}(${nullUnless(isNumber, x)})`;
  const hasNaN = `ifNull(max(isNaN(${x})), 0)`;
  return operation === 'max'
    ? `if(${hasNaN}, nan, ${ofNumbers})`
    : `ifNull(${ofNumbers}, ${nullUnless(hasNaN, 'nan')})`;
};

/** Old servers cannot send the state of a `…Stable` aggregate between shards, so there the values are gathered. */
export function statistic(name: string, modern: boolean): CallSpelling {
  return ([value], { operation }) => {
    const x = `toFloat64(${value})`;
    const result = modern ? `${name}Stable(${x})` : `arrayReduce('${name}Stable', ${known(x)})`;
    return nullUnless(`count(${x}) > ${operation.endsWith('samp') ? 1 : 0}`, result);
  };
}

export const percentile: CallSpelling = ([x, fraction]) => {
  const position = `(${fraction} * (count(${x}) - 1))`;
  const at = (rounding: string): string => `arraySort(${known(x)})[toInt64(${rounding}(${position})) + 1]`;
  const between = `${at('floor')} + (${position} - floor(${position})) * (${at('ceil')} - ${at('floor')})`;
  return nullUnless(`count(${x}) > 0`, `if(${position} = floor(${position}), ${at('floor')}, ${between})`);
};

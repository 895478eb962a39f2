// corr(y, x) -> NULL for a constant column, where DuckDB gives NaN; variance(quantity) prints its exact digits.

import { noted } from '../facts.ts';
import { multiplyNumerics } from '../numeric/arithmetic.ts';
import {
  approximateNumeric,
  exactNumeric,
  formulaOf,
  hasFixedScale,
  isApproximate,
  shapeOf,
} from '../numeric/display.ts';
import { formula } from '../numeric/formula.ts';
import type { Typed } from '../overload.ts';
import { decimalStorage } from '../storage.ts';
import { stored } from '../typed.ts';
import type { Aggregate, Aggregates, Apply } from './aggregate.ts';
import { countText, sumOfNumerics } from './arithmetic.ts';

/** Squares of wider values might overflow when they are summed. */
const MAX_EXACT_WIDTH = 14;
const MAX_EXACT_SCALE = 11;
/** The digits after the point that a wider type is tried with. */
const NARROWED_SCALE = 4;

function varianceFormula(value: Typed, apply: Apply, sample: boolean): string | undefined {
  if (!hasFixedScale(value) || shapeOf(value).width > MAX_EXACT_WIDTH) return undefined;
  const sums = [value, multiplyNumerics(value, value)].map((term) => formulaOf(sumOfNumerics(term, apply)));
  return formula(sample ? 'var_samp' : 'var_pop', countText(value, apply), ...sums);
}

/**
 * The variance of a narrow exact number from its exact sums. In DOUBLEs it would lose as many digits as the mean has
 * more than the deviations. The squares are taken about the rounded mean, so that nothing cancels after the conversion.
 */
function varianceFromSums(value: Typed, apply: Apply, sample: boolean): string {
  const [sum, squares] = [value, multiplyNumerics(value, value)].map((term) => sumOfNumerics(term, apply).sql);
  const count = apply('count', value.sql);
  const mean = `CAST(CAST(${sum} AS DOUBLE) / ${count} AS DECIMAL(19,${shapeOf(value).scale}))`;
  const rest = `(${sum} - ${count} * ${mean})`;
  const spread = `CAST(${squares} - ${mean} * (${sum} + ${rest}) AS DOUBLE) - pow(CAST(${rest} AS DOUBLE), 2) / ${count}`;
  return `((${spread}) / nullif(${count} - ${Number(sample)}, 0))`;
}

/** DuckDB's aggregate `name`, but from exact sums for a group whose values are narrow, as most are whatever their type. */
function dispersionOf(name: string, value: Typed, apply: Apply): string {
  const approximate = apply(name, stored(value, 'DOUBLE'));
  if (isApproximate(value) || apply.distinct || noted().volatility === 'volatile') return approximate;
  const { width, scale } = shapeOf(value);
  const fromSums = (narrow: Typed): string =>
    `${name.startsWith('stddev') ? 'sqrt' : ''}(${varianceFromSums(narrow, apply, name.endsWith('samp'))})`;
  if (width <= MAX_EXACT_WIDTH && scale <= MAX_EXACT_SCALE) return fromSums(value);
  const shape = { width: MAX_EXACT_WIDTH, scale: Math.min(scale, NARROWED_SCALE) };
  const narrowed = exactNumeric(`TRY_CAST(${value.sql} AS ${decimalStorage(shape)})`, shape);
  const fits = apply('bool_and', `${narrowed.sql} IS NOT DISTINCT FROM ${value.sql}`);
  return `CASE WHEN ${fits} THEN ${fromSums(narrowed)} ELSE ${approximate} END`;
}

/** DuckDB says that a single value has no spread even if it is NaN or infinite. `sample` is then so too. */
function unlessFinite(spread: string, sample: string): string {
  return `(${spread} + 0 * ${sample})`;
}

function dispersion(name: string): Aggregate[] {
  const emit = ([value]: readonly Typed[], apply: Apply): Typed => {
    const sql = dispersionOf(name, value, apply);
    // With DISTINCT, x and -x would count as one square.
    const variance = apply.distinct ? undefined : varianceFormula(value, apply, name.endsWith('samp'));
    return approximateNumeric(sql, variance && name.startsWith('stddev') ? formula('sqrt', variance) : variance);
  };
  const ofFloats = ([{ sql }]: readonly Typed[], apply: Apply): string =>
    name.endsWith('pop') ? unlessFinite(apply(name, sql), apply('max', sql)) : apply(name, sql);
  return [
    ...(['int2', 'int4', 'int8', 'numeric'] as const).map(
      (type): Aggregate => ({ args: [type], returns: 'numeric', emit }),
    ),
    ...(['float4', 'float8'] as const).map((type): Aggregate => ({ args: [type], returns: 'float8', emit: ofFloats })),
  ];
}

type Paired = (name: string) => string;

const sxx = (of: Paired): string => unlessFinite(of('regr_sxx'), of('regr_avgx'));
const syy = (of: Paired): string => unlessFinite(of('regr_syy'), of('regr_avgy'));

/** NULL where a divisor is 0, and NaN where one is. */
function ratio(name: string, ...divisors: ((of: Paired) => string)[]): Aggregate[] {
  return paired((of) => {
    const any = (value: string): string => divisors.map((divisor) => `${divisor(of)} = ${value}`).join(' OR ');
    return `CASE WHEN ${any('0')} THEN NULL WHEN ${any("'NaN'")} THEN 'NaN' ELSE ${of(name)} END`;
  });
}

function paired(emit: (aggregate: Paired) => string, returns: 'float8' | 'int8' = 'float8'): Aggregate[] {
  return [{ args: ['float8', 'float8'], returns, emit: ([y, x], apply) => emit((name) => apply(name, y.sql, x.sql)) }];
}

const AS_IN_DUCKDB = ['covar_pop', 'covar_samp', 'regr_avgx', 'regr_avgy', 'regr_sxy'];

export const STATISTICAL_AGGREGATES: Aggregates = {
  stddev: dispersion('stddev_samp'),
  stddev_samp: dispersion('stddev_samp'),
  stddev_pop: dispersion('stddev_pop'),
  variance: dispersion('var_samp'),
  var_samp: dispersion('var_samp'),
  var_pop: dispersion('var_pop'),
  ...Object.fromEntries(AS_IN_DUCKDB.map((name) => [name, paired((of) => of(name))])),
  regr_count: paired((of) => `CAST(${of('regr_count')} AS BIGINT)`, 'int8'),
  regr_sxx: paired(sxx),
  regr_syy: paired(syy),
  corr: ratio('corr', sxx, syy),
  regr_slope: ratio('regr_slope', sxx),
  regr_intercept: ratio('regr_intercept', sxx),
  regr_r2: ratio('regr_r2', sxx),
};

// corr(y, x) -> NULL for a constant column, where DuckDB gives NaN; variance(quantity) prints its exact digits.

import { multiplyNumerics } from '../numeric/arithmetic.ts';
import { approximateNumeric, formulaOf, hasFixedScale, shapeOf } from '../numeric/display.ts';
import { formula } from '../numeric/formula.ts';
import type { Typed } from '../overload.ts';
import { stored } from '../typed.ts';
import type { Aggregate, Aggregates, Apply } from './aggregate.ts';
import { countText, plain, sumOfNumerics } from './arithmetic.ts';

/** Squares of wider values might overflow when they are summed. */
const MAX_EXACT_WIDTH = 14;

function varianceFormula(value: Typed, apply: Apply, sample: boolean): string | undefined {
  if (!hasFixedScale(value) || shapeOf(value).width > MAX_EXACT_WIDTH) return undefined;
  const sums = [value, multiplyNumerics(value, value)].map((term) => formulaOf(sumOfNumerics(term, apply)));
  return formula(sample ? 'var_samp' : 'var_pop', countText(value, apply), ...sums);
}

function dispersion(name: string): Aggregate[] {
  const emit = ([value]: readonly Typed[], apply: Apply): Typed => {
    const sql = apply(name, stored(value, 'DOUBLE'));
    // With DISTINCT, x and -x would count as one square.
    const variance = apply.distinct ? undefined : varianceFormula(value, apply, name.endsWith('samp'));
    return approximateNumeric(sql, variance && name.startsWith('stddev') ? formula('sqrt', variance) : variance);
  };
  return [
    ...(['int2', 'int4', 'int8', 'numeric'] as const).map(
      (type): Aggregate => ({ args: [type], returns: 'numeric', emit }),
    ),
    plain(name, ['float4'], 'float8'),
    plain(name, ['float8'], 'float8'),
  ];
}

function paired(
  emit: (aggregate: (name: string) => string) => string,
  returns: 'float8' | 'int8' = 'float8',
): Aggregate[] {
  return [{ args: ['float8', 'float8'], returns, emit: ([y, x], apply) => emit((name) => apply(name, y.sql, x.sql)) }];
}

const AS_IN_DUCKDB = ['covar_pop', 'covar_samp', 'regr_avgx', 'regr_avgy', 'regr_sxx', 'regr_syy', 'regr_sxy'];

export const STATISTICAL_AGGREGATES: Aggregates = {
  stddev: dispersion('stddev_samp'),
  stddev_samp: dispersion('stddev_samp'),
  stddev_pop: dispersion('stddev_pop'),
  variance: dispersion('var_samp'),
  var_samp: dispersion('var_samp'),
  var_pop: dispersion('var_pop'),
  ...Object.fromEntries(AS_IN_DUCKDB.map((name) => [name, paired((of) => of(name))])),
  regr_count: paired((of) => `CAST(${of('regr_count')} AS BIGINT)`, 'int8'),
  corr: paired((of) => `CASE WHEN ${of('regr_sxx')} <> 0 AND ${of('regr_syy')} <> 0 THEN ${of('corr')} END`),
  regr_slope: paired((of) => `CASE WHEN ${of('regr_sxx')} <> 0 THEN ${of('regr_slope')} END`),
  regr_intercept: paired((of) => `CASE WHEN ${of('regr_sxx')} <> 0 THEN ${of('regr_intercept')} END`),
  regr_r2: paired((of) => `CASE WHEN ${of('regr_sxx')} <> 0 THEN ${of('regr_r2')} END`),
};

// sum(quantity) -> CAST(sum(quantity) AS BIGINT); avg(quantity) -> a DOUBLE that prints as sum / count does
import type { TypeName } from '../../types.ts';
import { divideTexts, isSummable, sumTexts } from '../numeric/digits.ts';
import {
  approximateNumeric,
  exactNumeric,
  exactText,
  hasFixedScale,
  isApproximate,
  scaleOf,
  shapeOf,
} from '../numeric/display.ts';
import type { Typed } from '../overload.ts';
import { MAX_WIDTH } from '../storage.ts';
import type { Aggregate, Aggregates, Apply } from './aggregate.ts';

export function sumOfNumerics(value: Typed, apply: Apply): Typed {
  const sum = apply('sum', value.sql);
  if (isApproximate(value)) {
    const text = exactText(value);
    const allExact = apply('bool_and', `${isSummable(text)} OR ${value.sql} IS NULL`);
    return approximateNumeric(sum, `CASE WHEN ${allExact} THEN ${sumTexts(text, apply)} END`);
  }
  const shape = { width: MAX_WIDTH, scale: shapeOf(value).scale };
  const sql = `CAST(${sum} AS DECIMAL(${shape.width},${shape.scale}))`;
  return hasFixedScale(value) ? exactNumeric(sql, shape) : exactNumeric(sql, shape, apply('max', scaleOf(value)));
}

export function countText(value: Typed, apply: Apply): string {
  return `CAST(${apply('count', value.sql)} AS VARCHAR)`;
}

function average([value]: readonly Typed[], apply: Apply): Typed {
  const text = divideTexts(exactText(sumOfNumerics(value, apply)), countText(value, apply));
  return approximateNumeric(apply('avg', value.sql), text);
}

export function plain(name: string, args: readonly TypeName[], returns: TypeName): Aggregate {
  return { args, returns, emit: (values, apply) => apply(name, ...values.map((value) => value.sql)) };
}

function sumAs(type: TypeName, returns: TypeName, storage: string): Aggregate {
  return { args: [type], returns, emit: ([value], apply) => `CAST(${apply('sum', value.sql)} AS ${storage})` };
}

/** DuckDB has no sum of intervals. */
function sumOfIntervals(value: Typed, apply: Apply): string {
  const total = (part: string, storage: string): string => `CAST(${apply('sum', part)} AS ${storage})`;
  const months = total(`year(${value.sql}) * 12 + month(${value.sql})`, 'INTEGER');
  const micros = `(hour(${value.sql}) * 60 + minute(${value.sql})) * 60000000 + microsecond(${value.sql})`;
  return `(to_months(${months}) + to_days(${total(`day(${value.sql})`, 'INTEGER')}) + to_microseconds(${total(micros, 'BIGINT')}))`;
}

export const ARITHMETIC_AGGREGATES: Aggregates = {
  count: [
    plain('count', [], 'int8'),
    { args: ['any'], returns: 'int8', emit: ([value], apply) => apply('count', value.sql) },
  ],
  sum: [
    sumAs('int2', 'int8', 'BIGINT'),
    sumAs('int4', 'int8', 'BIGINT'),
    sumAs('float4', 'float4', 'FLOAT'),
    plain('sum', ['float8'], 'float8'),
    ...(['int8', 'numeric'] as const).map(
      (type): Aggregate => ({
        args: [type],
        returns: 'numeric',
        emit: ([value], apply) => sumOfNumerics(value, apply),
      }),
    ),
    { args: ['interval'], returns: 'interval', emit: ([value], apply) => sumOfIntervals(value, apply) },
  ],
  avg: [
    ...(['int2', 'int4', 'int8', 'numeric'] as const).map(
      (type): Aggregate => ({ args: [type], returns: 'numeric', emit: average }),
    ),
    plain('avg', ['float4'], 'float8'),
    plain('avg', ['float8'], 'float8'),
    plain('avg', ['interval'], 'interval'),
  ],
};

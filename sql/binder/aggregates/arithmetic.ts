// sum(quantity) -> CAST(sum(quantity) AS BIGINT); avg(quantity) -> a DOUBLE that prints as sum / count does
import { pgType, type TypeName } from '../../types.ts';
import { note } from '../facts.ts';
import { safe } from '../functions/define.ts';
import { intervalOf, microsOf, monthsOf } from '../functions/intervals.ts';
import { approximateNumeric, exactNumeric, formulaOf, isApproximate, isTrimmed, shapeOf } from '../numeric/display.ts';
import { formula } from '../numeric/formula.ts';
import { settling } from '../numeric/settle.ts';
import { mapList, once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { callOperator } from '../overloads/builtin.ts';
import type { StatementScope } from '../scope.ts';
import { decimalStorage, MAX_WIDTH } from '../storage.ts';
import { typed } from '../typed.ts';
import type { Aggregate, Aggregates, Apply } from './aggregate.ts';

const ROW_COUNT_DIGITS = 10;
const SHORT_SCALES = [0, 1, 2, 3, 4, 5, 6];

/** The scale of a DOUBLE that has few digits after the point, found without printing it. */
function shortScale(double: string): string {
  return once([double], (x) => {
    const tests = SHORT_SCALES.map((scale) => `WHEN round(${x} * 1e${scale}) / 1e${scale} = ${x} THEN ${scale}`);
    return `CASE ${tests.join(' ')} ELSE 0 END`;
  });
}

/** Approximate values are summed as DOUBLEs: working out the digits of each would cost a hundred times the scan. */
export function sumOfNumerics(value: Typed, apply: Apply): Typed {
  if (isApproximate(value)) {
    const sum = settling(approximateNumeric(apply('fsum', value.sql)));
    if (value.display) return sum;
    const scale = `CAST(${apply('max', shortScale(value.sql))} AS VARCHAR)`;
    return { ...sum, display: formula('pad', formulaOf(sum), scale) };
  }
  const shape = { width: MAX_WIDTH, scale: shapeOf(value).scale };
  const storage = decimalStorage(shape);
  note({ mayRaise: shapeOf(value).width + ROW_COUNT_DIGITS > MAX_WIDTH });
  const sql = `CAST(${apply('sum', value.sql)} AS ${storage})`;
  if (isTrimmed(value) && !value.display) return { sql, type: pgType('numeric'), storage };
  return value.display ? exactNumeric(sql, shape, apply('max', value.display)) : exactNumeric(sql, shape);
}

export function countText(value: Typed, apply: Apply): string {
  return `CAST(${apply('count', value.sql)} AS VARCHAR)`;
}

function average([value]: readonly Typed[], apply: Apply): Typed {
  if (isApproximate(value) && value.display) return settling(approximateNumeric(apply('favg', value.sql)));
  const isNarrowInteger = value.storage === 'INTEGER' || value.storage === 'SMALLINT';
  // DuckDB prints a BIGINT several times faster than a wider number.
  const sum = isNarrowInteger
    ? `CAST(CAST(${apply('sum', value.sql)} AS BIGINT) AS VARCHAR)`
    : formulaOf(sumOfNumerics(value, apply));
  const quotient = formula('/', sum, countText(value, apply));
  return approximateNumeric(apply('avg', value.sql), quotient);
}

export function plain(name: string, args: readonly TypeName[], returns: TypeName): Aggregate {
  return { args, returns, emit: (values, apply) => apply(name, ...values.map((value) => value.sql)) };
}

function sumAs(type: TypeName, returns: TypeName, storage: string): Aggregate {
  return {
    args: [type],
    returns,
    safe: type !== 'float4',
    emit: ([value], apply) => `CAST(${apply('sum', value.sql)} AS ${storage})`,
  };
}

/** DuckDB has no sum of intervals. With DISTINCT, the parts of different intervals must not be taken for one. */
function sumOfIntervals(value: Typed, apply: Apply): string {
  const total = (part: (interval: string) => string): string =>
    apply.distinct ? `list_sum(${mapList(apply('list', value.sql), part)})` : apply('sum', part(value.sql));
  return intervalOf(
    total(monthsOf),
    total((span) => `day(${span})`),
    total(microsOf),
  );
}

function averageOfIntervals([value]: readonly Typed[], apply: Apply, statement: StatementScope): Typed {
  const count = typed(`CAST(nullif(${apply('count', value.sql)}, 0) AS DOUBLE)`, 'float8');
  return callOperator('/', [typed(sumOfIntervals(value, apply), 'interval'), count], statement);
}

export const ARITHMETIC_AGGREGATES: Aggregates = {
  count: safe([
    plain('count', [], 'int8'),
    { args: ['any'], returns: 'int8', emit: ([value], apply) => apply('count', value.sql) },
  ]),
  sum: [
    sumAs('int2', 'int8', 'BIGINT'),
    sumAs('int4', 'int8', 'BIGINT'),
    sumAs('float4', 'float4', 'FLOAT'),
    { ...plain('sum', ['float8'], 'float8'), safe: true },
    ...(['int8', 'numeric'] as const).map(
      (type): Aggregate => ({
        args: [type],
        returns: 'numeric',
        safe: true,
        emit: ([value], apply) => sumOfNumerics(value, apply),
      }),
    ),
    { args: ['interval'], returns: 'interval', emit: ([value], apply) => sumOfIntervals(value, apply) },
  ],
  fsum: safe([plain('fsum', ['float8'], 'float8')]),
  avg: [
    ...(['int2', 'int4', 'int8', 'numeric'] as const).map(
      (type): Aggregate => ({ args: [type], returns: 'numeric', safe: true, emit: average }),
    ),
    ...safe([plain('avg', ['float4'], 'float8'), plain('avg', ['float8'], 'float8')]),
    { args: ['interval'], returns: 'interval', emit: averageOfIntervals },
  ],
};

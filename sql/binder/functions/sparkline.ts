// sparkline(ARRAY[1, 5, 3, NULL, 8]) -> '▁▅▃ █'

import { bind, mapList } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { flattened } from './arrays.ts';
import { type Body, joinList, type Operand, optional, raiseIf, type Sql, strict } from './define.ts';

const BARS = "['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█']";

/** Index `i` of `n` goes into bucket `floor(i × width / n)`. Equal values keep their value, whatever rounding does. */
function averaged(values: string, width: Sql): string {
  const firstOf = (bucket: string): string => `(${bucket} * len(${values}) + ${width} - 1) // ${width}`;
  const buckets = mapList(
    `range(${width})`,
    (bucket) => `${values}[${firstOf(bucket)} + 1:${firstOf(`(${bucket} + 1)`)}]`,
  );
  const means = mapList(
    buckets,
    (bucket) =>
      `CASE WHEN list_min(${bucket}) = list_max(${bucket}) THEN list_min(${bucket}) ELSE list_avg(${bucket}) END`,
  );
  return raiseIf(
    `${width} < 1`,
    'invalid_parameter_value',
    'the width of a sparkline must be positive',
    `CASE WHEN len(${values}) > ${width} THEN ${means} ELSE ${values} END`,
  );
}

/** On the scale from the least to the greatest of `all`. */
function drawn(values: string, all: string): string {
  return bind({ least: `list_min(${all})`, greatest: `list_max(${all})` }, ({ least, greatest }) => {
    // Dividing by 16 is exact, and keeps the widest range of floats from overflowing.
    const scale = `CASE WHEN ${greatest} - ${least} > 1e307 THEN 16 ELSE 1 END`;
    const above = (value: string): string => `(${value} / ${scale} - ${least} / ${scale})`;
    const bar = (value: string): string =>
      `${BARS}[CAST(round(7 * ${above(value)} / ${above(greatest)}) AS INTEGER) + 1]`;
    return joinList(
      mapList(
        values,
        (value) => `CASE WHEN ${value} IS NULL THEN ' ' WHEN ${least} = ${greatest} THEN '▄' ELSE ${bar(value)} END`,
      ),
    );
  });
}

/** NaN and the infinities have no height, and are drawn as NULL is. */
const sparkline: Body = (args) => {
  const [array, width, other] = args;
  const heights = (given: Operand): string => {
    const finite = mapList(flattened(given), (value) => `CASE WHEN isfinite(${value}) THEN ${value} END`);
    return width ? bind({ finite }, (bound) => averaged(bound.finite, width)) : finite;
  };
  return strict(
    args,
    other
      ? bind({ values: heights(array), others: heights(other) }, ({ values, others }) =>
          drawn(values, `list_concat(${values}, ${others})`),
        )
      : bind({ values: heights(array) }, ({ values }) => drawn(values, values)),
  );
};

export const SPARKLINE_FUNCTIONS: Overloads = {
  sparkline: optional(['float8[]', 'int4', 'float8[]'], 1, 'text', sparkline),
};

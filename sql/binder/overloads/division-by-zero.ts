// a / b -> CASE WHEN b = 0 AND NOT isnan(a) THEN error(…) ELSE a / b END
// For floats DuckDB gives Infinity instead. A constant divisor needs no check.

import { note } from '../facts.ts';
import { once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';

const failure = (): string => raise('division_by_zero', "'division by zero'");

export function nonZero(dividend: Typed, divisor: Typed, divide: (a: string, b: string) => string): string {
  if (divisor.constant !== undefined && Number(divisor.constant ?? 1) !== 0) return divide(dividend.sql, divisor.sql);
  note({ mayRaise: true, hasCheck: true });
  if (!/^(DOUBLE|FLOAT)$/.test(dividend.storage)) return divide(dividend.sql, divisor.sql);
  // NaN divided by zero is NaN.
  return once(
    [dividend.sql, divisor.sql],
    (a, b) => `CASE WHEN ${b} = 0 AND NOT isnan(${a}) THEN ${failure()} ELSE ${divide(a, b)} END`,
  );
}

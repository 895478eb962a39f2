// a / b -> CASE WHEN b = 0 AND a IS NOT NULL THEN error(…) ELSE a // b END
// DuckDB gives NULL or Infinity instead. A constant divisor needs no check.
import { once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';

const FAILURE = raise('22012', "'division by zero'");

export function nonZero(dividend: Typed, divisor: Typed, divide: (a: string, b: string) => string): string {
  if (divisor.constant !== undefined && Number(divisor.constant ?? 1) !== 0) return divide(dividend.sql, divisor.sql);
  return once(
    [dividend.sql, divisor.sql],
    (a, b) => `CASE WHEN ${b} = 0 AND ${a} IS NOT NULL THEN ${FAILURE} ELSE ${divide(a, b)} END`,
  );
}

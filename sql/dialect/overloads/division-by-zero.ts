// a / b -> CASE WHEN b = 0 AND a IS NOT NULL THEN error(…) ELSE a // b END
// DuckDB gives NULL or Infinity instead. A constant divisor needs no check.
import { once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { raise } from '../raise.ts';

const failure = (): string => raise('22012', "'division by zero'");

export function nonZero(dividend: Typed, divisor: Typed, divide: (a: string, b: string) => string): string {
  if (divisor.constant !== undefined && Number(divisor.constant ?? 1) !== 0) return divide(dividend.sql, divisor.sql);
  // NaN divided by zero is NaN.
  const isNumber = (a: string): string =>
    /^(DOUBLE|FLOAT)$/.test(dividend.storage) ? `NOT isnan(${a})` : `${a} IS NOT NULL`;
  return once(
    [dividend.sql, divisor.sql],
    (a, b) => `CASE WHEN ${b} = 0 AND ${isNumber(a)} THEN ${failure()} ELSE ${divide(a, b)} END`,
  );
}

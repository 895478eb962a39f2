// quantity / 10.0 * 3 = 0.3 -> round(…, 15) = 0.3
// Arithmetic on quotients gathers errors in the last bits of a DOUBLE. They are rounded off where a value is
// compared, grouped or leaves its query, so that sums and function calls need not pay for it.
import { noted } from '../facts.ts';
import type { Typed } from '../overload.ts';

/** `sql` to 15 digits of the largest of `magnitudes`: a difference is only as precise as its operands. */
export function settledText(sql: string, magnitudes: readonly string[]): string | undefined {
  if (noted().volatility === 'volatile') return undefined;
  const largest = `least(greatest(${magnitudes.map((value) => `abs(${value})`).join(', ')}, 1e-290), 1e14)`;
  return `round(${sql}, 14 - CAST(floor(log10(${largest})) AS INTEGER))`;
}

/** A DOUBLE whose last bits are in doubt. */
export function settling(value: Typed): Typed {
  return { ...value, settled: settledText(value.sql, [value.sql]) };
}

export function settle(value: Typed): Typed {
  return value.settled ? { ...value, sql: value.settled, settled: undefined } : value;
}

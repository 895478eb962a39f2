// CAST(a / b AS numeric(10, 2)): a quotient of 1.005 gives 1.01, although the nearest DOUBLE lies below the tie.
import { once } from '../once.ts';
import type { Typed } from '../overload.ts';
import { type Decimal, decimalStorage } from '../storage.ts';
import { stored } from '../typed.ts';
import { isApproximate, numericText } from './display.ts';

/** The digits of a DOUBLE that a few operations leave unharmed. */
const SAFE_DIGITS = 12;
/** Two units in the last place: enough to carry a tie away from zero. */
const NUDGE = '1.0000000000000004e0';

/** A numeric rounded half away from zero. Its exact text is consulted only where the DOUBLE has too few digits. */
export function toDecimal(value: Typed, shape: Decimal): string {
  const storage = decimalStorage(shape);
  if (!isApproximate(value)) return stored(value, storage);
  if (shape.scale >= SAFE_DIGITS || value.constant) return `CAST(${numericText(value)} AS ${storage})`;
  const rounded = (sql: string, text: string): string =>
    `CASE WHEN abs(${sql}) < 1e${SAFE_DIGITS - shape.scale} THEN CAST(${sql} * ${NUDGE} AS ${storage}) ` +
    `ELSE CAST(${text} AS ${storage}) END`;
  if (value.display) return rounded(value.sql, numericText(value));
  return once([value.sql], (sql) => rounded(sql, `CAST(${sql} AS VARCHAR)`));
}

// PostgreSQL's operations on instants, with the session's time zone written out. A setting would not do: Citus computes
// on its workers, and does not pass them SET LOCAL.
import { quoteText } from '../../../sql/quote.ts';
import type { CallSite, CallSpelling } from '../dialect.ts';
import { mayHave } from './iso-time.ts';

/** Turns an instant into its wall-clock time, and such a time into its instant. */
export function inZone(sql: string, { timeZone }: CallSite): string {
  // `timezone` takes CET for the abbreviation, which has no summer time. A colon makes it the zone.
  const name = /^[a-z]+$/i.test(timeZone) && timeZone !== 'UTC' ? `:${timeZone}` : timeZone;
  return `timezone(${quoteText(name)}, ${sql})`;
}

/** An instant is cut only to a unit of the clock. It keeps its offset, also in an hour that comes twice. */
export const truncate: CallSpelling = ([x], { unit, type }, site) => {
  if (type.kind !== 'timestamptz') return `date_trunc('${unit}', ${x})`;
  const clock = inZone(x, site);
  if (site.timeZone === 'UTC') return inZone(`date_trunc('${unit}', ${clock})`, site);
  return `(CASE WHEN isfinite(${x}) THEN ${x} - (${clock} - date_trunc('${unit}', ${clock})) ELSE ${x} END)`;
};

/** Months and then days move an instant on the wall clock. The rest is a length of time. */
export const addInterval: CallSpelling = ([x, by], { type, args: [, interval] }, site) => {
  const [hasMonths, hasDays] = [mayHave(interval, 'months'), mayHave(interval, 'days')];
  if (type.kind !== 'timestamptz' || !(hasMonths || hasDays)) return `(${x} + ${by})`;
  const onClock = (from: string, step: string): string => inZone(`${inZone(from, site)} + ${step}`, site);
  if (site.timeZone === 'UTC') return onClock(x, by);
  // A step of nothing must not go by the clock, which cannot tell the two halves of a repeated hour apart.
  const moved = (from: string, step: string): string =>
    `(CASE WHEN ${step} = interval '0' THEN ${from} ELSE ${onClock(from, step)} END)`;
  const [months, whole] = [`date_trunc('month', ${by})`, `date_trunc('day', ${by})`];
  const afterMonths = hasMonths ? moved(x, months) : x;
  return `(${hasDays ? moved(afterMonths, `(${whole} - ${months})`) : afterMonths} + (${by} - ${whole}))`;
};

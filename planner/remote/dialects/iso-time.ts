// PostgreSQL's ISO output for dates and timestamps, as days and microseconds since 1970.
import type { RemoteExpression } from '../expression.ts';

const MS_PER_DAY = 86_400_000;
const DAYS_PER_400_YEARS = 146_097;
const DATE_INFINITY = 2 ** 31 - 1;
const TIMESTAMP_INFINITY = 2n ** 63n - 1n;
const CLOCK = / (\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?/;

export function epochDays(text: string): number {
  if (text.endsWith('infinity')) return text[0] === '-' ? -DATE_INFINITY : DATE_INFINITY;
  const dash = text.indexOf('-');
  const written = Number(text.slice(0, dash));
  const year = text.endsWith('BC') ? 1 - written : written;
  // Date.UTC misreads years under 100 and ends at 275760, and the calendar repeats every 400 years.
  const cycles = Math.floor(year / 400) - 5;
  const [month, day] = [Number(text.slice(dash + 1, dash + 3)), Number(text.slice(dash + 4, dash + 6))];
  return Date.UTC(year - 400 * cycles, month - 1, day) / MS_PER_DAY + cycles * DAYS_PER_400_YEARS;
}

export function epochMicroseconds(text: string): bigint {
  const clock = CLOCK.exec(text);
  if (!clock) return text[0] === '-' ? -TIMESTAMP_INFINITY : TIMESTAMP_INFINITY;
  const seconds = (at: number): number =>
    Number(clock[at] ?? 0) * 3600 + Number(clock[at + 1] ?? 0) * 60 + Number(clock[at + 2] ?? 0);
  const whole = epochDays(text) * 86_400 + seconds(1) - (clock[5] === '-' ? -seconds(6) : seconds(6));
  return BigInt(whole) * 1_000_000n + BigInt((clock[4] ?? '').padEnd(6, '0'));
}

/** Whether an interval may have months, or days. A constant reads `1 mons 2 days 3 microseconds`. */
export function mayHave(interval: RemoteExpression, part: 'months' | 'days'): boolean {
  if (interval.kind === 'constant') return interval.value?.split(' ')[part === 'months' ? 0 : 2] !== '0';
  if (interval.kind !== 'call') return true;
  // A fraction of a month becomes days.
  const spills = interval.operation === 'scaleInterval' && part === 'days' && mayHave(interval.args[0], 'months');
  return spills || interval.args.some((arg) => arg.type.kind === 'interval' && mayHave(arg, part));
}

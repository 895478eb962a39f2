import type { SessionValues } from '../../sql/schema.ts';
import { type TimeZone, timeZone } from './zone.ts';

/** The settings that shape the text of a value. */
export interface ValueStyle {
  readonly zone: TimeZone;
  readonly date: 'iso' | 'sql' | 'postgres' | 'german';
  readonly dayFirst: boolean;
  readonly interval: 'postgres' | 'postgres_verbose' | 'sql_standard' | 'iso_8601';
  readonly extraFloatDigits: number;
  readonly bytea: 'hex' | 'escape';
}

/** Text in this style loses nothing and reads the same under any settings. */
export const CANONICAL: ValueStyle = {
  zone: timeZone('UTC'),
  date: 'iso',
  dayFirst: false,
  interval: 'postgres',
  extraFloatDigits: 1,
  bytea: 'hex',
};

const DATE_STYLES = ['sql', 'postgres', 'german'] as const;
const INTERVAL_STYLES = ['postgres_verbose', 'sql_standard', 'iso_8601'] as const;

export function valueStyle(session: Pick<SessionValues, 'setting'>): ValueStyle {
  const lower = (name: string): string => session.setting(name)?.toLowerCase() ?? '';
  const date = lower('DateStyle');
  const interval = lower('IntervalStyle');
  return {
    zone: timeZone(session.setting('TimeZone') ?? 'UTC'),
    date: DATE_STYLES.find((style) => date.includes(style)) ?? 'iso',
    dayFirst: date.includes('dmy'),
    interval: INTERVAL_STYLES.find((style) => style === interval) ?? 'postgres',
    extraFloatDigits: Number(session.setting('extra_float_digits') ?? 1),
    bytea: lower('bytea_output') === 'escape' ? 'escape' : 'hex',
  };
}

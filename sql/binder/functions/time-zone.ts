// Between instants and wall-clock time: the session's zone and AT TIME ZONE.
import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import type { SessionValues } from '../../schema.ts';
import { OID } from '../../types.ts';
import { isZoneName, SHORT_NAMES, ZONE_HOURS, ZONE_PLACES } from '../input/zones.ts';
import { once } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { raise } from '../raise.ts';
import { type Body, fn, type Operand, raiseIf, type Sql, typed } from './define.ts';

/** As in POSIX, `UTC+3` and `+03:00` lie west of Greenwich. */
const POSIX_OFFSET = '^(?:[A-Za-z]*|<[^>]*>)([+-]?)(\\d{1,2})(?::(\\d{1,2}))?$';

export function sessionZone(session: SessionValues): string {
  return session.setting('TimeZone') ?? 'UTC';
}

export function inUtc(session: SessionValues): boolean {
  return /^(Etc\/)?(UTC|GMT|UCT|Universal|Zulu)$/i.test(sessionZone(session));
}

/** The wall-clock time in UTC. Going through the count of microseconds is several times faster than ICU. */
export function utcClock(instant: Sql): string {
  return once(
    [instant],
    (x) => `CASE WHEN isfinite(${x}) THEN make_timestamp(epoch_us(${x})) ELSE CAST(${x} AS TIMESTAMP) END`,
  );
}

export function fromUtcClock(clock: Sql): string {
  return once(
    [clock],
    (x) => `CASE WHEN isfinite(${x}) THEN make_timestamptz(epoch_us(${x})) ELSE CAST(${x} AS TIMESTAMPTZ) END`,
  );
}

/** A date beyond the range of timestamps as an infinite one. A table's statistics usually remove the test. */
export function withinTimestamps(date: Sql): string {
  return once([date], (x) => {
    const late = `WHEN ${x} > DATE '294246-12-31' THEN DATE 'infinity'`;
    return `CASE ${late} WHEN ${x} < DATE '280000-01-01 (BC)' THEN DATE '-infinity' ELSE ${x} END`;
  });
}

/** A timestamptz as a timestamp in the session's zone. */
export function toLocal(instant: Sql, session: SessionValues): string {
  return inUtc(session) ? utcClock(instant) : `CAST(${instant} AS TIMESTAMP)`;
}

/** A timestamp in the session's zone as a timestamptz. */
export function toInstant(clock: Sql, session: SessionValues): string {
  return inUtc(session) ? fromUtcClock(clock) : `CAST(${clock} AS TIMESTAMPTZ)`;
}

/** The wall-clock reading of a date or time of any type. */
export function clockOf(value: Operand, session: SessionValues): string {
  return value.type.oid === OID.timestamptz ? toLocal(value, session) : value.sql;
}

/** The session zone's offset at an instant, in seconds east. */
export function offsetAt(instant: Sql, session: SessionValues): string {
  return inUtc(session) ? `(0 * epoch_us(${instant}))` : `date_part('timezone', ${instant})`;
}

function fixedOffset(zone: string): number | undefined {
  const hours = ZONE_HOURS.get(zone.toLowerCase());
  if (hours !== undefined) return hours * 3600;
  const posix = new RegExp(POSIX_OFFSET).exec(zone);
  if (posix) return (posix[1] === '-' ? 1 : -1) * (Number(posix[2]) * 3600 + Number(posix[3] ?? 0) * 60);
  if (!ZONE_PLACES.has(zone.toLowerCase()) && !isZoneName(zone))
    fail('invalid_parameter_value', `time zone "${zone}" not recognized`);
  return undefined;
}

/** `fixedOffset` for a zone that differs by row. */
function fixedOffsetSql(zone: Operand): string {
  const part = (group: number): string => `regexp_extract(${zone}, ${quoteText(POSIX_OFFSET)}, ${group})`;
  const size = `TRY_CAST(${part(2)} AS INTEGER) * 3600 + coalesce(TRY_CAST(${part(3)} AS INTEGER), 0) * 60`;
  const names = [...ZONE_HOURS.keys()].map(quoteText);
  const seconds = [...ZONE_HOURS.values()].map((hours) => hours * 3600);
  const abbreviated = `[${seconds}][list_position([${names}], lower(${zone}))]`;
  return `coalesce(${abbreviated}, (${size}) * CASE ${part(1)} WHEN '-' THEN 1 ELSE -1 END)`;
}

/** The name by which DuckDB knows a zone that is no fixed offset. */
function placeOf(zone: Operand): string {
  if (zone.text !== undefined) return quoteText(ZONE_PLACES.get(zone.text.toLowerCase()) ?? zone.text);
  const [names, places] = [ZONE_PLACES.keys(), ZONE_PLACES.values()].map((texts) => [...texts].map(quoteText));
  const unknown = raise('invalid_parameter_value', `'time zone "' || ${zone} || '" not recognized'`);
  const isForeign = `length(${zone}) <= 3 AND lower(${zone}) NOT IN (${[...names, ...SHORT_NAMES.map(quoteText)]})`;
  return `CASE WHEN ${isForeign} THEN ${unknown} ELSE coalesce([${places}][list_position([${names}], lower(${zone}))], ${zone}) END`;
}

function convert(zone: Operand, value: Sql, shifted: (offset: string, value: Sql) => string): string {
  if (zone.type.oid === OID.interval) {
    const calendar = `year(${zone}) <> 0 OR month(${zone}) <> 0 OR day(${zone}) <> 0`;
    return raiseIf(
      calendar,
      'invalid_parameter_value',
      'interval time zone must not include months or days',
      shifted(zone.sql, value),
    );
  }
  if (zone.text === undefined) {
    return once([fixedOffsetSql(zone), zone, value], (offset, name, time) => {
      const inPlace = `timezone(${placeOf(typed(name, 'text'))}, ${time})`;
      return `CASE WHEN ${offset} IS NULL THEN ${inPlace} ELSE ${shifted(`to_seconds(${offset})`, time)} END`;
    });
  }
  const offset = fixedOffset(zone.text);
  return offset === undefined ? `timezone(${placeOf(zone)}, ${value})` : shifted(`to_seconds(${offset})`, value);
}

/** A timestamptz as a timestamp in `zone`. */
export function clockIn(zone: Operand, instant: Sql): string {
  return convert(zone, instant, (offset, x) => `(${utcClock(x)} + ${offset})`);
}

/** A timestamp in `zone` as a timestamptz. */
export function instantIn(zone: Operand, clock: Sql): string {
  return convert(zone, clock, (offset, x) => fromUtcClock(`(${x} - ${offset})`));
}

/** DuckDB shifts a time by an interval, and by a named zone's present offset. */
const timeInZone: Body = ([zone, time]) => convert(zone, time, (offset, x) => `timezone(${offset}, ${x})`);
const atZone: Body = ([zone, instant]) => clockIn(zone, instant);
const fromZone: Body = ([zone, clock]) => instantIn(zone, clock);

export const TIME_ZONE_FUNCTIONS: Overloads = {
  timezone: [
    ...(['text', 'interval'] as const).flatMap((zone) => [
      fn([zone, 'timestamptz'], 'timestamp', atZone),
      fn([zone, 'timestamp'], 'timestamptz', fromZone),
      fn([zone, 'timetz'], 'timetz', timeInZone),
    ]),
    fn(['timestamptz'], 'timestamp', ([instant], { session }) => toLocal(instant, session)),
    fn(['timestamp'], 'timestamptz', ([clock], { session }) => toInstant(clock, session)),
  ],
};

// extract gives a numeric with the scale of its field, and date_part the same as a float8.

import type { SessionValues } from '../../schema.ts';
import { OID, type TypeName } from '../../types.ts';
import { collect, note } from '../facts.ts';
import { once } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { type Body, fn, type Operand, SAFE, type Sql, typed } from './define.ts';
import { DAY_MICROS, microsOf } from './intervals.ts';
import { approximate, double, exact } from './rounding.ts';
import { clockOf, offsetAt, withinTimestamps } from './time-zone.ts';
import { type ByUnit, chooseUnit, type Unit, unitOf } from './units.ts';

const SOURCES = ['date', 'timestamp', 'timestamptz', 'time', 'timetz', 'interval'] as const;
const UNIX_JULIAN_DAY = 2440588;
/** The fields that are counted here in microseconds, and the digits that these put after the point. */
const SCALES: Partial<Record<Unit, number>> = { second: 6, millisecond: 3, epoch: 6 };
/** The fields that grow without end, and so are infinite for an infinite date. The others are NULL. */
const UNBOUNDED: readonly Unit[] = ['year', 'isoyear', 'decade', 'century', 'millennium', 'julian', 'epoch'];

/** DuckDB counts 1 BC as year 0; PostgreSQL has no year 0. */
function skipZero(year: string): string {
  return once([year], (y) => `CASE WHEN ${y} > 0 THEN ${y} ELSE ${y} - 1 END`);
}

function calendarFields(clock: Sql): ByUnit {
  const part = (name: string) => (): string => `${name}(${clock})`;
  return {
    day: part('day'),
    month: part('month'),
    quarter: part('quarter'),
    week: part('week'),
    dow: part('dayofweek'),
    isodow: part('isodow'),
    doy: part('dayofyear'),
    century: part('century'),
    millennium: part('millennium'),
    decade: () => `CAST(floor(year(${clock}) / 1e1) AS BIGINT)`,
    // A comparison of the date is cheaper than a second year(), and statistics usually remove it.
    year: () => once([clock], (x) => `CASE WHEN ${x} < DATE '0001-01-01' THEN year(${x}) - 1 ELSE year(${x}) END`),
    isoyear: () => skipZero(`isoyear(${clock})`),
  };
}

function clockFields(clock: Sql): ByUnit {
  const micros = (): string => `microsecond(${clock})`;
  return {
    hour: () => `hour(${clock})`,
    minute: () => `minute(${clock})`,
    second: micros,
    millisecond: micros,
    microsecond: micros,
  };
}

function zoneFields(offset: string): ByUnit {
  return {
    timezone: () => offset,
    timezone_hour: () => `(${offset} // 3600)`,
    timezone_minute: () => `(${offset} // 60 % 60)`,
  };
}

function intervalFields(span: Operand): ByUnit {
  const years = (size: number) => (): string => `(year(${span}) // ${size})`;
  const seconds = `year(${span}) * 31557600 + month(${span}) * 2592000 + day(${span}) * 86400`;
  return {
    ...clockFields(span),
    day: () => `day(${span})`,
    month: () => `month(${span})`,
    quarter: () => `(month(${span}) // 3 + 1)`,
    year: years(1),
    decade: years(10),
    century: years(100),
    millennium: years(1000),
    epoch: () => `((${seconds}) * 1000000 + ${microsOf(span)})`,
  };
}

function timestampFields(value: Operand, session: SessionValues): ByUnit {
  const clock = clockOf(value, session);
  return {
    ...calendarFields(clock),
    ...clockFields(clock),
    ...(value.type.oid === OID.timestamptz ? zoneFields(offsetAt(value, session)) : {}),
    epoch: () => `epoch_us(${value})`,
    julian: () => `(${double(`epoch_us(${clock})`)} / ${DAY_MICROS} + ${UNIX_JULIAN_DAY})`,
  };
}

function fieldsOf(value: Operand, session: SessionValues): ByUnit {
  switch (value.type.oid) {
    case OID.interval:
      return intervalFields(value);
    case OID.time:
      return { ...clockFields(value), epoch: () => microsOf(value) };
    case OID.timetz: {
      const offset = `date_part('timezone', ${value})`;
      return {
        ...clockFields(value),
        ...zoneFields(offset),
        epoch: () => `(${microsOf(value)} - ${offset} * 1000000)`,
      };
    }
    case OID.date: {
      const days = `(CASE WHEN isfinite(${value}) THEN ${value} - DATE '1970-01-01' END)`;
      return {
        ...calendarFields(value),
        epoch: () => `(${days} * 86400)`,
        julian: () => `(${days} + ${UNIX_JULIAN_DAY})`,
      };
    }
    default:
      return timestampFields(value, session);
  }
}

function scaleOf(unit: Unit, value: Operand): number {
  return value.type.oid === OID.date ? 0 : (SCALES[unit] ?? 0);
}

function mayBeInfinite(unit: Unit, value: Operand): boolean {
  return UNBOUNDED.includes(unit) && [OID.date, OID.timestamp, OID.timestamptz].includes(value.type.oid);
}

/** Adds in PostgreSQL's order, which decides the last bit. */
function floatField(unit: Unit, value: Operand, field: string, scale: number): string {
  if (scale === 0) return double(field);
  if (unit !== 'epoch') return once([field], (n) => `(${n} // 1000000 * 1e${6 - scale} + ${n} % 1000000 / 1e${scale})`);
  if (value.type.oid !== OID.interval) return `${field} / 1e6`;
  return `(${microsOf(value)} / 1e6 + year(${value}) * 31557600 + month(${value}) * 2592000 + day(${value}) * 86400)`;
}

function asDouble(name: Operand, value: Operand, session: SessionValues): string {
  const choices = Object.entries(fieldsOf(value, session)).map(([key, field]) => {
    const choice = (): string => {
      const scale = scaleOf(key as Unit, value);
      const finite = floatField(key as Unit, value, field(), scale);
      if (!mayBeInfinite(key as Unit, value)) return finite;
      return `coalesce(${finite}, TRY_CAST(CAST(${value} AS VARCHAR) AS DOUBLE))`;
    };
    return [key, choice];
  });
  return chooseUnit(name, value, Object.fromEntries(choices));
}

const extract: Body = ([name, value], { session }) => {
  const unit = unitOf(name);
  if (!unit || (unit === 'julian' && value.type.oid !== OID.date)) return approximate(asDouble(name, value, session));
  let field = chooseUnit(name, value, fieldsOf(value, session));
  if (mayBeInfinite(unit, value)) {
    // Infinite dates are too rare to keep the planner from moving every extract.
    const [refusal] = collect(() =>
      raiseText('feature_not_supported', `cannot extract ${unit} from an infinite date as numeric: use date_part`),
    );
    note({ hasCheck: true });
    field = `coalesce(${field}, CASE WHEN ${value} IS NOT NULL THEN ${refusal} END)`;
  }
  const scale = scaleOf(unit, value);
  if (scale === 0)
    return unit === 'epoch' ? exact(field, 15, 0) : typed(`CAST(${field} AS INTEGER)`, 'numeric', 'INTEGER');
  const width = unit === 'epoch' ? 18 : 8;
  const scaled = `CAST(${field} AS DECIMAL(${width},0)) * ${(10 ** -scale).toFixed(scale)}`;
  return { ...exact(scaled, width, scale), double: `(${field} / 1e${scale})` };
};

/** Unlike extract, it reads a date as its midnight. */
const datePart: Body = ([name, value], { session }) => {
  const asDate =
    value.type.oid === OID.date && unitOf(name) !== undefined && calendarFields(value)[unitOf(name) as Unit];
  const source =
    value.type.oid === OID.date && !asDate
      ? typed(`CAST(${withinTimestamps(value)} AS TIMESTAMP)`, 'timestamp')
      : value;
  return asDouble(name, source, session);
};

const FINITE_SOURCES: readonly TypeName[] = ['date', 'timestamp', 'timestamptz'];

export const EXTRACT_FUNCTIONS: Overloads = {
  extract: SOURCES.map((source) => fn(['text', source], 'numeric', extract, { safe: source !== 'interval' })),
  date_part: SOURCES.map((source) => fn(['text', source], 'float8', datePart, SAFE)),
  isfinite: [
    ...FINITE_SOURCES.map((source) => fn([source], 'bool', ([value]) => `isfinite(${value})`, SAFE)),
    fn(['interval'], 'bool', ([span]) => `${span} = ${span}`),
  ],
};

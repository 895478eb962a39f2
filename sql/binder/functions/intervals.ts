// An interval is three independent numbers: months, days and microseconds.

import { bind } from '../once.ts';
import type { Overloads } from '../overload.ts';
import { type Body, CHECKS, fn, infix, optional, raiseIf, type Sql, swapped } from './define.ts';
import { double, roundHalfEven } from './rounding.ts';

export const DAY_MICROS = 86_400_000_000;

export function monthsOf(span: Sql): string {
  return `(year(${span}) * 12 + month(${span}))`;
}

/** The time part of an interval, or a time of day, in microseconds. */
export function microsOf(span: Sql): string {
  return `(hour(${span}) * 3600000000 + minute(${span}) * 60000000 + microsecond(${span}))`;
}

export function intervalOf(months: Sql, days: Sql, micros: Sql): string {
  return (
    `(to_months(CAST(${months} AS INTEGER)) + to_days(CAST(${days} AS INTEGER)) + ` +
    `to_microseconds(CAST(${micros} AS BIGINT)))`
  );
}

/** Fractions spill down, a month as 30 days and a day as 24 hours; nothing carries up. */
const divide: Body = ([span, divisor]) => {
  const part = (sql: string): string => `${double(sql)} / ${divisor}`;
  const quotients = { months: part(monthsOf(span)), days: part(`day(${span})`), micros: part(microsOf(span)) };
  const value = bind(quotients, ({ months, days, micros }) =>
    bind({ spill: `round((${months} - trunc(${months})) * 30, 6)` }, ({ spill }) =>
      bind({ seconds: `round((${days} - trunc(${days}) + ${spill} - trunc(${spill})) * 86400, 6)` }, ({ seconds }) =>
        intervalOf(
          `trunc(${months})`,
          `trunc(${days}) + trunc(${spill}) + trunc(${seconds} / 86400)`,
          `${micros} + ${seconds} % 86400 * 1e6`,
        ),
      ),
    ),
  );
  return raiseIf(`${divisor} = 0`, 'division_by_zero', 'division by zero', value);
};

/** Carries whole `size`s of `small` into `large`, and gives both the sign of their total. */
function carry(large: Sql, small: Sql, size: number, build: (large: string, small: string) => string): string {
  return bind({ total: `CAST(${large} AS HUGEINT) * ${size} + ${small}` }, ({ total }) =>
    build(`${total} // ${size}`, `${total} % ${size}`),
  );
}

const justifyHours: Body = ([span]) =>
  carry(`day(${span})`, microsOf(span), DAY_MICROS, (days, micros) => intervalOf(monthsOf(span), days, micros));

const justifyDays: Body = ([span]) =>
  carry(monthsOf(span), `day(${span})`, 30, (months, days) => intervalOf(months, days, microsOf(span)));

const justifyInterval: Body = ([span]) =>
  carry(`${monthsOf(span)} * 30 + day(${span})`, microsOf(span), DAY_MICROS, (days, micros) =>
    intervalOf(`${days} // 30`, `${days} % 30`, micros),
  );

const makeInterval: Body = (args) => {
  const [years, months, weeks, days, hours, minutes] = [0, 1, 2, 3, 4, 5].map((i) => `CAST(${args[i] ?? 0} AS BIGINT)`);
  const seconds = args[6] ? `CAST(${roundHalfEven(`(${args[6]} * 1e6)`)} AS BIGINT)` : 0;
  return intervalOf(
    `${years} * 12 + ${months}`,
    `${weeks} * 7 + ${days}`,
    `${hours} * 3600000000 + ${minutes} * 60000000 + ${seconds}`,
  );
};

export const INTERVAL_FUNCTIONS: Overloads = {
  justify_hours: [fn(['interval'], 'interval', justifyHours)],
  justify_days: [fn(['interval'], 'interval', justifyDays)],
  justify_interval: [fn(['interval'], 'interval', justifyInterval)],
  make_interval: optional(['int4', 'int4', 'int4', 'int4', 'int4', 'int4', 'float8'], 0, 'interval', makeInterval),
};

export const INTERVAL_OPERATORS: Overloads = {
  '+': [fn(['interval', 'interval'], 'interval', infix('+'))],
  '-': [fn(['interval', 'interval'], 'interval', infix('-')), fn(['interval'], 'interval', ([span]) => `- ${span}`)],
  '*': [
    fn(['interval', 'float8'], 'interval', infix('*')),
    fn(['float8', 'interval'], 'interval', swapped(infix('*'))),
  ],
  '/': [fn(['interval', 'float8'], 'interval', divide, CHECKS)],
};

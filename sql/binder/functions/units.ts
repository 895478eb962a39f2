// The names of date and time fields, as extract and date_trunc take them.

import type { Condition } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { raise } from '../raise.ts';
import { spellType } from '../type-name.ts';
import { type Operand, strict } from './define.ts';

const SPELLINGS = {
  microsecond: 'microseconds microsecon us usec usecs usecond useconds',
  millisecond: 'milliseconds millisecon ms msec msecs msecond mseconds',
  second: 'seconds s sec secs',
  minute: 'minutes m min mins',
  hour: 'hours h hr hrs',
  day: 'days d',
  week: 'weeks w',
  month: 'months mon mons',
  quarter: 'qtr',
  year: 'years y yr yrs',
  decade: 'decades dec decs',
  century: 'centuries c cent',
  millennium: 'millennia mil mils',
  timezone: '',
  timezone_hour: 'timezone_h',
  timezone_minute: 'timezone_m',
  dow: '',
  isodow: '',
  doy: '',
  isoyear: '',
  julian: 'j jd',
  epoch: '',
};

export type Unit = keyof typeof SPELLINGS;
export type ByUnit = Partial<Record<Unit, () => string>>;

const UNITS = Object.keys(SPELLINGS) as Unit[];

function spellings(unit: Unit): string[] {
  return `${unit} ${SPELLINGS[unit]}`.trim().split(' ');
}

const UNIT_OF = new Map(UNITS.flatMap((unit) => spellings(unit).map((spelling) => [spelling, unit] as const)));

export function unitOf(name: Operand): Unit | undefined {
  return UNIT_OF.get(name.text?.toLowerCase() ?? '');
}

/** The SQL for the unit that `name` gives: chosen now if it is a constant, otherwise row by row. */
export function chooseUnit(name: Operand, source: Operand, choices: ByUnit, known: readonly Unit[] = UNITS): string {
  const type = spellType(source.type.oid);
  const refusal = (code: Condition, problem: string): string =>
    strict([source], raise(code, `'unit "' || lower(${name}) || '" not ${problem} for type ${type}'`));
  if (name.text !== undefined) {
    const unit = unitOf(name);
    if (!unit || !known.includes(unit)) return refusal('invalid_parameter_value', 'recognized');
    return choices[unit]?.() ?? refusal('feature_not_supported', 'supported');
  }
  const branches = known.map(
    (unit) =>
      `WHEN lower(${name}) IN (${spellings(unit).map(quoteText)}) THEN ${choices[unit]?.() ?? refusal('feature_not_supported', 'supported')}`,
  );
  return `CASE ${branches.join(' ')} ELSE ${refusal('invalid_parameter_value', 'recognized')} END`;
}

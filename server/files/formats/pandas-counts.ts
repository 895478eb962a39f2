// pandas stores a period or a duration as an integer, and says what it counts in the file's metadata.
import { FileError } from '../job.ts';
import { monthNumber } from '../types/months.ts';

/** By column: pandas' name for its type, such as `period[M]` or `timedelta64[ns]`. */
export type CountedTypes = ReadonlyMap<string, string>;

const MICROS: Record<string, string> = {
  h: '* 3600000000',
  min: '* 60000000',
  s: '* 1000000',
  ms: '* 1000',
  us: '* 1',
  ns: '// 1000',
};
/** The names of pandas before 2.2. */
const OLD_UNITS: Record<string, string> = { A: 'Y', H: 'h', T: 'min', S: 's', L: 'ms', U: 'us', N: 'ns' };
const WEEKDAYS = ['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'];

/** Reads the value of the metadata key `pandas`. */
export function countedTypesOf(metadata: string | undefined): CountedTypes {
  try {
    const { columns } = JSON.parse(metadata ?? '') as { columns: Record<string, string>[] };
    const counted = columns.filter((column) => /^(period|timedelta64)\[/.test(column.numpy_type));
    return new Map(counted.map((column) => [column.field_name ?? column.name, column.numpy_type]));
  } catch {
    // The table can be read without it.
    return new Map();
  }
}

/** Those of several files. */
export function agreedTypes(files: readonly CountedTypes[]): CountedTypes {
  const all = new Map<string, string>();
  for (const [name, type] of files.flatMap((types) => [...types])) {
    const other = all.get(name) ?? type;
    if (other !== type) throw new FileError(`column ${name} is ${other} in one file and ${type} in another`);
    all.set(name, type);
  }
  return all;
}

/** SQL for a duration, a year, or the start of any other period. Undefined for a unit that is not known. */
export function countedValue(count: string, type: string): string | undefined {
  const [, kind, written = '', end] = /^(\w+)\[\d*([A-Za-z]+?)E?(?:-(\w+))?\]$/.exec(type) ?? [];
  const unit = OLD_UNITS[written] ?? written;
  const days = (sql: string): string => `DATE '1970-01-01' + (${sql})::INT`;
  const months = (sql: string): string => `(DATE '1970-01-01' + to_months((${sql})::INT))::DATE`;
  if (Object.hasOwn(MICROS, unit)) {
    return `${kind === 'period' ? 'make_timestamp' : 'to_microseconds'}(${count} ${MICROS[unit]})`;
  }
  if (kind !== 'period') return undefined;
  if (unit === 'Y') return `1970 + ${count}`;
  if (unit === 'Q') return months(`3 * ${count} + ${monthNumber(end ?? 'DEC') - 12}`);
  if (unit === 'M') return months(count);
  // Week 1 is the first that ends on or after Sunday, 4 January 1970.
  if (unit === 'W') return days(`7 * ${count} - 10 + ${WEEKDAYS.indexOf(end ?? 'SUN')}`);
  if (unit === 'B') return days(`${count} + 2 * floor((${count} + 3) / 5)`);
  return unit === 'D' ? days(count) : undefined;
}

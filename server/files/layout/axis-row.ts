// A header that counts along an axis, as in `store,2021,2022,2023` or `store,0,1,…,23`, over values that look alike.
import type { Row } from '../formats/csv-parser.ts';
import { isValue } from './cells.ts';

/** A run of this length is no accident. */
export const SURE_STEPS = 6;

const CLOCK = /^(\d\d?):(\d\d)(?::00)?$/;
const MONTH = /^((?:19|20)\d\d)(0[1-9]|1[0-2])$/;
const MIDNIGHT = /^\d{4}-\d\d-\d\d[ T]00:00(:00)?$/;
const HOURS = 24;

interface Axis {
  readonly length: number;
  /** Whether each value is one more, or each one less, than the one before. */
  readonly isGapless: boolean;
  /** Whether it is a few small numbers, such as 1, 2, 3, which may as well be data. */
  readonly isWeak: boolean;
}

/** Where a cell lies on its axis; NaN if it could lie on none. */
function placeOf(cell: string): number {
  const [clock, month] = [CLOCK.exec(cell), MONTH.exec(cell)];
  if (clock) return Number(clock[1]) + Number(clock[2]) / 60;
  if (month) return Number(month[1]) * 12 + Number(month[2]);
  return /^\d{1,4}(\.0)?$/.test(cell) ? Number(cell) : Number.NaN;
}

const valuesOf = ({ cells }: Row): string[] => cells.filter(isValue).map((cell) => cell.trim());

/** The axis of a row whose values are years in order, or step evenly through months, hours or the like. */
function axisOf(row: Row): Axis | undefined {
  const values = valuesOf(row);
  const { length } = values;
  if (length < 2) return undefined;
  if (values.every((cell) => MIDNIGHT.test(cell))) return { length, isGapless: false, isWeak: false };
  const places = values.map(placeOf);
  const steps = places.slice(1).map((place, at) => place - places[at]);
  const [step] = steps;
  if (!steps.every((each) => each * step > 0)) return undefined;
  const isEven = steps.every((each) => Math.abs(each - step) < 1e-6);
  const areYears = places.every((place) => place >= 1500 && place < 2200) && steps.some((each) => Math.abs(each) <= 10);
  const areClocks = isEven && values.every((cell) => CLOCK.test(cell));
  const areCounted = isEven && (step === 1 || (step > 0 && places.every((place) => place <= HOURS)));
  const fewest = areYears || areClocks ? 2 : areCounted ? 3 : Infinity;
  if (length < (isValue(row.cells[0]) ? 2 * fewest : fewest)) return undefined;
  const isWeak = fewest > 2 && length < SURE_STEPS && places[0] > 0 && places[0] <= HOURS;
  return { length, isGapless: isEven && Math.abs(step) === 1, isWeak };
}

/** Whether a row's label is written unlike the labels below it, or its numbers unlike theirs. */
function standsOut(row: Row, below: readonly Row[]): boolean {
  const shape = ({ cells }: Row): string =>
    cells[0]
      .replace(/\p{Ll}+/gu, 'a')
      .replace(/\p{Lu}+/gu, 'A')
      .replace(/\d+/g, '0');
  return (
    below.every((other) => shape(other) !== shape(row)) ||
    !below.some((other) => valuesOf(other).some((cell) => placeOf(cell) <= HOURS))
  );
}

/** The length of the axis that a row spells out, if few of the rows below it do the same; otherwise 0. */
export function axisLength(row: Row, below: readonly Row[]): number {
  const axis = axisOf(row);
  if (!axis || below.length === 0 || (axis.isWeak && !standsOut(row, below))) return 0;
  const rivals = below.map(axisOf).filter((other) => other && (other.isGapless || !axis.isGapless || axis.isWeak));
  return rivals.length <= below.length / (axis.length >= SURE_STEPS ? 2 : 10) ? axis.length : 0;
}

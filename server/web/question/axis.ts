// Where a chart's keys lie along x, and between which of them a line must break.
import type { ValueKind } from '../api.ts';

export interface ChartAxis {
  readonly kind: 'time' | 'number' | 'text';
  readonly keys: readonly string[];
  /** For each key: milliseconds, its number, or for text its index. */
  readonly places: readonly number[];
  /** For each key, whether the grouping itself has a hole before it, as where a census is missing. */
  readonly holes: readonly boolean[];
  /** Whether neighbouring points belong on one line. */
  readonly joined: boolean;
}

const MOMENT = /^(\d{4}-\d\d-\d\d)(?: (\d\d:\d\d:\d\d(?:\.\d+)?)(?:[-+][\d:]+)?)?$/;
/** Months differ in length by this much. */
const SAME_STEP = 1.15;

/** A time is drawn as the server's clock shows it, wherever the browser is. */
function momentOf(key: string): number {
  const [, day, time = '00:00:00'] = MOMENT.exec(key) ?? [];
  return day ? Date.parse(`${day}T${time}Z`) : Number.NaN;
}

const numberOf = (key: string): number => (key.trim() === '' ? Number.NaN : Number(key));

/** `whole` is the view's axis, if it is known; `columnKind` keeps text that looks like numbers from being a line. */
export function axisOf(used: readonly string[], whole: readonly string[] = [], columnKind?: ValueKind): ChartAxis {
  const distinct = [...new Set(used)];
  const read =
    columnKind === 'text' ? undefined : [momentOf, numberOf].find((f) => distinct.map(f).every(Number.isFinite));
  const [known, isUsed] = [new Set(whole), new Set(used)];
  const isWhole = distinct.every((key) => known.has(key));
  if (!read) {
    const keys = isWhole ? whole.filter((key) => isUsed.has(key)) : distinct;
    return { kind: 'text', keys, places: keys.map((_, index) => index), holes: [], joined: false };
  }
  const sorted = (isWhole ? whole : distinct)
    .map((key) => ({ key, place: read(key) }))
    .filter(({ place }) => Number.isFinite(place))
    .sort((a, b) => a.place - b.place)
    .map(({ key }) => key);
  const keys = sorted.slice(
    sorted.findIndex((key) => isUsed.has(key)),
    sorted.findLastIndex((key) => isUsed.has(key)) + 1,
  );
  const places = keys.map(read);
  const steps = places.slice(1).map((place, index) => place - places[index]);
  const usual = steps.toSorted((a, b) => a - b)[(steps.length - 1) >> 1];
  const regular = steps.filter((step) => step < usual * SAME_STEP && step * SAME_STEP > usual).length;
  // Weekends are no holes in a trend of working days: four steps in five are regular there.
  const isRegular = regular >= 0.85 * steps.length;
  return {
    kind: read === momentOf ? 'time' : 'number',
    keys,
    places,
    holes: [false, ...steps.map((step) => step > usual * (isRegular ? 1.5 : read === momentOf ? 7 : Infinity))],
    joined: isWhole || isRegular || read === momentOf,
  };
}

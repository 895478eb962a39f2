/** Hours east of UTC of the common abbreviations. They are fixed offsets, whatever the date. */
export const ZONE_HOURS = new Map(
  Object.entries({
    ...{ z: 0, zulu: 0, utc: 0, ut: 0, uct: 0, gmt: 0, wet: 0, west: 1, bst: 1, cet: 1, cest: 2, met: 1, mest: 2 },
    ...{ eet: 2, eest: 3, msk: 3, sast: 2, ist: 2, pkt: 5, hkt: 8, awst: 8, jst: 9, kst: 9, acst: 9.5, acdt: 10.5 },
    ...{ aest: 10, aedt: 11, nzst: 12, nzdt: 13, nst: -3.5, ndt: -2.5, brt: -3, ast: -4, adt: -3, est: -5, edt: -4 },
    ...{ cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10 },
    ...{ wat: 1, eat: 3, idt: 3, ict: 7, pht: 8, sgt: 8 },
  }),
);

const known = new Set<string>();

export function isZoneName(name: string): boolean {
  if (known.has(name)) return true;
  try {
    new Intl.DateTimeFormat('en', { timeZone: name });
  } catch {
    return false;
  }
  known.add(name);
  return true;
}

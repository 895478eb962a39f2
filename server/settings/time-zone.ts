import { type Domain, invalidValue, unsupportedValue } from './domains.ts';

/** DuckDB has fixed zones for whole hours only. These places keep such an offset, in minutes east, all year. */
const FRACTIONAL_ZONES = new Map([
  [-570, 'Pacific/Marquesas'],
  [270, 'Asia/Kabul'],
  [330, 'Asia/Kolkata'],
  [345, 'Asia/Kathmandu'],
  [390, 'Asia/Yangon'],
  [525, 'Australia/Eucla'],
  [570, 'Australia/Darwin'],
]);

/** ICU also takes abbreviations such as IST and BST, for zones that their users would not expect. */
const SHORT_ZONES = new Set('UTC UCT GMT CET EET MET WET EST MST HST PRC ROC ROK'.split(' '));

/** A number counts hours east of Greenwich, whereas a POSIX zone (`UTC+3`, `+03:00`) counts west. */
function minutesEast(text: string): number | undefined {
  if (/^[+-]?\d+(\.\d+)?$/.test(text)) return Number(text) * 60;
  const match = /^(?:[a-z]{3,}|<[^>]*>)?([+-]?)(\d{1,2})(?::(\d\d))?(?::00)?$/i.exec(text);
  if (!match) return undefined;
  return (match[1] === '-' ? 1 : -1) * (Number(match[2]) * 60 + Number(match[3] ?? 0));
}

function fixedZone(minutes: number): string | undefined {
  const hours = minutes / 60;
  if (hours === 0) return 'UTC';
  if (!Number.isInteger(hours) || hours < -12 || hours > 14) return FRACTIONAL_ZONES.get(minutes);
  return `Etc/GMT${hours > 0 ? '-' : '+'}${Math.abs(hours)}`;
}

function namedZone(text: string): string | undefined {
  const upper = text.toUpperCase();
  if (upper.length <= 3 && !/^(GB|NZ)$/.test(upper)) return SHORT_ZONES.has(upper) ? upper : undefined;
  try {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: text }).resolvedOptions();
    return timeZone.toUpperCase() === upper ? timeZone : text;
  } catch {
    return undefined;
  }
}

/** Always gives an IANA name, which DuckDB, the catalog mirror and clients all read alike. */
export const timeZone: Domain = (text, name) => {
  const minutes = minutesEast(text);
  const zone = minutes === undefined ? namedZone(text) : fixedZone(minutes);
  if (zone) return zone;
  if (minutes === undefined) throw invalidValue(name, text);
  throw unsupportedValue(name, text, 'Name the zone, as in Europe/Paris.');
};

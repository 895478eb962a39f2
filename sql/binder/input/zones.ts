// The names of time zones, and the abbreviations that PostgreSQL lists in `pg_timezone_abbrevs`.

/** By hours east of UTC. They are fixed offsets, whatever the date. */
// biome-ignore format: a table
const FIXED: [number, string][] = [
  [-10, 'hst taht'], [-9.5, 'mart'], [-9, 'akst gamt'], [-8, 'akdt pst'], [-7, 'mst pdt'], [-6, 'cst galt mdt'],
  [-5, 'act cdt cot est pet'], [-4, 'amt ast bot edt'], [-3.5, 'nft nst'],
  [-3, 'adt bra brt clst gft pmst pyst uyt wgt'], [-2.5, 'ndt'], [-2, 'brst fnt pmdt uyst wgst'],
  [-1, 'azot egt fnst'], [0, 'azost egst gmt uct ut utc wet z zulu'], [1, 'bst cet met mez wat west wetdst'],
  [2, 'bdst cest cetdst eet ist mest mesz metdst sast'], [3, 'eat eest eetdst fet idt'], [3.5, 'irt'],
  [4, 'msd mut ret sct'], [4.5, 'aft'], [5, 'must mvt pkt tft tjt uzt'], [5.75, 'npt'],
  [6, 'almt bdt btt kgst pkst uzst xjt yekst'], [6.5, 'mmt'], [7, 'almst cxt ict wast'],
  [8, 'awst bnt bort cct hkt myt pht wadt'], [8.75, 'acwst'], [9, 'awsst jayt jst kst pwt ulast wdt'],
  [9.5, 'acst cast'], [10, 'aest chut ddut kdt ligt mpt pgt trut yapt'], [10.5, 'acdt acsst cadt lhst sadt'],
  [11, 'aedt aesst pont vut'], [12, 'fjt gilt mht nzst nzt tvt wakt wft'], [12.75, 'chast'], [13, 'fjst nzdt tot'],
  [13.75, 'chadt'],
];

/** These have changed their offset, and mean that of a place at the date in question. */
// biome-ignore format: a table
const OF_PLACES: [string, string][] = [
  ['America/Argentina/Buenos_Aires', 'arst art'], ['America/Asuncion', 'pyt'], ['America/Caracas', 'vet'],
  ['America/Guyana', 'gyt'], ['America/Santiago', 'clt'], ['Antarctica/Davis', 'davt'], ['Antarctica/Mawson', 'mawt'],
  ['Asia/Anadyr', 'anast anat'], ['Asia/Ashgabat', 'tmt'], ['Asia/Baku', 'azst azt'], ['Asia/Bishkek', 'kgt'],
  ['Asia/Colombo', 'lkt'], ['Asia/Irkutsk', 'irkst irkt'], ['Asia/Kamchatka', 'petst pett'],
  ['Asia/Krasnoyarsk', 'krast krat'], ['Asia/Magadan', 'magst magt'], ['Asia/Novosibirsk', 'novst novt'],
  ['Asia/Omsk', 'omsst omst'], ['Asia/Singapore', 'sgt'], ['Asia/Tbilisi', 'gest get'], ['Asia/Ulaanbaatar', 'ulat'],
  ['Asia/Vladivostok', 'vlast vlat'], ['Asia/Yakutsk', 'yakst yakt'], ['Asia/Yekaterinburg', 'yekt'],
  ['Asia/Yerevan', 'amst'], ['Atlantic/Stanley', 'fkst fkt'], ['Australia/Lord_Howe', 'lhdt'],
  ['Europe/Moscow', 'msk'], ['Europe/Volgograd', 'volt'], ['Indian/Chagos', 'iot'], ['Pacific/Easter', 'easst east'],
  ['Pacific/Fakaofo', 'tkt'], ['Pacific/Kiritimati', 'lint'], ['Pacific/Kosrae', 'kost'], ['Pacific/Niue', 'nut'],
  ['Pacific/Rarotonga', 'ckt'],
];

function byAbbreviation<T>(table: [T, string][]): ReadonlyMap<string, T> {
  return new Map(table.flatMap(([meaning, names]) => names.split(' ').map((name) => [name, meaning] as const)));
}

export const ZONE_HOURS = byAbbreviation(FIXED);
export const ZONE_PLACES = byAbbreviation(OF_PLACES);

/** ICU has more names of three letters, which PostgreSQL lacks. */
export const SHORT_NAMES = ['gb', 'nz', 'prc', 'roc', 'rok'];
const known = new Set<string>();

export function isZoneName(name: string): boolean {
  if (known.has(name)) return true;
  if (name.length <= 3) return SHORT_NAMES.includes(name.toLowerCase());
  try {
    new Intl.DateTimeFormat('en', { timeZone: name });
  } catch {
    return false;
  }
  known.add(name);
  return true;
}

/** A named zone's offset at an instant, in seconds east. */
export function offsetOfZone(timeZone: string, date: Date): number {
  const text = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }).format(date);
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(text) ?? [];
  return (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
}

// '1.5 days ago', 'P1Y2M' or '1-2 3 04:05' as interval -> months, days and microseconds

import { fail } from '../../errors.ts';
import { invalidInput } from './invalid.ts';

type Unit = readonly [field: 'months' | 'days' | 'micros', size: number];
type Part = readonly [amount: number, unit: Unit];

const SECOND: Unit = ['micros', 1e6];
const MINUTE: Unit = ['micros', 60e6];
const HOUR: Unit = ['micros', 3600e6];
const DAY: Unit = ['days', 1];
const WEEK: Unit = ['days', 7];
const MONTH: Unit = ['months', 1];
const YEAR: Unit = ['months', 12];
const DAY_MICROS = 86_400e6;
const MAX_LENGTH = 300;

const SPELLINGS: [string, Unit][] = [
  ['us usec usecs usecond useconds microsecond microseconds', ['micros', 1]],
  ['ms msec msecs msecond mseconds millisecond milliseconds', ['micros', 1000]],
  ['s sec secs second seconds', SECOND],
  ['m min mins minute minutes', MINUTE],
  ['h hr hrs hour hours', HOUR],
  ['d day days', DAY],
  ['w week weeks', WEEK],
  ['mon mons month months', MONTH],
  ['y yr yrs year years', YEAR],
  ['dec decs decade decades', ['months', 120]],
  ['c cent century centuries', ['months', 1200]],
  ['mil mils millennium millennia millenniums', ['months', 12_000]],
];
const UNITS = new Map(SPELLINGS.flatMap(([words, unit]) => words.split(' ').map((word) => [word, unit] as const)));

/** The bits of a modifier such as DAY TO HOUR, finest first. */
const FIELD_BITS: [number, Unit][] = [
  [1 << 12, SECOND],
  [1 << 11, MINUTE],
  [1 << 10, HOUR],
  [1 << 3, DAY],
  [1 << 1, MONTH],
  [1 << 2, YEAR],
];

const NUMBER = String.raw`(?:\d+(?:\.\d*)?|\.\d+)`;
const TOKEN = new RegExp(
  String.raw`(?<sign>[+-]?) *(?:(?<clock>\d+:\d+(?::\d+)?(?:\.\d*)?)|(?<years>\d+)-(?<months>\d+)|` +
    String.raw`(?<amount>${NUMBER}) *(?<word>(?!ago)[a-z]+)?)|[^\s,]`,
  'g',
);
const isoFields = (letters: string): string => [...letters].map((letter) => `(?:(-?${NUMBER})${letter})?`).join('');
const ISO = new RegExp(`^p(?=.)${isoFields('ymwd')}(?:t${isoFields('hms')})?$`);

/** The finest field that an interval's modifier keeps. */
export function finestField(typmod: number): Unit {
  return FIELD_BITS.find(([bit]) => (typmod >> 16) & bit)?.[1] ?? SECOND;
}

function readParts(text: string, bareUnit: Unit): Part[] | undefined {
  const iso = ISO.exec(text);
  if (iso)
    return [YEAR, MONTH, WEEK, DAY, HOUR, MINUTE, SECOND].map((unit, index) => [Number(iso[index + 1] ?? 0), unit]);
  const parts: Part[] = [];
  const tokens = [...text.matchAll(TOKEN)].map((match) => match.groups ?? {});
  for (const [index, { sign, clock, years, months, amount, word }] of tokens.entries()) {
    const add = (size: string | undefined, unit: Unit): unknown => parts.push([Number(sign + (size ?? 0)), unit]);
    if (clock) {
      const fields = clock.split(':');
      if (fields.length === 2 && clock.includes('.')) fields.unshift('0');
      for (const [place, unit] of [HOUR, MINUTE, SECOND].entries()) add(fields[place], unit);
    } else if (years) {
      add(years, YEAR);
      add(months, MONTH);
    } else {
      const next = tokens[index + 1];
      const unit = word ? UNITS.get(word) : next?.clock ? DAY : next ? undefined : bareUnit;
      if (!amount || !unit) return undefined;
      add(amount, unit);
    }
  }
  const distinct = new Set(parts.map(([, unit]) => unit)).size === parts.length;
  return parts.length > 0 && distinct ? parts : undefined;
}

export function intervalText(text: string, typmod: number, location: number | undefined): string {
  const lower = text.trim().toLowerCase().replace(/^@/, '');
  const ago = lower.endsWith('ago');
  const parts =
    lower.length <= MAX_LENGTH ? readParts(ago ? lower.slice(0, -3) : lower, finestField(typmod)) : undefined;
  let [months, days, micros] = [0, 0, 0n];
  const addDays = (amount: number): void => {
    days += Math.trunc(amount);
    micros += BigInt(Math.round((amount % 1) * DAY_MICROS));
  };
  for (const [written, [field, size]] of parts ?? invalidInput('interval', text, location)) {
    const amount = ago ? -written : written;
    if (field === 'micros')
      micros += BigInt(Math.trunc(amount)) * BigInt(size) + BigInt(Math.round((amount % 1) * size));
    else if (field === 'days') addDays(amount * size);
    else if (size > 1) months += Math.sign(amount) * Math.round(Math.abs(amount) * size);
    else {
      months += Math.trunc(amount);
      addDays((amount % 1) * 30);
    }
  }
  if (Math.max(Math.abs(months), Math.abs(days)) >= 2 ** 31 || BigInt.asIntN(64, micros) !== micros) {
    fail('interval_field_overflow', `interval field value out of range: "${text}"`, location);
  }
  return `${months} months ${days} days ${micros} microseconds`;
}

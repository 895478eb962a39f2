import { fail, SqlError } from '../../sql/errors.ts';
import { encodingName } from '../values/encoding.ts';

/** The values that a setting takes: it checks a client's text and gives the spelling that SHOW prints. */
export type Domain = (text: string, name: string, current: string) => string;

export function invalidValue(name: string, text: string, hint?: string): SqlError {
  return new SqlError('invalid_parameter_value', `invalid value for parameter "${name}": "${text}"`, { hint });
}

export function unsupportedValue(name: string, text: string, hint: string): SqlError {
  return new SqlError('feature_not_supported', `value "${text}" of parameter "${name}" is not supported`, {
    hint,
  });
}

export const anyText: Domain = (text) => text;

export const boolean: Domain = (text, name) => {
  if (/^(t(r(ue?)?)?|y(es?)?|on|1)$/i.test(text)) return 'on';
  if (/^(f(a(l(se?)?)?)?|no?|off?|0)$/i.test(text)) return 'off';
  fail('invalid_parameter_value', `parameter "${name}" requires a Boolean value`);
};

export function oneOf(...values: string[]): Domain {
  return (text, name) => {
    if (values.includes(text.toLowerCase())) return text.toLowerCase();
    throw invalidValue(name, text, `Available values: ${values.join(', ')}.`);
  };
}

/** A setting that PostgreSQL lets one change, but whose other values would not be honoured here. */
export function only(value: string, domain: Domain): Domain {
  return (text, name, current) => {
    if (domain(text, name, current) === value) return value;
    throw unsupportedValue(name, text, `It is always "${value}" here.`);
  };
}

function inRange(value: number, name: string, min: number, max: number): number {
  if (value >= min && value <= max) return value;
  fail('invalid_parameter_value', `${value} is outside the valid range for parameter "${name}" (${min} .. ${max})`);
}

export function integer(min: number, max: number): Domain {
  return (text, name) => {
    if (!/^\s*[+-]?\d+(\.\d*)?\s*$/.test(text)) throw invalidValue(name, text);
    return String(inRange(Math.round(Number(text)), name, min, max));
  };
}

const TIME_UNITS: Readonly<Record<string, number>> = { d: 864e5, h: 36e5, min: 6e4, s: 1000, ms: 1, us: 0.001 };

/** NaN for text that is no duration. */
export function milliseconds(text: string): number {
  const match = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(d|h|min|s|ms|us)?$/.exec(text.trim());
  return match ? Math.round(Number(match[1]) * TIME_UNITS[match[2] ?? 'ms']) : Number.NaN;
}

export const duration: Domain = (text, name) => {
  const value = milliseconds(text);
  if (Number.isNaN(value)) {
    throw invalidValue(name, text, 'Valid units for this parameter are "us", "ms", "s", "min", "h", and "d".');
  }
  if (inRange(value, name, 0, 2 ** 31 - 1) === 0) return '0';
  const unit = Object.keys(TIME_UNITS).find((candidate) => value % TIME_UNITS[candidate] === 0) ?? 'ms';
  return `${value / TIME_UNITS[unit]}${unit}`;
};

export const encoding: Domain = (text, name) => {
  const known = encodingName(text);
  if (!known) throw unsupportedValue(name, text, 'Use UTF8, or an encoding of one byte a character.');
  return known;
};

const DATE_FORMATS = ['ISO', 'SQL', 'Postgres', 'German'];
const FIELD_ORDERS: readonly (readonly [RegExp, string])[] = [
  [/^ymd$/, 'YMD'],
  [/^(dmy|euro.*)$/, 'DMY'],
  [/^(mdy|us|noneuro.*)$/, 'MDY'],
];

export const dateStyle: Domain = (text, name, current) => {
  const words = splitNames(text) ?? [text];
  const formats = DATE_FORMATS.filter((format) => words.includes(format.toLowerCase()));
  const orders = FIELD_ORDERS.filter(([pattern]) => words.some((word) => pattern.test(word)));
  if (formats.length > 1 || orders.length > 1 || formats.length + orders.length < new Set(words).size) {
    throw invalidValue(name, text);
  }
  const [format, order] = current.split(', ');
  return `${formats[0] ?? format}, ${orders[0]?.[1] ?? (formats[0] === 'German' ? 'DMY' : order)}`;
};

/** Every transaction reads one snapshot, which is PostgreSQL's REPEATABLE READ; a weaker level is raised to it. */
export const isolation: Domain = (text, name, current) => {
  const level = oneOf('serializable', 'repeatable read', 'read committed', 'read uncommitted')(text, name, current);
  if (level !== 'serializable') return 'repeatable read';
  throw new SqlError('feature_not_supported', 'isolation level SERIALIZABLE is not supported', {
    hint: 'Every transaction runs at REPEATABLE READ (snapshot isolation).',
  });
};

/** The names in a list such as `"$user", public`, or undefined if it is malformed. */
export function splitNames(text: string): string[] | undefined {
  const item = /(?:"((?:[^"]|"")*)"|([^\s,"]+))\s*(?:,\s*(?=\S)|$)/y;
  const list = text.trim();
  const names: string[] = [];
  while (item.lastIndex < list.length) {
    const match = item.exec(list);
    if (!match) return undefined;
    names.push(match[1]?.replaceAll('""', '"') ?? match[2].toLowerCase());
  }
  return names;
}

export const nameList: Domain = (text, name) => {
  if (!splitNames(text)) throw invalidValue(name, text);
  return text;
};

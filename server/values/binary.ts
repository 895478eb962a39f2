import { parseArray } from '../../sql/binder/input/array.ts';
import { spellType } from '../../sql/binder/type-name.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import { arrayOid, elementOid, OID, type TypeName, typeNameOf } from '../../sql/types.ts';
import { arrayText, receiveArray, sendArray } from './array.ts';
import { bitsText, byteaText, charText, parseBytea, uuidText } from './bytes.ts';
import {
  DAY_MICROS,
  dateText,
  type Moment,
  momentOf,
  offsetText,
  parseMoment,
  parseTime,
  timestampText,
  timestamptzText,
  timeText,
} from './datetime.ts';
import { float4Text, float8Text } from './float.ts';
import { intervalText, parseInterval } from './interval.ts';
import { receiveNumeric, sendNumeric } from './numeric.ts';
import { ByteReader, decodeText } from './reader.ts';
import { CANONICAL, type ValueStyle } from './style.ts';
import type { ByteWriter } from './writer.ts';

/** Converts between a type's binary format and its text in the canonical style. */
export interface BinaryCodec {
  send(out: ByteWriter, text: string): void;
  receive(input: ByteReader): string;
}

/** The binary formats count from 2000. */
const EPOCH_DAYS = 10_957;
const INT32_MAX = 2 ** 31 - 1;
const INT64_MAX = 2n ** 63n - 1n;
/** 24 November 4714 BC, where PostgreSQL's calendar starts. */
const FIRST_DAY = -2_440_588;

const text: BinaryCodec = { send: (out, value) => out.text(value), receive: (input) => decodeText(input.take()) };

const objectId: BinaryCodec = {
  send(out, value) {
    const id = value === '-' ? 0 : Number(value);
    if (Number.isNaN(id)) {
      throw new SqlError('feature_not_supported', `the object name "${value}" cannot be sent in binary format`, {
        hint: 'Cast the column to text or to oid.',
      });
    }
    out.int32(id);
  },
  receive: (input) => String(input.int32() >>> 0),
};

const OWN_TYPES = new Map(
  Object.values(OID)
    .flatMap((oid) => [oid, arrayOid(oid) ?? oid])
    .map((oid) => [spellType(oid), String(oid)]),
);

/** `pg_typeof` yields a name. */
const typeId: BinaryCodec = {
  ...objectId,
  send: (out, value, ...rest) => objectId.send(out, OWN_TYPES.get(value) ?? value, ...rest),
};

const bits: BinaryCodec = {
  send(out, value) {
    out.int32(value.length);
    for (let at = 0; at < value.length; at += 8) out.uint8(Number.parseInt(value.slice(at, at + 8).padEnd(8, '0'), 2));
  },
  receive(input) {
    const count = input.int32();
    if (count < 0) fail('invalid_binary_representation', 'invalid length in external bit string');
    return bitsText(input.take(Math.ceil(count / 8))).slice(0, count);
  },
};

const CODECS: Partial<Record<TypeName, BinaryCodec>> = {
  bool: { send: (out, value) => out.uint8(value[0] === 't' ? 1 : 0), receive: (input) => (input.uint8() ? 't' : 'f') },
  int2: {
    send: (out, value) => out.int16(Number(fitting(value, 16, 'smallint'))),
    receive: (input) => String(input.int16()),
  },
  int4: {
    send: (out, value) => out.int32(Number(fitting(value, 32, 'integer'))),
    receive: (input) => String(input.int32()),
  },
  int8: { send: (out, value) => out.int64(fitting(value, 64, 'bigint')), receive: (input) => String(input.int64()) },
  float4: { send: (out, value) => out.float32(Number(value)), receive: (input) => float4Text(input.float32()) },
  float8: { send: (out, value) => out.float64(Number(value)), receive: (input) => float8Text(input.float64()) },
  numeric: { send: sendNumeric, receive: receiveNumeric },
  bytea: { send: (out, value) => out.copy(parseBytea(value)), receive: (input) => byteaText(input.take(), CANONICAL) },
  char: { send: (out, value) => out.uint8(parseBytea(value)[0] ?? 0), receive: (input) => charText(input.uint8()) },
  uuid: {
    send: (out, value) => out.copy(Buffer.from(value.replaceAll('-', ''), 'hex')),
    receive: (input) => uuidText(input.take(16)),
  },
  jsonb: {
    send: (out, value) => out.text(`\x01${value}`),
    receive(input) {
      const version = input.uint8();
      if (version !== 1) fail('invalid_binary_representation', `unsupported jsonb version number ${version}`);
      return text.receive(input);
    },
  },
  date: {
    send: (out, value) => sendDays(out, parsed(parseMoment, value).days),
    receive(input) {
      const days = input.int32();
      const infinite = days === INT32_MAX || days === -INT32_MAX - 1;
      if (!infinite && days + EPOCH_DAYS < FIRST_DAY) fail('datetime_field_overflow', 'date out of range');
      return dateText(infinite ? days * Infinity : days + EPOCH_DAYS, CANONICAL);
    },
  },
  time: { send: (out, value) => out.int64(BigInt(parsed(parseTime, value).micros)), receive: receiveTime },
  timetz: {
    send(out, value) {
      const { micros, offset } = parsed(parseTime, value);
      out.int64(BigInt(micros));
      out.int32(-offset);
    },
    receive(input) {
      const time = receiveTime(input);
      const west = input.int32();
      if (Math.abs(west) >= 16 * 3600)
        fail('invalid_time_zone_displacement_value', 'time zone displacement out of range');
      return time + offsetText(-west);
    },
  },
  timestamp: timestampCodec(timestampText),
  timestamptz: timestampCodec(timestamptzText),
  interval: {
    send(out, value) {
      const { micros, days, months } = parsed(parseInterval, value);
      out.int64(micros);
      out.int32(days);
      out.int32(months);
    },
    receive: (input) => intervalText({ micros: input.int64(), days: input.int32(), months: input.int32() }, CANONICAL),
  },
  void: { send: () => {}, receive: () => '' },
  oid: objectId,
  regtype: typeId,
  varbit: bits,
  text,
  varchar: text,
  bpchar: text,
  name: text,
  json: text,
  unknown: text,
};

/** Types that only the catalog has: the OID of each and of its array type, and its format. */
const CATALOG_TYPES: readonly (readonly [number, number, BinaryCodec])[] = [
  [22, 1006, vectorCodec(OID.int2)],
  [30, 1013, vectorCodec(OID.oid)],
  [24, 1008, objectId], // regproc
  [28, 1011, objectId], // xid
  [29, 1012, objectId], // cid
  [2202, 2207, objectId], // regprocedure
  [2203, 2208, objectId], // regoper
  [2204, 2209, objectId], // regoperator
  [2205, 2210, objectId], // regclass
  [4089, 4090, objectId], // regnamespace
  [4096, 4097, objectId], // regrole
  [142, 143, text], // xml
  [194, 0, text], // pg_node_tree
  [1790, 2201, text], // refcursor
  [2275, 1263, text], // cstring
  [1560, 1561, bits],
];

/** Throws on first use, not here, for a type without a binary format: a column of NULLs needs none. */
export function binaryCodec(oid: number): BinaryCodec {
  const name = typeNameOf(oid);
  const scalar = (name && CODECS[name]) ?? CATALOG_TYPES.find(([own]) => own === oid)?.[2];
  if (scalar) return scalar;
  const element = elementOid(oid) ?? CATALOG_TYPES.find(([, array]) => array === oid)?.[0];
  if (element) return arrayCodec(element);
  const refuse = (direction: string) => (): never => {
    fail('undefined_function', `no binary ${direction} function available for type ${name ?? `with OID ${oid}`}`);
  };
  return { send: refuse('output'), receive: refuse('input') };
}

/** Reads whole values of a type into their canonical text. */
export function binaryReceiver(oid: number): (bytes: Buffer) => string {
  const codec = binaryCodec(oid);
  return (bytes) => {
    const input = new ByteReader(bytes);
    const value = codec.receive(input);
    if (input.remaining > 0) fail('invalid_binary_representation', 'incorrect binary data format');
    return value;
  };
}

function arrayCodec(oid: number): BinaryCodec {
  const { send } = binaryCodec(oid);
  const receiver = (sent: number): ((bytes: Buffer) => string) => {
    if (sent === oid) return binaryReceiver(oid);
    fail('datatype_mismatch', `binary data has array element type ${sent} instead of expected ${oid}`);
  };
  return {
    send: (out, value) => sendArray(out, parseArray(value, undefined), { oid, send }),
    receive: (input) => arrayText(receiveArray(input, receiver)),
  };
}

/** int2vector and oidvector: arrays that start at 0, and print with spaces. */
function vectorCodec(oid: number): BinaryCodec {
  return {
    send: (out, value) => sendArray(out, value ? value.split(' ') : [], { oid, send: binaryCodec(oid).send }, 0),
    receive: (input) => receiveArray(input, binaryReceiver).join(' '),
  };
}

function timestampCodec(print: (moment: Moment, style: ValueStyle) => string): BinaryCodec {
  return {
    send: (out, value) => sendMoment(out, parsed(parseMoment, value)),
    receive(input) {
      const micros = input.int64();
      if (micros === INT64_MAX || micros === -INT64_MAX - 1n) return micros > 0 ? 'infinity' : '-infinity';
      const moment = momentOf(micros, EPOCH_DAYS);
      if (moment.days < FIRST_DAY) fail('datetime_field_overflow', 'timestamp out of range');
      return print(moment, CANONICAL);
    },
  };
}

export function sendDays(out: ByteWriter, days: number): void {
  out.int32(Math.max(Math.min(days - EPOCH_DAYS, INT32_MAX), -INT32_MAX - 1));
}

export function sendMoment(out: ByteWriter, { days, micros }: Moment): void {
  if (!Number.isFinite(days)) out.int64(days > 0 ? INT64_MAX : -INT64_MAX - 1n);
  else if (days < FIRST_DAY) fail('datetime_field_overflow', 'timestamp out of range');
  else out.int64(BigInt(days - EPOCH_DAYS) * BigInt(DAY_MICROS) + BigInt(micros));
}

function receiveTime(input: ByteReader): string {
  const micros = Number(input.int64());
  if (micros < 0 || micros > DAY_MICROS) fail('datetime_field_overflow', 'time out of range');
  return timeText(micros);
}

function fitting(value: string, width: number, type: string): bigint {
  const integer = BigInt(value);
  if (BigInt.asIntN(width, integer) !== integer) fail('numeric_value_out_of_range', `${type} out of range`);
  return integer;
}

function parsed<T>(parse: (text: string) => T | undefined, value: string): T {
  const result = parse(value);
  if (result === undefined) fail('invalid_datetime_format', `"${value}" cannot be sent in binary format`);
  return result;
}

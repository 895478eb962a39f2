import { type ArrayText, parseArray } from '../../sql/binder/input/array.ts';
import { elementOid, OID } from '../../sql/types.ts';
import { arrayText } from './array.ts';
import { byteaText, parseBytea } from './bytes.ts';
import { dateText, parseMoment, timestampText, timestamptzText } from './datetime.ts';
import { float4Text, float8Text } from './float.ts';
import { intervalText, parseInterval } from './interval.ts';
import { CANONICAL, type ValueStyle } from './style.ts';

type Restyle = (text: string) => string;

/** Turns a type's text under the default settings into its text in `style`. Undefined where the two are the same. */
export function restyler(oid: number, style: ValueStyle): Restyle | undefined {
  const through =
    <T>(parse: (text: string) => T | undefined, print: (value: T, style: ValueStyle) => string): Restyle =>
    (text) => {
      const value = parse(text);
      return value === undefined ? text : print(value, style);
    };
  const iso = style.date === 'iso';
  const digits = style.extraFloatDigits;
  switch (oid) {
    case OID.date:
      return iso ? undefined : through(parseMoment, ({ days }) => dateText(days, style));
    case OID.timestamp:
      return iso ? undefined : through(parseMoment, timestampText);
    case OID.timestamptz:
      return iso && style.zone === CANONICAL.zone ? undefined : through(parseMoment, timestamptzText);
    case OID.interval:
      return style.interval === 'postgres' ? undefined : through(parseInterval, intervalText);
    case OID.bytea:
      return style.bytea === 'hex' ? undefined : through(parseBytea, byteaText);
    case OID.float4:
      return digits > 0 ? undefined : (text) => float4Text(Math.fround(Number(text)), digits);
    case OID.float8:
      return digits > 0 ? undefined : (text) => float8Text(Number(text), digits);
    default: {
      const element = elementOid(oid);
      const restyle = element && restyler(element, style);
      return restyle ? (text) => arrayText(restyleElements(parseArray(text, undefined), restyle)) : undefined;
    }
  }
}

function restyleElements(elements: ArrayText, restyle: Restyle): ArrayText {
  return elements.map((item) => (typeof item === 'string' ? restyle(item) : item && restyleElements(item, restyle)));
}

// Values of any type as json or jsonb. The spaces are PostgreSQL's, which differ from function to function.
import { fail } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { elementOid, OID, typeNameOf } from '../../types.ts';
import { type Field, fieldsOf, writtenFields } from '../casts/record.ts';
import { elementOf, outputText } from '../casts/to-text.ts';
import { mapList, once } from '../once.ts';
import type { Overload, Overloads, Typed } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { flattened } from './arrays.ts';
import { type Body, fn, joinList, type Operand, raiseIf, strict, VARIADIC } from './define.ts';
import type { JsonType } from './json-read.ts';
import { arrayOf, objectOf, quoted } from './json-text.ts';
import { toJsonb } from './jsonb.ts';

const nullKey = (): string => raiseText('null_value_not_allowed', 'null value not allowed for object key');

const SPACE = { json: '', jsonb: ' ' };

function orNull(json: string): string {
  return `coalesce(${json}, 'null')`;
}

/** The JSON text of a value; NULL for NULL. */
function jsonOf(value: Typed, type: JsonType): string {
  const comma = `,${SPACE[type]}`;
  if (elementOid(value.type.oid)) {
    return once([value.sql], (list) =>
      strict(
        [list],
        arrayOf(
          mapList(list, (item) => orNull(jsonOf(elementOf(value, item), type))),
          comma,
        ),
      ),
    );
  }
  if (value.type.oid === OID.record) {
    const written = writtenFields(value);
    if (written) return objectOfFields(written, type);
    return once([value.sql], (sql) => strict([sql], objectOfFields(fieldsOf({ ...value, sql }) ?? [], type)));
  }
  const text = outputText(value);
  switch (typeNameOf(value.type.oid)) {
    case 'bool':
      return `CAST(${value.sql} AS VARCHAR)`;
    case 'int2':
    case 'int4':
    case 'int8':
    case 'jsonb':
      return text;
    case 'json':
      return type === 'json' ? text : `CAST(${toJsonb(text)} AS VARCHAR)`;
    case 'numeric':
    case 'float4':
    case 'float8':
      return once([text], (number) => {
        const expands = type === 'jsonb' && value.type.oid !== OID.numeric;
        const exponent = expands ? `WHEN contains(${number}, 'e') THEN CAST(${toJsonb(number)} AS VARCHAR) ` : '';
        return `CASE WHEN ${number}[-1] > '9' THEN '"' || ${number} || '"' ${exponent}ELSE ${number} END`;
      });
    case 'timestamp':
    case 'timestamptz':
      return quoted(`regexp_replace(regexp_replace(${text}, ' ', 'T'), '(:[\\d.]+[+-]\\d\\d)($| )', '\\1:00\\2')`);
    default:
      return quoted(text);
  }
}

function objectOfFields(given: Field[], type: JsonType): string {
  // Of several fields with one name, jsonb keeps the last.
  const fields = type === 'jsonb' ? [...new Map(given.map((field) => [field.name, field])).values()] : given;
  if (type === 'jsonb')
    fields.sort((a, b) => Buffer.byteLength(a.name) - Buffer.byteLength(b.name) || (a.name < b.name ? -1 : 1));
  const pairs = fields.map(
    ({ name, value }) => `${quoteText(`${JSON.stringify(name)}:${SPACE[type]}`)} || ${orNull(jsonOf(value, type))}`,
  );
  return `('{' || concat_ws(',${SPACE[type]}', ${pairs.join(', ') || 'NULL'}) || '}')`;
}

function pairList(type: JsonType, pairs: string): string {
  if (type === 'jsonb') return objectOf(pairs);
  return `'{' || ${joinList(
    mapList(pairs, (pair) => `${quoted(`${pair}['key']`)} || ' : ' || ${pair}['value']`),
    "', '",
  )} || '}'`;
}

function pair(key: string, json: string): string {
  return `{'key': coalesce(${key}, ${nullKey()}), 'value': ${orNull(json)}}`;
}

function keyText(key: Operand): string {
  if (elementOid(key.type.oid) || [OID.json, OID.jsonb, OID.record].includes(key.type.oid)) {
    fail('invalid_parameter_value', 'key value must be scalar, not array, composite, or json');
  }
  return key.type.oid === OID.text ? key.sql : `json_extract_string(${jsonOf(key, 'json')}, '$')`;
}

function building(type: JsonType, empty: string, body: Body): Overload[] {
  return [fn([], type, () => `'${empty}'`), fn(['any'], type, body, VARIADIC)];
}

/** A row that was written out is not bound as a whole, which would leave only its STRUCT. */
function converting(from: 'any' | 'record', type: JsonType): Overload {
  const overload = fn([from], type, ([value]) => jsonOf(value, type));
  const emit: Overload['emit'] = ([value], context) =>
    writtenFields(value) ? `CAST(${jsonOf(value, type)} AS JSON)` : overload.emit([value], context);
  return { ...overload, emit };
}

function functionsFor(type: JsonType): Overloads {
  const buildObject: Body = (args) => {
    if (args.length % 2) fail('invalid_parameter_value', 'argument list must have even number of elements');
    const pairs = args.flatMap((key, i) => (i % 2 ? [] : pair(keyText(key), jsonOf(args[i + 1], type))));
    return pairList(type, `[${pairs}]`);
  };
  const fromAlternating: Body = ([array]) => {
    const list = flattened(array);
    const pairs = mapList(`range(1, len(${list}), 2)`, (at) => pair(`${list}[${at}]`, quoted(`${list}[${at} + 1]`)));
    return strict(
      [array],
      raiseIf(
        `len(${list}) % 2 = 1`,
        'array_subscript_error',
        'array must have even number of elements',
        pairList(type, pairs),
      ),
    );
  };
  const fromTwo: Body = ([keys, values]) => {
    const pairs = mapList(keys, (key, at) => pair(key, quoted(`${values}[${at}]`)));
    return strict(
      [keys, values],
      raiseIf(
        `len(${keys}) <> len(${values})`,
        'array_subscript_error',
        'mismatched array dimensions',
        pairList(type, pairs),
      ),
    );
  };
  return {
    [`to_${type}`]: [converting('any', type)],
    [`${type}_build_array`]: building(type, '[]', (args) =>
      arrayOf(`[${args.map((arg) => orNull(jsonOf(arg, type)))}]`),
    ),
    [`${type}_build_object`]: building(type, '{}', buildObject),
    [`${type}_object`]: [fn(['text[]'], type, fromAlternating), fn(['text[]', 'text[]'], type, fromTwo)],
  };
}

export const JSON_BUILD_FUNCTIONS: Overloads = {
  ...functionsFor('json'),
  ...functionsFor('jsonb'),
  array_to_json: [fn(['anyarray'], 'json', ([array]) => jsonOf(array, 'json'))],
  row_to_json: [converting('record', 'json')],
};

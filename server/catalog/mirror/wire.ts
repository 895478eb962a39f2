import { serialize } from 'pg-protocol';
import { SqlError, type Sqlstate } from '../../../sql/errors.ts';
import type { PgType } from '../../../sql/types.ts';
import { message } from '../../protocol/backend.ts';
import { FieldReader } from '../../protocol/fields.ts';
import { framesIn } from '../../protocol/frames.ts';
import type { MixedRow, ResultColumn } from '../../result.ts';
import type { Parameter } from '../../statements/call.ts';

/** A Bind message's values and result format codes, as the client sent them. */
export interface Binding {
  readonly parameters?: readonly Parameter[];
  readonly resultFormats?: readonly number[];
}

export interface MirrorDescription {
  readonly columns: readonly ResultColumn[];
  readonly parameterTypes: readonly PgType[];
}

export interface Answer extends MirrorDescription {
  readonly rows: readonly MixedRow[];
}

/** Without a binding, the statement is only described. */
export function requestMessages(text: string, parameterTypes: readonly number[], binding?: Binding): Buffer {
  const described = [serialize.parse({ text, types: [...parameterTypes] }), serialize.describe({ type: 'S' })];
  if (!binding) return Buffer.concat([...described, serialize.sync()]);
  const { parameters = [], resultFormats = [] } = binding;
  const bind = message('B', (writer) => {
    writer.addCString('').addCString('').addInt16(parameters.length);
    for (const { format } of parameters) writer.addInt16(format);
    writer.addInt16(parameters.length);
    for (const { bytes } of parameters) writer.addInt32(bytes?.length ?? -1).add(bytes ?? Buffer.alloc(0));
    writer.addInt16(resultFormats.length);
    for (const format of resultFormats) writer.addInt16(format);
  });
  return Buffer.concat([...described, bind, serialize.execute(), serialize.sync()]);
}

/** Throws the error among the messages. `locate` turns its position, in characters from 1, into a location. */
export function readAnswer(
  messages: Uint8Array,
  formats: readonly number[],
  locate: (position: number) => number | undefined,
): Answer {
  const answer = { columns: [] as ResultColumn[], parameterTypes: [] as PgType[], rows: [] as MixedRow[] };
  const isBinary = (column: number): boolean => formats[formats.length === 1 ? 0 : column] === 1;
  for (const { type, body: bytes } of framesIn(Buffer.from(messages.buffer, messages.byteOffset, messages.length))) {
    const body = new FieldReader(bytes);
    if (type === 'E') throw errorOf(body, locate);
    if (type === 't') answer.parameterTypes = body.list(() => ({ oid: body.int32(), typmod: -1 }));
    if (type === 'T') answer.columns = body.list(() => columnOf(body));
    if (type !== 'D') continue;
    answer.rows.push(
      body.list(() => body.value()).map((value, at) => (value && !isBinary(at) ? value.toString() : value)),
    );
  }
  return answer;
}

function columnOf(body: FieldReader): ResultColumn {
  const name = body.string();
  const [table, column] = [body.int32(), body.uint16()];
  const [oid, _length, typmod, _format] = [body.int32(), body.uint16(), body.int32(), body.uint16()];
  // A system column's number is negative.
  const origin = table !== 0 && column < 0x8000 ? { origin: { table, column } } : {};
  return { name, type: { oid, typmod }, ...origin };
}

function errorOf(body: FieldReader, locate: (position: number) => number | undefined): SqlError {
  const fields = new Map<string, string>();
  for (let field = body.string(); field !== ''; field = body.string()) fields.set(field[0], field.slice(1));
  const location = fields.has('P') ? locate(Number(fields.get('P'))) : undefined;
  return new SqlError((fields.get('C') as Sqlstate) ?? 'internal_error', fields.get('M') ?? '', {
    detail: fields.get('D'),
    hint: fields.get('H'),
    location,
  });
}

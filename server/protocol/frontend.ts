import { fail } from '../../sql/errors.ts';
import type { Transcoder } from '../values/encoding.ts';
import { FieldReader, protocolViolation } from './fields.ts';
import type { Frame } from './frames.ts';

export type StartupPacket =
  | { readonly kind: 'ssl' | 'gss' }
  | { readonly kind: 'cancel'; readonly pid: number; readonly secret: Buffer }
  | { readonly kind: 'startup'; readonly minorVersion: number; readonly parameters: ReadonlyMap<string, string> };

/** 0 is text and 1 is binary. */
export type Format = 0 | 1;

export interface ParseMessage {
  readonly kind: 'parse';
  readonly name: string;
  readonly text: string;
  readonly parameterOids: readonly number[];
}

export interface BindMessage {
  readonly kind: 'bind';
  readonly portal: string;
  readonly statement: string;
  readonly parameterFormats: readonly Format[];
  readonly values: readonly (Buffer | null)[];
  readonly resultFormats: readonly Format[];
}

export interface TargetMessage {
  readonly kind: 'describe' | 'close';
  readonly target: 'statement' | 'portal';
  readonly name: string;
}

export type FrontendMessage =
  | ParseMessage
  | BindMessage
  | TargetMessage
  | { readonly kind: 'query'; readonly text: string }
  | { readonly kind: 'execute'; readonly portal: string; readonly maxRows: number }
  | { readonly kind: 'copyData'; readonly data: Buffer }
  | { readonly kind: 'copyFail'; readonly reason: string }
  | { readonly kind: 'sync' | 'flush' | 'terminate' | 'copyDone' | 'functionCall' };

const CANCEL_REQUEST = 80877102;
const SSL_REQUEST = 80877103;
const GSS_REQUEST = 80877104;

export function decodeStartup(body: Buffer): StartupPacket {
  const fields = new FieldReader(body);
  const code = fields.int32();
  if (code === SSL_REQUEST) return { kind: 'ssl' };
  if (code === GSS_REQUEST) return { kind: 'gss' };
  if (code === CANCEL_REQUEST) return { kind: 'cancel', pid: fields.int32(), secret: fields.take() };
  const [major, minorVersion] = [code >>> 16, code & 0xffff];
  if (major !== 3) {
    fail('feature_not_supported', `unsupported frontend protocol ${major}.${minorVersion}: server supports 3.0 to 3.0`);
  }
  const parameters = new Map<string, string>();
  for (let name = fields.string(); name !== ''; name = fields.string()) parameters.set(name, fields.string());
  fields.end();
  return { kind: 'startup', minorVersion, parameters };
}

export function decodeSaslInitial(body: Buffer): { mechanism: string; response: string } {
  const fields = new FieldReader(body);
  const message = { mechanism: fields.string(), response: fields.value()?.toString() ?? '' };
  fields.end();
  return message;
}

function formats(fields: FieldReader): Format[] {
  return fields.list(() => {
    const code = fields.uint16();
    if (code !== 0 && code !== 1) fail('invalid_parameter_value', `unsupported format code: ${code}`);
    return code;
  });
}

function targeted(kind: TargetMessage['kind'], fields: FieldReader): TargetMessage {
  const letter = fields.take(1).toString('latin1');
  if (letter !== 'S' && letter !== 'P') {
    throw protocolViolation(`invalid ${kind.toUpperCase()} message subtype ${letter.charCodeAt(0)}`);
  }
  return { kind, target: letter === 'S' ? 'statement' : 'portal', name: fields.string() };
}

const DECODERS: Readonly<Record<string, (fields: FieldReader) => FrontendMessage>> = {
  Q: (fields) => ({ kind: 'query', text: fields.string() }),
  P: (fields) => ({
    kind: 'parse',
    name: fields.string(),
    text: fields.string(),
    parameterOids: fields.list(() => fields.int32() >>> 0),
  }),
  B: (fields) => ({
    kind: 'bind',
    portal: fields.string(),
    statement: fields.string(),
    parameterFormats: formats(fields),
    values: fields.list(() => fields.value()),
    resultFormats: formats(fields),
  }),
  D: (fields) => targeted('describe', fields),
  C: (fields) => targeted('close', fields),
  E: (fields) => ({ kind: 'execute', portal: fields.string(), maxRows: fields.int32() }),
  S: () => ({ kind: 'sync' }),
  H: () => ({ kind: 'flush' }),
  X: () => ({ kind: 'terminate' }),
  d: (fields) => ({ kind: 'copyData', data: fields.take() }),
  c: () => ({ kind: 'copyDone' }),
  f: (fields) => ({ kind: 'copyFail', reason: fields.string() }),
  F: (fields) => {
    fields.take();
    return { kind: 'functionCall' };
  },
};

/** After a frame of an unknown type the stream cannot be trusted, whereas a malformed body spoils only its message. */
export function checkType(frame: Frame): void {
  if (!DECODERS[frame.type]) throw protocolViolation(`invalid frontend message type ${frame.type.charCodeAt(0)}`);
}

export function decodeMessage(frame: Frame, transcoder?: Transcoder): FrontendMessage {
  checkType(frame);
  const fields = new FieldReader(frame.body, transcoder);
  const message = DECODERS[frame.type](fields);
  fields.end();
  return message;
}

/** One format for each of `count` values, from none (all text), one for all, or one each. */
export function spreadFormats(codes: readonly Format[], count: number, what: 'parameter' | 'result'): Format[] {
  if (codes.length <= 1) return new Array<Format>(count).fill(codes[0] ?? 0);
  if (codes.length === count) return [...codes];
  const expected = what === 'result' ? `query has ${count} columns` : `${count} parameters`;
  throw protocolViolation(`bind message has ${codes.length} ${what} formats but ${expected}`);
}

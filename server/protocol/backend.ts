import { Writer } from 'pg-protocol/dist/buffer-writer.js';
import { type Condition, codeOf, type ErrorFields } from '../../sql/errors.ts';
import { typeLength } from '../../sql/types.ts';
import type { ResultColumn } from '../result.ts';
import type { Format } from './frontend.ts';

export type TransactionStatus = 'I' | 'T' | 'E';

export interface Report extends Pick<ErrorFields, 'detail' | 'hint' | 'where' | 'objects'> {
  readonly severity: 'FATAL' | 'ERROR' | 'WARNING' | 'NOTICE';
  readonly code: Condition;
  readonly message: string;
  /** In characters, from 1. */
  readonly position?: number;
  /** The function of PostgreSQL's that would have raised it, by which drivers recognise some errors. */
  readonly routine?: string;
}

export function message(type: string, fill?: (writer: Writer) => unknown): Buffer {
  const writer = new Writer();
  fill?.(writer);
  return writer.flush(type.charCodeAt(0));
}

export const PARSE_COMPLETE = message('1');
export const BIND_COMPLETE = message('2');
export const CLOSE_COMPLETE = message('3');
export const NO_DATA = message('n');
export const PORTAL_SUSPENDED = message('s');
export const EMPTY_QUERY = message('I');
export const COPY_DONE = message('c');
export const AUTHENTICATION_OK = message('R', (writer) => writer.addInt32(0));

export function saslMechanisms(mechanisms: readonly string[]): Buffer {
  return message('R', (writer) => {
    writer.addInt32(10);
    for (const mechanism of [...mechanisms, '']) writer.addCString(mechanism);
  });
}

export function saslContinue(data: string): Buffer {
  return message('R', (writer) => writer.addInt32(11).addString(data));
}

export function saslFinal(data: string): Buffer {
  return message('R', (writer) => writer.addInt32(12).addString(data));
}

/** Says that we speak 3.0, and which protocol options we do not know. */
export function negotiateProtocol(unknownOptions: readonly string[]): Buffer {
  return message('v', (writer) => {
    writer.addInt32(3 << 16).addInt32(unknownOptions.length);
    for (const option of unknownOptions) writer.addCString(option);
  });
}

export function backendKey(pid: number, secret: Buffer): Buffer {
  return message('K', (writer) => writer.addInt32(pid).add(secret));
}

export function parameterStatus(name: string, value: string): Buffer {
  return message('S', (writer) => writer.addCString(name).addCString(value));
}

export function readyForQuery(status: TransactionStatus): Buffer {
  return message('Z', (writer) => writer.addString(status));
}

export function commandComplete(tag: string): Buffer {
  return message('C', (writer) => writer.addCString(tag));
}

export function parameterDescription(oids: readonly number[]): Buffer {
  return message('t', (writer) => {
    writer.addInt16(oids.length);
    for (const oid of oids) writer.addInt32(oid);
  });
}

export function rowDescription(columns: readonly ResultColumn[], formats: readonly Format[] = []): Buffer {
  return message('T', (writer) => {
    writer.addInt16(columns.length);
    for (const [index, { name, type, origin }] of columns.entries()) {
      writer
        .addCString(withoutNul(name))
        .addInt32(origin?.table ?? 0)
        .addInt16(origin?.column ?? 0);
      writer.addInt32(type.oid).addInt16(typeLength(type.oid)).addInt32(type.typmod);
      writer.addInt16(formats[index] ?? 0);
    }
  });
}

export function copyResponse(direction: 'in' | 'out', format: Format, columnCount: number): Buffer {
  return message(direction === 'in' ? 'G' : 'H', (writer) => {
    writer.add(Buffer.of(format)).addInt16(columnCount);
    for (let column = 0; column < columnCount; column++) writer.addInt16(format);
  });
}

export function copyData(content: Buffer): Buffer {
  return message('d', (writer) => writer.add(content));
}

export function notification(pid: number, channel: string, payload: string): Buffer {
  return message('A', (writer) => writer.addInt32(pid).addCString(channel).addCString(payload));
}

/** An ErrorResponse or a NoticeResponse, by its severity. */
export function report({ severity, code, objects, ...parts }: Report): Buffer {
  const fields = {
    S: severity,
    V: severity,
    C: codeOf(code),
    M: parts.message,
    D: parts.detail,
    H: parts.hint,
    P: parts.position,
    W: parts.where,
    t: objects?.table,
    c: objects?.column,
    n: objects?.constraint,
    R: parts.routine,
  };
  return message(severity === 'ERROR' || severity === 'FATAL' ? 'E' : 'N', (writer) => {
    for (const [letter, value] of Object.entries(fields)) {
      if (value !== undefined) writer.addCString(letter + withoutNul(String(value)));
    }
    writer.addCString('');
  });
}

/** A NUL from the data would end the string early and put the client out of step. */
function withoutNul(text: string): string {
  return text.replaceAll('\0', '\\0');
}

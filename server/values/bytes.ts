/** The text of the types that are plain bytes or bits. */

import type { ValueStyle } from './style.ts';

export function byteaText(bytes: Buffer, style: ValueStyle): string {
  if (style.bytea === 'hex') return `\\x${bytes.toString('hex')}`;
  return bytes
    .toString('latin1')
    .replace(/[^ -[\]-~]/g, (char) => (char === '\\' ? '\\\\' : octal(char.charCodeAt(0))));
}

/** Reads either of the forms that PostgreSQL prints. */
export function parseBytea(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const unescaped = text.replace(/\\(\\|[0-7]{3})/g, (_, code: string) =>
    code === '\\' ? code : String.fromCharCode(Number.parseInt(code, 8)),
  );
  return Buffer.from(unescaped, 'latin1');
}

/** The one-byte type `"char"`. */
export function charText(byte: number): string {
  if (byte === 0) return '';
  return byte < 0x80 ? String.fromCharCode(byte) : octal(byte);
}

export function uuidText(bytes: Buffer): string {
  const hex = bytes.toString('hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function bitsText(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0')).join('');
}

function octal(byte: number): string {
  return `\\${byte.toString(8).padStart(3, '0')}`;
}

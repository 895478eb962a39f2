import { SqlError } from '../../sql/errors.ts';

/** Converts between UTF-8 and an encoding of one byte a character. */
export interface Transcoder {
  decode(bytes: Buffer): Buffer;
  encode(utf8: Buffer): Buffer;
}

const UNCHANGED = new Set(['UTF8', 'UNICODE', 'SQLASCII']);
/** PostgreSQL's names, where they are not those that TextDecoder knows. */
const LABELS: Readonly<Record<string, string>> = {
  LATIN7: 'iso-8859-13',
  LATIN8: 'iso-8859-14',
  LATIN9: 'iso-8859-15',
  WIN866: 'ibm866',
  KOI8R: 'koi8-r',
  KOI8U: 'koi8-u',
};

/** Undefined where the bytes stay as they are. */
export function transcoder(encoding: string): Transcoder | undefined {
  const name = encoding.toUpperCase().replace(/[^A-Z0-9]/g, '');
  if (UNCHANGED.has(name)) return undefined;
  const characters = charactersOf(name);
  if (!characters) throw new SqlError('22023', `COPY does not support the encoding "${encoding}"`);
  const codes = new Map(Array.from(characters, (character, code) => [character, String.fromCharCode(code)]));
  const byteFor = (character: string): string => {
    const byte = codes.get(character);
    if (byte) return byte;
    throw new SqlError('22P05', `character "${character}" has no equivalent in encoding "${name}"`);
  };
  return {
    decode: (bytes) =>
      Buffer.from(bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => characters[byte.charCodeAt(0)])),
    encode: (utf8) => Buffer.from(utf8.toString().replace(/\P{ASCII}/gu, byteFor), 'latin1'),
  };
}

/** The character of each byte. */
function charactersOf(name: string): string | undefined {
  const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  if (name === 'LATIN1' || name === 'ISO88591') return everyByte.toString('latin1');
  const label = LABELS[name] ?? name.replace(/^WIN(DOWS)?/, 'windows-').replace(/^ISO8859/, 'iso-8859-');
  if (!/^(latin|windows-(125|874)|iso-8859|ibm|koi8)/i.test(label)) return undefined;
  try {
    // Without `stream`, some versions of Node read Windows-1252 as Latin-1.
    return new TextDecoder(label).decode(everyByte, { stream: true });
  } catch {
    return undefined;
  }
}

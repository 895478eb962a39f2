import { fail } from '../../sql/errors.ts';

/** Converts between UTF-8 and an encoding of one byte a character. */
export interface Transcoder {
  decode(bytes: Buffer): Buffer;
  /** A character that the encoding lacks is an error, unless it has a `substitute`. */
  encode(utf8: Buffer, substitute?: string): Buffer;
}

const numbered = (name: string, label: string, numbers: readonly number[]): [string, string][] =>
  numbers.map((number) => [name + number, label + number]);

/** TextDecoder's label for each of PostgreSQL's names. */
const LABELS = new Map([
  ...numbered('LATIN', 'iso-8859-', [1, 2, 3, 4]),
  ['LATIN5', 'iso-8859-9'],
  ['LATIN6', 'iso-8859-10'],
  ['LATIN7', 'iso-8859-13'],
  ['LATIN8', 'iso-8859-14'],
  ['LATIN9', 'iso-8859-15'],
  ...numbered('ISO_8859_', 'iso-8859-', [5, 6, 7, 8]),
  ...numbered('WIN', 'windows-', [874, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258]),
  ['WIN866', 'ibm866'],
  ['KOI8R', 'koi8-r'],
  ['KOI8U', 'koi8-u'],
]);

const plain = (name: string): string => name.toUpperCase().replace(/[^A-Z0-9]/g, '');

const NAMES = new Map([
  ['UTF8', 'UTF8'],
  ['UNICODE', 'UTF8'],
  ['SQLASCII', 'SQL_ASCII'],
  ...[...LABELS].flatMap(([name, label]) => [name, label].map((spelling) => [plain(spelling), name] as const)),
]);

const made = new Map<string, Transcoder>();

/** PostgreSQL's name for an encoding that we have, in any of its spellings. */
export function encodingName(spelling: string): string | undefined {
  return NAMES.get(plain(spelling));
}

/** Undefined where the bytes stay as they are. SQL_ASCII means no conversion, as in PostgreSQL. */
export function transcoder(encoding: string): Transcoder | undefined {
  if (encoding === 'UTF8') return undefined;
  const name = encodingName(encoding);
  if (!name) fail('invalid_parameter_value', `the encoding "${encoding}" is not supported`);
  const label = LABELS.get(name);
  if (label && !made.has(name)) made.set(name, singleByte(name, charactersOf(label)));
  return made.get(name);
}

function singleByte(name: string, characters: string): Transcoder {
  const codes = new Map(Array.from(characters, (character, code) => [character, String.fromCharCode(code)]));
  const missing = (character: string): never => {
    fail('untranslatable_character', `character "${character}" has no equivalent in encoding "${name}"`);
  };
  return {
    decode: (bytes) =>
      Buffer.from(bytes.toString('latin1').replace(/[\x80-\xff]/g, (byte) => characters[byte.charCodeAt(0)])),
    encode: (utf8, substitute) =>
      Buffer.from(
        utf8.toString().replace(/\P{ASCII}/gu, (character) => codes.get(character) ?? substitute ?? missing(character)),
        'latin1',
      ),
  };
}

/** The character of each byte. */
function charactersOf(label: string): string {
  const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  // Without `stream`, some versions of Node read Windows-1252 as Latin-1.
  const characters = new TextDecoder(label).decode(everyByte, { stream: true });
  // TextDecoder takes some ISO encodings for their Windows relatives, which fill the range of the control codes.
  return label.startsWith('iso') ? everyByte.toString('latin1', 0, 0xa0) + characters.slice(0xa0) : characters;
}

// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns match bytes
import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { FileError, type Job, show } from '../job.ts';
import { readBytes } from './format.ts';

const CHUNK_BYTES = 1 << 18;
const EVIDENCE_BYTES = 1 << 16;
/** UTF-8 with some bytes of windows-1252, as a file is after edits in two programs. */
const MIXED = 'mixed';

const MARKS: [string, string][] = [
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/** Runs of bytes beyond ASCII, in text read as Latin-1. */
const HIGH_RUNS = /[\x80-\xff]+/g;

const bytesOf = (latin1: string): Buffer => Buffer.from(latin1, 'latin1');

/** Whether the first bytes of a file are UTF-8 that DuckDB can read as it is. */
export function startsAsUtf8(head: Buffer): boolean {
  return !head.includes(0) && isUtf8(head.subarray(0, head.lastIndexOf('\n') + 1 || head.length));
}

/** The encoding that the user gave, that the file marks, or that all its bytes suggest. */
export async function detectEncoding(path: string, job: Job): Promise<string> {
  const given = job.options.encoding;
  if (given && !/^utf-?8$/i.test(given)) {
    if (!(await iconv()).encodingExists(given)) throw new FileError(`unknown encoding ${show(given)}`);
    return given;
  }
  const head = (await readBytes(path, 0, 4096)).toString('latin1');
  const wide = MARKS.find(([mark]) => head.startsWith(mark))?.[1] ?? unmarkedUtf16(head);
  if (wide) {
    job.note(`encoding ${wide}`);
    return wide;
  }
  if (head.replace(/[^\x01-\x08\x0e-\x19]/g, '').length > 4 + head.length / 20) {
    throw new FileError('it is not text, Parquet, Arrow or an Excel workbook');
  }
  const { invalid, mostlyValid } = await findInvalidUtf8(path, job);
  if (invalid.length === 0) return 'utf-8';
  const mixed = Boolean(given) || head.startsWith('\xef\xbb\xbf') || mostlyValid;
  const evidence = bytesOf([...new Set(invalid)].join(' '));
  const encoding = mixed ? 'windows-1252' : (await import('./code-page.ts')).guessCodePage(evidence);
  const { decode } = await iconv();
  const example = show((mixed ? repair(invalid[0], decode) : decode(bytesOf(invalid[0]), encoding)).trim());
  const what = mixed ? 'some bytes are not UTF-8' : 'the file is not UTF-8';
  job.warn(`${what}: guessed encoding ${encoding}, which gives ${example}; if wrong, use ${job.flag('encoding=NAME')}`);
  return mixed ? MIXED : encoding;
}

async function iconv(): Promise<typeof import('iconv-lite')> {
  return (await import('iconv-lite')).default;
}

function unmarkedUtf16(head: string): string | undefined {
  if (/^([^\0]\0){4}/.test(head)) return 'utf-16le';
  return /^(\0[^\0]){4}/.test(head) ? 'utf-16be' : undefined;
}

/** The file as Latin-1, in pieces that split no run of bytes beyond ASCII unless it is very long. */
async function* wholeRuns(path: string, job: Job): AsyncIterable<string> {
  let carry = '';
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES, signal: job.signal })) {
    const text = carry + chunk.toString('latin1');
    let end = text.length;
    while (end > 0 && text.charCodeAt(end - 1) >= 0x80) end--;
    if (end === 0) end = Math.max(0, text.search(/[\xc0-\xff][\x80-\xbf]*$/));
    carry = text.slice(end);
    yield text.slice(0, end);
  }
  yield carry;
}

/** The fields that are not UTF-8, up to a sample's worth, and whether most text beyond ASCII is. */
async function findInvalidUtf8(path: string, job: Job): Promise<{ invalid: string[]; mostlyValid: boolean }> {
  const invalid: string[] = [];
  let validRuns = 0;
  let invalidRuns = 0;
  let evidence = 0;
  for await (const text of wholeRuns(path, job)) {
    if (isUtf8(bytesOf(text))) {
      validRuns += text.match(HIGH_RUNS)?.length ?? 0;
      continue;
    }
    for (const field of text.split(/[,;\t\r\n"]/)) {
      const runs = field.match(HIGH_RUNS) ?? [];
      const valid = runs.filter((run) => isUtf8(bytesOf(run))).length;
      validRuns += valid;
      invalidRuns += runs.length - valid;
      if (valid === runs.length) continue;
      invalid.push(field);
      evidence += field.length;
    }
    if (evidence > EVIDENCE_BYTES) break;
  }
  return { invalid, mostlyValid: validRuns >= invalidRuns };
}

function repair(latin1: string, decode: (bytes: Buffer, encoding: string) => string): string {
  return latin1.replace(HIGH_RUNS, (run) => decode(bytesOf(run), isUtf8(bytesOf(run)) ? 'utf-8' : 'windows-1252'));
}

async function* decodeChunks(path: string, encoding: string, job: Job): AsyncIterable<string> {
  if (encoding === MIXED) {
    const { decode } = await iconv();
    for await (const text of wholeRuns(path, job)) yield repair(text, decode);
    return;
  }
  const decoder = encoding === 'utf-8' ? new StringDecoder() : (await iconv()).getDecoder(encoding);
  for await (const chunk of createReadStream(path, { highWaterMark: CHUNK_BYTES, signal: job.signal })) {
    const text = decoder.write(chunk);
    if (!encoding.startsWith('utf') && text.includes('\ufffd')) {
      throw new FileError(`some bytes are not ${encoding}; name the encoding with ${job.flag('encoding=NAME')}`);
    }
    yield text;
  }
  yield decoder.end() ?? '';
}

/** Line ends as `\n`, without byte-order marks, NULs and the end mark of DOS. */
export function plainText(text: string): string {
  return text.replace(/[\0\x1a\ufeff]/g, '').replace(/\r\r?\n|\r/g, '\n');
}

/** A file's plain text, piece by piece. */
export async function* readText(path: string, encoding: string, job: Job): AsyncIterable<string> {
  let carry = '';
  for await (const chunk of decodeChunks(path, encoding, job)) {
    const text = carry + chunk;
    carry = /\r*$/.exec(text.slice(-2))?.[0] ?? '';
    yield plainText(text.slice(0, text.length - carry.length));
  }
  yield plainText(carry);
}

// The file formats. This file recognises one by its bytes, and unpacks it; its reader then yields columns of text, or a
// query with the file's own types.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns match bytes
import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { FileError, type Job } from '../job.ts';
import type { FileOptions } from '../options.ts';

type Format = NonNullable<FileOptions['format']>;

export const DATA_EXTENSION =
  /\.(csv|tsv|tab|psv|txt|json|jsonl|ndjson|geojson|parquet|parq|pq|arrows?|feather|ipc|xls[xm])(\.(gz|zst))?$/i;

export interface DataFile {
  readonly format: Format;
  /** Where its uncompressed bytes are. */
  readonly path: string;
  /** Where the user has it. */
  readonly original: string;
}

/** By first bytes, read as Latin-1: a name can lie. */
const SIGNATURES: [string, Format][] = [
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
];

const UNREADABLE: [RegExp, string][] = [
  [/^PK\x03\x04/, 'it is a zip archive; unpack it, or save it as .xlsx if it is a spreadsheet'],
  [/^\xd0\xcf\x11\xe0/, 'it is an old or password-protected Excel workbook; save it as a plain .xlsx or as CSV'],
  [/^(BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a)/, 'only gzip and Zstandard compression are read; unpack it first'],
  [/^.{257}ustar/s, 'it is a tar archive; unpack it first'],
  [/^.{8}DUCK.\0/s, 'it is a DuckDB database; open it with --database'],
  [/^SQLite format 3/, 'it is a SQLite database; export its tables as CSV'],
  [/^%PDF-/, 'it is a PDF document, not a table'],
  [/^version https:\/\/git-lfs/, 'it is a Git LFS pointer; fetch the data with git lfs pull'],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)\b/i, 'it is HTML or XML, not a table; a download may have failed'],
];

export async function readBytes(path: string, start: number, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, start);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** Finds a file's format. A compressed file or a pipe is first copied, since the readers make several passes. */
export async function openDataFile(original: string, job: Job, path = original): Promise<DataFile> {
  const copyThrough = async (transform: (chunks: AsyncIterable<Buffer>) => AsyncIterable<Uint8Array>) => {
    const copy = job.scratch();
    try {
      await pipeline(createReadStream(path), transform, createWriteStream(copy), { signal: job.signal });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).syscall || job.signal?.aborted) throw error;
      throw new FileError(`it is damaged or cut short: ${(error as Error).message}`);
    }
    return openDataFile(original, job, copy);
  };
  if (!statSync(path).isFile()) return copyThrough((chunks) => chunks);
  const head = (await readBytes(path, 0, 1024)).toString('latin1');
  if (head === '') throw new FileError('the file is empty');
  if (head.startsWith('\x1f\x8b')) return copyThrough(gunzip);
  if (head.startsWith('\x28\xb5\x2f\xfd')) return copyThrough(unzstd);
  return { format: job.options.format ?? detectFormat(head, original), path, original };
}

function gunzip(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const output = createGunzip({ chunkSize: 1 << 20 });
  pipeline(chunks, output).catch((error) => output.destroy(error));
  return output;
}

async function* unzstd(chunks: AsyncIterable<Buffer>): AsyncIterable<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const ready: Uint8Array[] = [];
  const decoder = new Decompress((data) => ready.push(data.slice()));
  for await (const chunk of chunks) {
    decoder.push(chunk);
    yield* ready.splice(0);
  }
  decoder.push(new Uint8Array(), true);
  yield* ready;
}

function detectFormat(head: string, name: string): Format {
  const signed = SIGNATURES.find(([signature]) => head.startsWith(signature));
  if (signed) return signed[1];
  const extension = DATA_EXTENSION.exec(name)?.[1].toLowerCase() ?? '';
  if (head.startsWith('PK\x03\x04') && (extension.startsWith('xls') || /\[Content_Types\]|xl\//.test(head))) {
    return 'excel';
  }
  const unreadable = UNREADABLE.find(([pattern]) => pattern.test(head));
  if (unreadable) throw new FileError(unreadable[1]);
  if (/^(par|pq)/.test(extension)) return 'parquet';
  if (/^(arrow|feather|ipc)/.test(extension)) return 'arrow';
  // Without byte-order marks and NULs, the start of UTF-16 reads as ASCII too.
  const start = head.replace(/[\0\x80-\xff]/g, '');
  return extension.includes('json') || /^\s*(\[\s*)?\{\s*"/.test(start) ? 'json' : 'csv';
}

import { accessSync, constants, existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import type { Connection } from '../../operators/duck/connection.ts';
import { quoteText } from '../../sql/quote.ts';
import { DATA_EXTENSION } from './formats/format.ts';
import { FileError } from './job.ts';
import { foldName } from './layout/names.ts';

/** One `FILE` or `NAME=FILE` argument. */
export interface FileInput {
  readonly table: string;
  /** The file, folder or glob as the user typed it. */
  readonly label: string;
  readonly paths: readonly string[];
  /** For a folder or a glob: where its `key=value` folders start. */
  readonly root?: string;
}

const WILDCARD = /[*?[]/;
/** Hidden files, the markers that Spark leaves, and Excel's lock files. */
const NOT_DATA = /^([._]|~\$)/;

/** Checks every argument, so that a typo in the last is reported before the first takes its time to load. */
export async function findInputs(args: readonly string[], connection: Connection): Promise<FileInput[]> {
  const inputs: FileInput[] = [];
  for (const argument of args) {
    const input = await findInput(argument, connection);
    const rival = inputs.find(({ table }) => table === input.table);
    if (rival) {
      throw new FileError(`${rival.label} and ${input.label} would both be table ${input.table}; name one: NAME=FILE`);
    }
    inputs.push(input);
  }
  return inputs;
}

async function findInput(argument: string, connection: Connection): Promise<FileInput> {
  const named = existsSync(argument) ? null : /^([^=/\\]+)=(.+)$/s.exec(argument);
  const label = named?.[2] ?? argument;
  if (/^[a-z][a-z\d]+:\/\//i.test(label)) {
    throw new FileError('a URL is not a file: download it first, or name a database with --source NAME=URL');
  }
  const path = resolve(label.replace(/^~(?=\/)/, homedir()));
  const isGlob = !existsSync(path) && WILDCARD.test(label);
  try {
    const isFolder = !isGlob && statSync(path).isDirectory();
    const paths = isGlob ? await matches(path, connection) : isFolder ? dataFiles(path) : [path];
    if (paths.length === 0) throw new FileError(`${label}: ${isGlob ? 'no file matches' : 'no data file is in it'}`);
    for (const file of paths) accessSync(file, constants.R_OK);
    const table = foldName(named?.[1] ?? (isGlob ? globName(path) : stem(path)));
    if (!table) throw new FileError(`${label}: name its table: NAME=FILE`);
    return { table, label, paths: paths.sort(), root: isGlob || isFolder ? rootOf(path, isGlob) : undefined };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new FileError(`${label}: no such file`);
    if (code === 'EACCES') throw new FileError(`${label}: permission denied`);
    throw error;
  }
}

async function matches(glob: string, connection: Connection): Promise<string[]> {
  const rows = await connection.rows(`SELECT file FROM glob(${quoteText(glob)})`);
  return rows.map(([file]) => String(file)).filter((file) => !NOT_DATA.test(basename(file)));
}

function dataFiles(folder: string): string[] {
  const files = walk(folder);
  // A text file beside Parquet files is their README or manifest.
  const parquet = files.filter((file) => /\.(parquet|parq|pq)$/i.test(file));
  if (parquet.length > 0) return parquet;
  return files.filter((file) => DATA_EXTENSION.test(file) && !/\.txt$/i.test(file));
}

function walk(folder: string): string[] {
  return readdirSync(folder).flatMap((name) => {
    if (name === '_delta_log') {
      throw new FileError(`${folder} is a Delta table, whose files include deleted rows; export it as Parquet`);
    }
    if (NOT_DATA.test(name) && !name.includes('=')) return [];
    const path = join(folder, name);
    return statSync(path).isDirectory() ? walk(path) : [path];
  });
}

function rootOf(path: string, isGlob: boolean): string {
  const isInside = basename(path).includes('=') || (isGlob && WILDCARD.test(path));
  return isInside ? rootOf(dirname(path), isGlob) : path;
}

/** A file's name without its extension. */
export function stem(path: string): string {
  return basename(path)
    .replace(DATA_EXTENSION, '')
    .replace(/\.(gz|zst|snappy|dat)$/i, '');
}

/** `sales_*.csv` is `sales`; `logs/year=2024/*.parquet` is `logs`. */
function globName(glob: string): string {
  const start = stem(glob)
    .split(WILDCARD)[0]
    .replace(/[\s._-]+$/, '');
  if (start && !start.includes('=') && start !== 'part') return start;
  return dirname(glob) === glob ? '' : globName(dirname(glob));
}

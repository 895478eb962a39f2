// The columns that come from where a file lies: one for each `key=value` folder, and one for its name if asked.
import { dirname, relative, sep } from 'node:path';
import { unescape as decode } from 'node:querystring';
import { quoteName, quoteText } from '../../sql/quote.ts';
import { type FileInput, stem } from './inputs.ts';
import { FileError, type Job } from './job.ts';
import { foldName } from './layout/names.ts';
import type { TextTable } from './types/text-table.ts';

/** What Hive and Spark write for NULL. */
const NO_VALUE = /^(__HIVE_DEFAULT_PARTITION__|NULL|)$/;

/** A column that the file itself has needs no folder to give it. */
function folderKeys({ root }: FileInput, path: string, own: readonly string[]): Map<string, string | undefined> {
  const folders = root === undefined ? [] : relative(root, dirname(path)).split(sep);
  return new Map(
    folders.flatMap((folder) => {
      const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
      if (!key || own.some((name) => foldName(name) === foldName(decode(key)))) return [];
      return [[decode(key), NO_VALUE.test(value) ? undefined : decode(value)]];
    }),
  );
}

const textSql = (value: string | undefined): string => `${value === undefined ? 'NULL' : quoteText(value)}::VARCHAR`;

/** The name that `file_column` asks for, if any. */
export function fileColumn(others: readonly string[], { options }: Job): string | undefined {
  const { fileColumn: name } = options;
  if (name && others.some((other) => foldName(other) === foldName(name))) {
    throw new FileError(`it already has a column ${name}; give file_column another name`);
  }
  return name;
}

export function withPathText(table: TextTable, input: FileInput, path: string, job: Job): TextTable {
  const added = folderKeys(input, path, table.headers);
  const name = fileColumn([...table.headers, ...added.keys()], job);
  if (name) added.set(name, stem(path));
  if (added.size === 0) return table;
  const cells = [...added.values()].map((value, at) => `${textSql(value)} AS c${table.headers.length + at}`);
  const query = `SELECT *, ${cells.join(', ')} FROM (${table.query})`;
  return { ...table, query, headers: [...table.headers, ...added.keys()] };
}

/** The same for each file of a format with types. A key is an integer or a date if all its values are, as in Parquet. */
export async function withPathValues(queries: readonly string[], input: FileInput, job: Job): Promise<string[]> {
  if (input.root === undefined && !job.options.fileColumn) return [...queries];
  const own = (await job.connection.describe(queries[0], job.signal)).map(({ name }) => name);
  const keys = input.paths.map((path) => folderKeys(input, path, own));
  const name = fileColumn([...own, ...keys.flatMap((each) => [...each.keys()])], job);
  const typeOf = (key: string): string => {
    const all = (pattern: RegExp): boolean => keys.flatMap((each) => each.get(key) ?? []).every((v) => pattern.test(v));
    return all(/^(0|-?[1-9]\d{0,17})$/) ? 'BIGINT' : all(/^\d{4}-\d\d-\d\d$/) ? 'DATE' : 'VARCHAR';
  };
  return queries.map((query, at) => {
    const added = [...keys[at]].map(([key, value]) => `${textSql(value)}::${typeOf(key)} AS ${quoteName(key)}`);
    if (name) added.push(`${textSql(stem(input.paths[at]))} AS ${quoteName(name)}`);
    return `SELECT ${['*', ...added].join(', ')} FROM (${query})`;
  });
}

/** The parts of one table have names such as `part-0001`, which say nothing. */
export function suggestFileColumn({ paths }: FileInput, job: Job): void {
  const names = new Set(
    paths
      .map(stem)
      .filter(
        (name) => !/^((part|data|chunk)[-_.]?)?\d+[-_.]|^(part|data)[-_.]?\d*$/i.test(name) || /^\d{4}-\d\d/.test(name),
      ),
  );
  if (names.size > 1 && !job.options.fileColumn) {
    job.note(`stacked ${paths.length} files; to tell their rows apart, use ${job.flag('file_column=NAME')}`);
  }
}

import { basename } from 'node:path';
import { readCsv, readCsvInPlace } from './formats/csv.ts';
import { readExcel } from './formats/excel.ts';
import { type DataFile, openDataFile } from './formats/format.ts';
import { readJson, readJsonInPlace } from './formats/json.ts';
import { agreedTypes } from './formats/pandas-counts.ts';
import { readParquet } from './formats/parquet.ts';
import type { FileInput } from './inputs.ts';
import { FileError, type Fill, type Job } from './job.ts';
import { withPathText, withPathValues } from './path-columns.ts';
import { fillFromText, type TextTable } from './types/text-table.ts';
import { fillFromTyped } from './types/typed-table.ts';
import { withThreadsFor } from './wide-reading.ts';

interface TextReader {
  /** The quick way, where the file looks regular. */
  readonly inPlace?: (path: string, job: Job) => Promise<TextTable | undefined>;
  readonly read: (path: string, job: Job) => Promise<TextTable>;
}

const TEXT_READERS = {
  csv: { inPlace: readCsvInPlace, read: readCsv },
  json: { inPlace: readJsonInPlace, read: readJson },
  excel: { read: readExcel },
};

/** Reads an input's files, whatever their format, and hands `fill` the query for their table. */
export async function readInput(input: FileInput, job: Job, fill: Fill): Promise<void> {
  const files = await eachFile(input, input.paths, (path) => openDataFile(path, job));
  const { format } = files[0];
  const other = files.find((file) => file.format !== format);
  if (other) {
    const kinds = [files[0], other].map((file) => `${basename(file.original)} is ${file.format}`).join(' and ');
    throw new FileError(`its files differ in format: ${kinds}; choose with a glob such as '*.${format}'`);
  }
  if (format === 'parquet') return fillFromTyped(await readParquet(files, input, job), job, fill);
  if (format === 'arrow') {
    const { readArrow } = await import('./formats/arrow.ts');
    const parts = await eachFile(input, files, ({ path }, index) => readArrow(path, `file_batches_${index}`, job));
    const queries = await withPathValues(
      parts.map(({ query }) => query),
      input,
      job,
    );
    const counted = agreedTypes(parts.map((part) => part.counted));
    return fillFromTyped({ query: queries.join(' UNION ALL BY NAME '), counted }, job, fill);
  }
  return readTextFiles(input, files, TEXT_READERS[format], job, fill);
}

async function readTextFiles(
  input: FileInput,
  files: readonly DataFile[],
  reader: TextReader,
  job: Job,
  fill: Fill,
): Promise<void> {
  const carefully = ({ path }: DataFile): Promise<TextTable> => reader.read(path, job);
  let usedQuickWay = false;
  const quickly = async (file: DataFile): Promise<TextTable> => {
    const guesses = job.guesses.length;
    const table = await reader.inPlace?.(file.path, job).catch(() => undefined);
    usedQuickWay ||= table !== undefined;
    if (!table) job.guesses.length = guesses;
    return table ?? carefully(file);
  };
  const fillReading = async (read: (file: DataFile) => Promise<TextTable>): Promise<void> => {
    const tables = await eachFile(input, files, async (file) =>
      withPathText(await read(file), input, file.original, job),
    );
    const width = new Set(tables.flatMap(({ headers }) => headers.map((header, at) => header || at))).size;
    await withThreadsFor(width, job, () => fillFromText(tables, job, fill));
  };
  try {
    await fillReading(quickly);
  } catch (error) {
    if (!usedQuickWay || error instanceof FileError || job.signal?.aborted) throw error;
    // DuckDB met something irregular deep in a file. The careful reader mends it, or names it.
    job.guesses.length = 0;
    await fillReading(carefully);
  }
}

/** Works through an item for each file of the input, naming the file at fault if there are several. */
async function eachFile<Item, Result>(
  input: FileInput,
  items: readonly Item[],
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const [index, item] of items.entries()) {
    try {
      results.push(await work(item, index));
    } catch (error) {
      const blame = input.root !== undefined && error instanceof FileError;
      throw blame ? new FileError(`${input.paths[index]}: ${error.message}`) : error;
    }
  }
  return results;
}

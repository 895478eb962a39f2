import { basename } from 'node:path';
import { readCsv, readCsvInPlace } from './formats/csv.ts';
import { readExcel } from './formats/excel.ts';
import { type DataFile, openDataFile } from './formats/format.ts';
import { readJson, readJsonInPlace } from './formats/json.ts';
import type { FileInput } from './inputs.ts';
import { FileError, type Fill, type Job } from './job.ts';
import { fillFromText, type TextTable } from './types/text-table.ts';
import { fillFromTyped, parquetQuery } from './types/typed-table.ts';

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
  if (format === 'parquet') {
    return fillFromTyped(
      parquetQuery(
        files.map(({ path }) => path),
        input.collection,
      ),
      job,
      fill,
    );
  }
  if (format === 'arrow') {
    const { readArrow } = await import('./formats/arrow.ts');
    const queries = await eachFile(input, files, ({ path }, index) => readArrow(path, `file_batches_${index}`, job));
    return fillFromTyped(queries.join(' UNION ALL BY NAME '), job, fill);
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
  try {
    await fillFromText(await eachFile(input, files, quickly), job, fill);
  } catch (error) {
    if (!usedQuickWay || error instanceof FileError || job.signal?.aborted) throw error;
    // DuckDB met something irregular deep in a file. The careful reader mends it, or names it.
    job.guesses.length = 0;
    await fillFromText(await eachFile(input, files, carefully), job, fill);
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
      const blame = input.collection && error instanceof FileError;
      throw blame ? new FileError(`${input.paths[index]}: ${error.message}`) : error;
    }
  }
  return results;
}

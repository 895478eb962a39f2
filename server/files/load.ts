import type { Database } from '../../operators/duck/database.ts';
import { type FileInput, findInputs } from './inputs.ts';
import { FileError, Job } from './job.ts';
import { LoadHistory, qualifiedName, type Standing } from './load-history.ts';
import { guessLines, shortened, spell } from './messages.ts';
import { type FileOptions, parseFileOptions } from './options.ts';
import { suggestFileColumn } from './path-columns.ts';
import { type Terminal, withProgress } from './progress.ts';
import { readInput } from './read.ts';
import { typeLabel } from './types/type-label.ts';

export interface LoadOptions {
  /** The command's `FILE` and `NAME=FILE` arguments. */
  readonly files: readonly string[];
  /** The values of `--file-option`. */
  readonly fileOptions: readonly string[];
  /** Keeps every table that the database already has. */
  readonly readOnly: boolean;
  readonly log: { info(fields: object, message: string): void; warn(fields: object, message: string): void };
  /** Where to draw the progress of a long load, if it is a terminal. */
  readonly terminal?: Terminal;
  readonly signal?: AbortSignal;
}

/** A table that holds a file's rows, from this start or an earlier one. */
export interface LoadedTable extends Pick<FileInput, 'table' | 'label'>, Pick<FileOptions, 'dates'> {}

/** Makes each file a table of schema `public`. Rejects with a one-line message for the user. */
export async function loadFiles(database: Database, options: LoadOptions): Promise<LoadedTable[]> {
  if (options.files.length + options.fileOptions.length === 0) return [];
  const inputs = await database.withConnection((connection) => findInputs(options.files, connection));
  if (inputs.length === 0) throw new FileError('--file-option needs a file to apply to');
  const fileOptions = parseFileOptions(
    options.fileOptions,
    inputs.map(({ table }) => table),
  );
  const loaded: LoadedTable[] = [];
  for (const input of inputs) {
    // A connection for each, whose temporary tables go with it.
    await database.withConnection(async (connection) => {
      const job = new Job(connection, input.table, fileOptions.get(input.table) as FileOptions, options.signal);
      try {
        const standing = await loadTable(input, job, options);
        if (standing !== 'foreign') loaded.push({ ...input, dates: job.options.dates ?? job.headerDates });
      } catch (error) {
        options.signal?.throwIfAborted();
        throw new FileError(`${input.label}: ${(error as Error).message.split('\n')[0]}`, { cause: error });
      } finally {
        job.close();
      }
    });
  }
  return loaded;
}

function reasonToKeep(standing: Standing, table: string): string {
  const cure = `to load it, DROP TABLE ${table} and restart, or name another table with NAME=FILE`;
  if (standing === 'stale') return `it has changed, but --read-only keeps table ${table} as it is`;
  if (standing === 'edited') return `it has changed, but so has table ${table}, which is kept; ${cure}`;
  return `the database has its own ${table}, which is kept; ${cure}`;
}

async function describeColumns({ connection, table }: Job): Promise<string[]> {
  const columns = await connection.describe(qualifiedName(table));
  return columns.map(({ name, storage }) => `${spell(name)} ${typeLabel(storage)}`);
}

async function loadTable(input: FileInput, job: Job, { log, readOnly, terminal }: LoadOptions): Promise<Standing> {
  const { table, label } = input;
  const [[persistent]] = await job.rows(
    'SELECT path IS NOT NULL FROM duckdb_databases() WHERE database_name = current_database()',
  );
  const history = persistent ? new LoadHistory(input, job) : undefined;
  const standing = (await history?.standing()) ?? 'absent';
  if (standing === 'current') {
    log.info({ table }, `kept table ${spell(table)}: ${label} is unchanged since it was loaded`);
    return standing;
  }
  if (standing !== 'absent' && (standing !== 'stale' || readOnly)) {
    log.warn({ table }, `${label} was not loaded: ${reasonToKeep(standing, spell(table))}`);
    return standing;
  }

  async function fill(select: string): Promise<void> {
    await job.rows('BEGIN');
    try {
      await job.rows(`CREATE OR REPLACE TABLE ${qualifiedName(table)} AS ${select}`);
      await history?.record();
    } catch (error) {
      await job.connection.run('ROLLBACK');
      throw error;
    }
    await job.connection.run('COMMIT');
  }
  const before = standing === 'stale' ? await describeColumns(job) : [];
  await withProgress(label, job.connection, terminal, () => readInput(input, job, fill));

  suggestFileColumn(input, job);
  const [[count]] = await job.rows(`SELECT count(*) FROM ${qualifiedName(table)}`);
  const rows = Number(count);
  const columns = await describeColumns(job);
  const lost = before.filter((column) => !columns.includes(column));
  if (lost.length > 0) job.warn(`the table no longer has ${shortened(lost)}; SQL views on it may need replacing`);
  const verb = standing === 'stale' ? 'reloaded' : 'loaded';
  log.info(
    { table, rows },
    `${verb} ${label} as table ${spell(table)}: ${rows} ${rows === 1 ? 'row' : 'rows'} (${shortened(columns)})`,
  );
  for (const { text, doubtful } of guessLines(job.guesses)) {
    log[doubtful ? 'warn' : 'info']({ table }, `${label}: ${text}`);
  }
  return standing;
}

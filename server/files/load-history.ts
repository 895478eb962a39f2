// What was loaded into a database file, so that a restart neither repeats a load nor undoes a user's change.
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { quoteName, quoteText } from '../../sql/quote.ts';
import { HIDDEN_SCHEMA } from '../../sql/schema.ts';
import { hasMetadata } from '../catalog/storage.ts';
import type { FileInput } from './inputs.ts';
import type { Job } from './job.ts';

const HISTORY = `${HIDDEN_SCHEMA}.loaded_files`;

/** How the database's table of a name stands to the files of that name. */
export type Standing = 'absent' | 'current' | 'stale' | 'edited' | 'foreign';

function sha256(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}

export function qualifiedName(table: string): string {
  return `public.${quoteName(table)}`;
}

export class LoadHistory {
  private readonly job: Job;
  private readonly name: string;
  /** Taken before the files are read: one that changes meanwhile is read again at the next start. */
  private readonly source: string;

  constructor(input: FileInput, job: Job) {
    this.job = job;
    this.name = quoteText(job.table);
    const files = input.paths.map((path) => {
      const stats = statSync(path);
      return stats.isFile() ? [path, stats.size, stats.mtimeMs, stats.ctimeMs] : Date.now();
    });
    this.source = sha256([files, job.options]);
  }

  async standing(): Promise<Standing> {
    const { job, name } = this;
    await job.rows(`CREATE SCHEMA IF NOT EXISTS ${HIDDEN_SCHEMA};
      CREATE TABLE IF NOT EXISTS ${HISTORY} (name VARCHAR, source VARCHAR, content VARCHAR)`);
    const [relation] = await job.rows(`SELECT table_type = 'BASE TABLE' FROM information_schema.tables
      WHERE table_catalog = current_database() AND table_schema = 'public' AND lower(table_name) = ${name}`);
    const { named, constrained } = await this.definitions();
    if (!relation) return named ? 'foreign' : 'absent';
    const [entry] = await job.rows(`SELECT source, content FROM ${HISTORY} WHERE name = ${name}`);
    if (!entry || !relation[0]) return 'foreign';
    if (entry[0] === this.source) return 'current';
    return !constrained && entry[1] === (await this.content()) ? 'stale' : 'edited';
  }

  /** Call it in the transaction that made the table. */
  async record(): Promise<void> {
    const { job, name } = this;
    await job.rows(`DELETE FROM ${HISTORY} WHERE name = ${name};
      INSERT INTO ${HISTORY} VALUES (${name}, '${this.source}', '${await this.content()}')`);
  }

  /** SQL views, checks and foreign keys are in the catalog's metadata only, where DuckDB does not see them. */
  private async definitions(): Promise<{ named: boolean; constrained: boolean }> {
    const { job, name } = this;
    if (!(await hasMetadata(job.connection))) return { named: false, constrained: false };
    const [[named, constrained]] =
      await job.rows(`SELECT bool_or((entry ->> 'kind') <> 'table' AND (entry -> 'long') IS NULL),
        bool_or(json_array_length(entry, 'constraints') + json_array_length(entry, 'indexes') > 0)
      FROM ${HIDDEN_SCHEMA}.objects WHERE (entry ->> 'schema') = 'public' AND (entry ->> 'name') = ${name}`);
    return { named: named === true, constrained: constrained === true };
  }

  /** A digest of the table's definition and rows, in any order. */
  private async content(): Promise<string> {
    const { job, name } = this;
    const [definition] = await job.rows(`SELECT sql, index_count::INT FROM duckdb_tables()
      WHERE database_name = current_database() AND schema_name = 'public' AND lower(table_name) = ${name}`);
    const [rows] = await job.rows(
      `SELECT count(*)::VARCHAR, sum(hash(row(*COLUMNS(*))))::VARCHAR FROM ${qualifiedName(job.table)}`,
    );
    return sha256([definition, rows]);
  }
}

import { clip, MAX_NAME_BYTES } from '../../catalog/names.ts';
import { FileError, type Job, show } from '../job.ts';
import { spell } from '../messages.ts';

/** A name that needs no quotes where that is possible: ` Unit Price ($)` becomes `unit_price`. */
export function foldName(text: string): string {
  const lower = text.normalize('NFKC').trim().toLowerCase();
  const words = lower.split(/[^\p{L}\p{M}\p{N}_]+/u).filter(Boolean);
  return clip(words.join('_') || lower, MAX_NAME_BYTES);
}

/** A distinct name for each header cell. */
export function columnNames(headers: readonly string[], job: Job): string[] {
  const keep = job.options.names === 'keep';
  const wanted = headers.map(
    (header, index) => (keep ? clip(header, MAX_NAME_BYTES) : foldName(header)) || `column${index + 1}`,
  );
  // DuckDB's names ignore case.
  const reserved = new Set(wanted.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  const names = wanted.map((base, index) => {
    let name = base;
    if (taken.has(base.toLowerCase())) {
      for (let copy = 2; reserved.has(name.toLowerCase()); copy++) name = `${clip(base, MAX_NAME_BYTES - 6)}_${copy}`;
      reserved.add(name.toLowerCase());
      job.warn(
        `two columns are named ${spell(base)}: ${show(headers[index])}, column ${index + 1}, is now ${spell(name)}`,
      );
    }
    taken.add(name.toLowerCase());
    return name;
  });
  const renamed = names.flatMap((name, i) =>
    headers[i] && headers[i] !== name ? `${show(headers[i])} to ${spell(name)}` : [],
  );
  if (renamed.length > 0) job.note(`renamed ${renamed.slice(0, 8).join(', ')}${renamed.length > 8 ? ', …' : ''}`);
  // No locale writes the month first with dots, and the names lose them.
  if (headers.some((header) => /^\d\d?\.\d\d?\.\d{2,4}$/.test(header.trim()))) job.headerDates = 'dmy';
  return names;
}

/** The DuckDB type that the user gave each column, if any. */
export function givenTypes(names: readonly string[], job: Job): (string | undefined)[] {
  const { fileColumn } = job.options;
  const isFileName = (name: string): boolean => fileColumn !== undefined && foldName(name) === foldName(fileColumn);
  const types = names.map((name): string | undefined => (isFileName(name) ? 'VARCHAR' : undefined));
  for (const [column, storage] of job.options.types) {
    const index = names.indexOf(names.includes(column) ? column : foldName(column));
    if (index < 0) {
      const hint = `with several files, name the table: --file-option TABLE:type.${column}=…`;
      throw new FileError(`type.${column} names none of its columns (${names.join(', ')}); ${hint}`);
    }
    types[index] = storage;
  }
  return types;
}

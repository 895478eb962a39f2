import { FileError } from './job.ts';

export const FILE_OPTION_HELP = `  --file-option [TABLE:]KEY=VALUE
                          overrides a guess about every file, or about one table's file; repeatable:
                          format, encoding, delimiter, quote, skip, header, footer, decimal, dates,
                          null, flags, names, text, sheet, records, file_column, type.COLUMN`;

const CHOICES = {
  format: ['csv', 'json', 'parquet', 'arrow', 'excel'],
  quote: ['double', 'single', 'backslash', 'none'],
  header: ['yes', 'no'],
  decimal: ['point', 'comma'],
  dates: ['dmy', 'mdy', 'ymd'],
  flags: ['keep', 'drop'],
  names: ['fold', 'keep'],
  text: ['tidy', 'keep'],
} as const;

type Choices = { -readonly [Key in keyof typeof CHOICES]?: (typeof CHOICES)[Key][number] };

/** What the user said about one table's files. Whatever is left out is guessed. */
export interface FileOptions extends Choices {
  encoding?: string;
  delimiter?: string;
  skip?: number;
  footer?: number;
  sheet?: string;
  records?: string;
  fileColumn?: string;
  nulls: string[];
  /** Pairs of a column's name and its DuckDB type. */
  types: [string, string][];
}

const DELIMITERS = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
  ['comma', ','],
  ['semicolon', ';'],
  ['pipe', '|'],
]);

const STORAGES: [RegExp, string][] = [
  [/^(text|varchar)$/, 'VARCHAR'],
  [/^bool(ean)?$/, 'BOOLEAN'],
  [/^(smallint|int2)$/, 'SMALLINT'],
  [/^(integer|int4?)$/, 'INTEGER'],
  [/^(bigint|int8)$/, 'BIGINT'],
  [/^(real|float4)$/, 'FLOAT'],
  [/^(double( precision)?|float8?)$/, 'DOUBLE'],
  [/^(numeric|decimal)$/, 'DECIMAL(38,18)'],
  [/^(?:numeric|decimal) ?\((\d+), ?(\d+)\)$/, 'DECIMAL($1,$2)'],
  [/^(?:numeric|decimal) ?\((\d+)\)$/, 'DECIMAL($1,0)'],
  [/^date$/, 'DATE'],
  [/^time$/, 'TIME'],
  [/^timestamp$/, 'TIMESTAMP'],
  [/^(timestamptz|timestamp with time zone)$/, 'TIMESTAMPTZ'],
  [/^interval$/, 'INTERVAL'],
  [/^uuid$/, 'UUID'],
  [/^jsonb?$/, 'JSON'],
];

/** The options of each table. One that names its table wins over one for all, whatever their order. */
export function parseFileOptions(texts: readonly string[], tables: readonly string[]): Map<string, FileOptions> {
  const all = new Map<string, FileOptions>(tables.map((table) => [table, { nulls: [], types: [] }]));
  const settings = texts.map((text) => {
    const match = /^(?:(?!type\.)([^:=]+):)?([^=]+)=(.*)$/s.exec(text);
    if (!match) throw new FileError(`--file-option ${text}: write it as KEY=VALUE or TABLE:KEY=VALUE`);
    return { text, table: match[1]?.toLowerCase(), key: match[2], value: match[3] };
  });
  settings.sort((a, b) => Number(Boolean(a.table)) - Number(Boolean(b.table)));
  for (const { text, table, key, value } of settings) {
    if (table && !all.has(table)) {
      throw new FileError(`--file-option ${text}: no file becomes table ${table} (tables: ${tables.join(', ')})`);
    }
    for (const [name, options] of all) {
      const problem = !table || table === name ? set(options, key, value) : undefined;
      if (problem) throw new FileError(`--file-option ${text}: ${problem}`);
    }
  }
  return all;
}

/** Returns what is wrong with the setting, if anything. */
function set(options: FileOptions, key: string, value: string): string | undefined {
  const word = value.toLowerCase();
  if (Object.hasOwn(CHOICES, key)) {
    const choices: readonly string[] = CHOICES[key as keyof Choices];
    if (!choices.includes(word)) return `${key} is one of ${choices.join(', ')}`;
    Object.assign(options, { [key]: word });
  } else if (key.startsWith('type.')) {
    const known = STORAGES.find(([pattern]) => pattern.test(word));
    if (!known) return 'unknown type; use one such as text, bigint, float8, numeric(12,2), date or timestamp';
    options.types.push([key.slice('type.'.length), word.replace(...known)]);
  } else if (key === 'skip' || key === 'footer') {
    if (!/^\d+$/.test(value)) return `${key} is a number of rows`;
    options[key] = Number(value);
  } else if (key === 'delimiter') {
    options.delimiter = DELIMITERS.get(word) ?? value;
    if (!/^[^"\r\n]$/.test(options.delimiter)) return 'delimiter is one character, or tab or space';
  } else if (key === 'file_column') {
    if (value.trim() === '') return 'file_column is the name of a new column';
    options.fileColumn = value;
  } else if (key === 'null') {
    options.nulls.push(value);
  } else if (key === 'encoding' || key === 'sheet' || key === 'records') {
    options[key] = value;
  } else {
    return `unknown key ${key}; see --help`;
  }
  return undefined;
}

import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { FILE_OPTION_HELP } from './files/options.ts';
import { DEFAULT_LIMITS } from './limits.ts';
import type { ServerOptions } from './options.ts';

export const HELP = `Usage: trendwise [FILE | NAME=FILE]... [options]

Serves each Parquet, CSV, JSON, Excel or Arrow file as a table, over the PostgreSQL protocol, with COMPARE.
With -c or -f, it runs that SQL instead, prints the result and exits.

Example, for the cities whose monthly sales move together:
  trendwise sales.csv -c "SELECT * FROM sales
    COMPARE [city AS a <-> city AS b] [month, SUM(amount)] USING CORRELATION
    WHERE a < b ORDER BY score DESC LIMIT 5"

Options:
  -c, --command SQL       runs the SQL, without opening a port; repeatable
  -f, --file FILE         the same for the SQL in a file, or on standard input for -
  --format FORMAT         how -c and -f print: table, csv or json (table)
  --host ADDRESS          where to listen (127.0.0.1); beyond loopback, TRENDWISE_PASSWORD is required
  --port N                the port (5433); 0 picks a free one
  --web                   also serves the explorer, a page that draws the answers, on port 5480
  --web-port N            serves it on this port instead; 0 picks a free one
  --database FILE         a DuckDB file that keeps tables and views; in memory without it
  --source NAME=URL       a postgres:// or clickhouse:// database as schema NAME; repeatable
  --read-only             refuses every write except to temporary tables
  --tls-cert FILE         a PEM certificate chain, for TLS
  --tls-key FILE          its private key
  --allow-dir DIR         a folder in which SQL may read and write files; repeatable
  --memory-limit SIZE     for DuckDB and COMPARE together, as in 4GB (80% of memory)
  --threads N             threads for scans, and workers for COMPARE (one for each core)
  --max-connections N     sessions at once (${DEFAULT_LIMITS.connections})
  --log-level LEVEL       debug, info, warn, error or silent (info; warn with -c or -f)
${FILE_OPTION_HELP}
  -h, --help              shows this text
  -V, --version           shows the version

Environment:
  TRENDWISE_PASSWORD      asks every client for this password (SCRAM-SHA-256)
  TRENDWISE_SOURCE_NAME   a URL, as --source name=URL, which keeps its password off the command line
`;

const FLAGS = {
  command: { type: 'string', short: 'c', multiple: true },
  file: { type: 'string', short: 'f', multiple: true },
  format: { type: 'string' },
  host: { type: 'string' },
  port: { type: 'string' },
  web: { type: 'boolean' },
  'web-port': { type: 'string' },
  database: { type: 'string' },
  source: { type: 'string', multiple: true },
  'read-only': { type: 'boolean' },
  'tls-cert': { type: 'string' },
  'tls-key': { type: 'string' },
  'allow-dir': { type: 'string', multiple: true },
  'memory-limit': { type: 'string' },
  threads: { type: 'string' },
  'max-connections': { type: 'string' },
  'log-level': { type: 'string' },
  'file-option': { type: 'string', multiple: true },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'V' },
} as const;

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const SOURCE_PREFIX = 'TRENDWISE_SOURCE_';
const LEAST_MEMORY_BYTES = 64_000_000;

const FORMATS = ['table', 'csv', 'json'] as const;

export type Script = { readonly sql: string } | { readonly file: string };

export interface ShellOptions {
  readonly scripts: readonly Script[];
  readonly format: (typeof FORMATS)[number];
}

export type Command =
  | { readonly kind: 'help' | 'version' }
  | { readonly kind: 'serve'; readonly options: ServerOptions; readonly logLevel: string }
  | { readonly kind: 'run'; readonly options: ServerOptions; readonly logLevel: string; readonly shell: ShellOptions };

type Environment = Readonly<Record<string, string | undefined>>;

function parseFlags(args: string[]) {
  try {
    return parseArgs({ args, options: FLAGS, allowPositionals: true, tokens: true });
  } catch (error) {
    const [sentence] = (error as Error).message.split(/\.\s|\n/);
    throw new Error(`${sentence[0].toLowerCase()}${sentence.slice(1)}; see --help`);
  }
}

function wholeNumber(flag: string, text: string | undefined, min: number, max: number): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new Error(`--${flag} takes a whole number from ${min} to ${max}, not "${text}"`);
}

/** `GB` counts in thousands, as DuckDB does; `GiB` and a bare `G` count in 1024s, as Docker does. */
function memorySize(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(b|ib)?|b)?$/.exec(text.toLowerCase());
  const power = match?.[2] ? 'kmgt'.indexOf(match[2]) + 1 : 0;
  const bytes = match ? Math.round(Number(match[1]) * (match[3] === 'b' ? 1000 : 1024) ** power) : 0;
  if (bytes >= LEAST_MEMORY_BYTES) return bytes;
  throw new Error(`--memory-limit takes a size of at least 64MB, such as 512MB or 4GB, not "${text}"`);
}

/** A URL may hold a password, so no message here repeats one. */
function sourcesOf(flags: readonly string[], env: Environment): Record<string, string> {
  const sources = new Map<string, string>();
  for (const flag of flags) {
    const match = /^([^=:/@]+)=(.+)$/s.exec(flag);
    if (!match) throw new Error('--source takes NAME=URL, as in warehouse=postgres://user@host/database');
    if (sources.has(match[1])) throw new Error(`--source names "${match[1]}" twice`);
    sources.set(match[1], match[2]);
  }
  for (const [variable, url] of Object.entries(env)) {
    const name = variable.slice(SOURCE_PREFIX.length).toLowerCase();
    if (variable.startsWith(SOURCE_PREFIX) && url && !sources.has(name)) sources.set(name, url);
  }
  return Object.fromEntries(sources);
}

function tlsOf(cert: string | undefined, key: string | undefined): ServerOptions['tls'] {
  if (cert === undefined && key === undefined) return undefined;
  if (cert === undefined || key === undefined) throw new Error('--tls-cert and --tls-key must be given together');
  const read = (flag: string, path: string): Buffer => {
    try {
      return readFileSync(path);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new Error(`cannot read --${flag} ${path}: ${code === 'ENOENT' ? 'no such file' : code}`);
    }
  };
  return { cert: read('tls-cert', cert), key: read('tls-key', key) };
}

function folder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new Error(`--allow-dir ${path}: no such folder`);
}

/** Undefined without -c or -f. */
function shellOf({ values, tokens }: ReturnType<typeof parseFlags>): ShellOptions | undefined {
  const scripts = tokens.flatMap((token): Script[] => {
    if (token.kind !== 'option') return [];
    return token.name === 'command' ? [{ sql: token.value }] : token.name === 'file' ? [{ file: token.value }] : [];
  });
  const format = FORMATS.find((name) => name === (values.format ?? 'table'));
  if (!format) throw new Error(`--format takes one of ${FORMATS.join(', ')}`);
  if (scripts.length > 0 && (values.web || values['web-port'])) throw new Error('--web does not go with -c or -f');
  if (scripts.length > 0) return { scripts, format };
  if (values.format) throw new Error('--format needs SQL to run, from -c or -f');
  return undefined;
}

/** Throws an Error whose message is the one line to print. */
export function readCommandLine(args: string[], env: Environment): Command {
  const flags = parseFlags(args);
  const { values, positionals } = flags;
  if (values.help) return { kind: 'help' };
  if (values.version) return { kind: 'version' };
  const shell = shellOf(flags);
  const logLevel = values['log-level'] ?? (shell ? 'warn' : 'info');
  if (!LOG_LEVELS.includes(logLevel)) throw new Error(`--log-level takes one of ${LOG_LEVELS.join(', ')}`);
  if (positionals.some((file) => /(^|=)(postgres(ql)?|clickhouses?):\/\//i.test(file))) {
    throw new Error('a database URL is not a file; give it as --source NAME=URL');
  }
  const connections = wholeNumber('max-connections', values['max-connections'], 1, 100_000);
  const options: ServerOptions = {
    files: positionals,
    fileOptions: values['file-option'],
    host: values.host,
    port: wholeNumber('port', values.port, 0, 65_535),
    web: values.web,
    webPort: wholeNumber('web-port', values['web-port'], 0, 65_535),
    database: values.database,
    sources: sourcesOf(values.source ?? [], env),
    readOnly: values['read-only'],
    password: env.TRENDWISE_PASSWORD,
    tls: tlsOf(values['tls-cert'], values['tls-key']),
    allowDirs: values['allow-dir']?.map(folder),
    memoryBytes: memorySize(values['memory-limit']),
    threads: wholeNumber('threads', values.threads, 1, 1024),
    limits: connections ? { connections } : {},
  };
  return shell ? { kind: 'run', options, logLevel, shell } : { kind: 'serve', options, logLevel };
}

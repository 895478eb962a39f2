import type { Node } from '@pgsql/types';
import { SqlError } from '../../sql/errors.ts';
import { relationsIn } from '../../sql/relations.ts';
import type { RemoteTable } from '../../sql/schema.ts';
import type { QueryContext } from '../context.ts';
import type { SourceEngine } from './engine.ts';
import { Source } from './source.ts';

type Warn = (message: string) => void;
type Opener = (url: URL, patienceMs: number, warn: Warn) => Promise<SourceEngine>;

// A driver is loaded when its first source is used, so that it costs nothing at the start.
const postgres: Opener = async (url, patienceMs) =>
  new (await import('./engines/postgres.ts')).PostgresEngine(url, patienceMs);
const clickHouse: Opener = async (url, _, warn) =>
  new (await import('./engines/clickhouse.ts')).ClickHouseEngine(url, warn);

const ENGINES = new Map<string, Opener>([
  ['postgres:', postgres],
  ['postgresql:', postgres],
  ['clickhouse:', clickHouse],
  ['clickhouses:', clickHouse],
]);

const DEFAULT_PATIENCE_SECONDS = 15;
const RESERVED = /^(public|information_schema|pg_.*)$/;

/** The messages leave the URL out, since it may hold a password. */
function parseUrl(name: string, text: string): { url: URL; open: Opener; patienceMs: number } {
  const invalid = (why: string): SqlError => new SqlError('invalid_parameter_value', `source "${name}": ${why}`);
  if (RESERVED.test(name)) throw invalid('that schema name is taken');
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // An unescaped / ? or # in a password ends the host early, and would put the rest into error messages.
  if (
    !url ||
    `${url.pathname}${url.hash}`.includes('@') ||
    /^[^=]*@/.test(url.search) ||
    /%(?![\da-f]{2})/i.test(text)
  ) {
    throw invalid('the URL is not valid; write / ? # and % in a password as %2F %3F %23 and %25');
  }
  const open = ENGINES.get(url.protocol);
  if (!open) throw invalid('the URL must start with postgres:// or clickhouse://');
  if (open === clickHouse && !url.hostname) throw invalid('the URL names no host');
  const schemas = url.searchParams.get('schemas');
  if (open === postgres && schemas?.split(',').some((schema) => !schema.trim())) {
    throw invalid('schemas must be a list of names, as in ?schemas=sales,public');
  }
  const seconds = Number(url.searchParams.get('connect_timeout') ?? DEFAULT_PATIENCE_SECONDS);
  if (!(seconds > 0 && seconds <= 3600)) throw invalid('connect_timeout must be above 0 and at most 3600 seconds');
  return { url, open, patienceMs: seconds * 1000 };
}

/** The remote sources of one server. Making it contacts none of them. */
export class Sources {
  readonly names: readonly string[];
  /** Grows whenever a table list changes. */
  version = 0;
  /** The bytes of fetched rows that all statements together hold, and may hold. */
  readonly memory: { used: number; readonly limit: number };
  private readonly sources = new Map<string, Source>();
  private readonly closing = new AbortController();

  /** Throws a one-line error for a URL that is not valid. */
  constructor(urls: ReadonlyMap<string, string>, memoryBytes = Number.POSITIVE_INFINITY, warn?: Warn) {
    this.names = [...urls.keys()];
    this.memory = { used: 0, limit: memoryBytes };
    for (const [name, text] of urls) {
      const { url, open, patienceMs } = parseUrl(name, text);
      const shared = { closing: this.closing.signal, changed: () => this.version++ };
      const start = (): Promise<SourceEngine> =>
        open(url, patienceMs, (message) => warn?.(`source "${name}": ${message}`));
      this.sources.set(name, new Source({ name, patienceMs, open: start, ...shared }));
    }
  }

  get(name: string | undefined): Source | undefined {
    return name === undefined ? undefined : this.sources.get(name);
  }

  /** From the last list that the source gave. */
  relation(name: string, source: string): RemoteTable | undefined {
    return this.sources.get(source)?.tables.get(name);
  }

  tables(): RemoteTable[] {
    return [...this.sources.values()].flatMap((source) => [...source.tables.values()]);
  }

  /** Call before binding: learns the remote tables that a statement may name. Rejects with 08001 if a source is down. */
  async ready(
    ast: Node,
    { schema, session, signal }: Pick<QueryContext, 'schema' | 'session' | 'signal'>,
  ): Promise<void> {
    if (this.sources.size === 0) return;
    const tables = relationsIn(ast);
    const checks = [...this.sources.values()].map((source) => {
      const onPath = session.searchPath.includes(source.name);
      const named = tables.filter(({ schemaname, relname = '' }) => {
        if (schemaname || !onPath) return schemaname === source.name;
        return (schema.relation(relname)?.schema ?? source.name) === source.name;
      });
      return source.check([...new Set(named.map(({ relname = '' }) => relname))], signal);
    });
    await Promise.all(checks);
  }

  /** Call before reading catalogs: renews old lists. Never rejects, and waits for a slow source only briefly. */
  async refresh(): Promise<void> {
    await Promise.all([...this.sources.values()].map((source) => source.list()));
  }

  async close(): Promise<void> {
    this.closing.abort(new SqlError('admin_shutdown', 'the server is shutting down'));
    await Promise.allSettled([...this.sources.values()].map((source) => source.close()));
  }
}

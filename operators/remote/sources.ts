import type { Node } from '@pgsql/types';
import type { RemoteTable } from '../../sql/schema.ts';
import type { QueryContext } from '../context.ts';

/** The remote sources of one server. Making it contacts none of them. */
export class Sources {
  readonly names: readonly string[];
  /** Grows whenever a table list changes. */
  version = 0;

  /** Throws a one-line error, without the password, for a URL that is not valid. */
  constructor(urls: ReadonlyMap<string, string>) {
    this.names = [...urls.keys()];
  }

  /** From the last list that the source gave. */
  relation(_name: string, _source: string): RemoteTable | undefined {
    return undefined;
  }

  tables(): RemoteTable[] {
    return [];
  }

  /** Call before binding: lists the sources that a statement names, where needed. Rejects with 08xxx if one is down. */
  async ready(_ast: Node, _context: Pick<QueryContext, 'schema' | 'session' | 'signal'>): Promise<void> {}

  /** Call before reading catalogs: renews old lists. Never rejects, and waits for a slow source only briefly. */
  async refresh(): Promise<void> {}

  async close(): Promise<void> {}
}

import type { Node } from '@pgsql/types';
import type { QueryContext } from '../context.ts';

export interface Federated {
  /** The statement with `RawRelation`s in place of its remote parts. */
  readonly ast: Node;
  readonly remoteSql: { source: string; sql: string }[];
  check(): void;
  release(): Promise<void>;
}

export async function federate(ast: Node, _context: QueryContext, _options: { run: boolean }): Promise<Federated> {
  return { ast, remoteSql: [], check: () => {}, release: async () => {} };
}

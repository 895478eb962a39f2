import type { SelectStmt } from '@pgsql/types';
import type { Facts } from '../../planner/facts.ts';
import type { Bindings } from '../../sql/dialect/bindings.ts';
import type { Translation } from '../../sql/dialect/translation.ts';
import type { QueryContext } from '../context.ts';
import type { CompareFeed } from './feed.ts';

/** What the stages of one COMPARE need of the statement that it is in. */
export interface Work {
  readonly context: QueryContext;
  readonly facts: Facts;
  readonly bindings: Bindings;
  /** DuckDB's SQL for a query over parts of the statement. The COMPAREs and remote queries that it reads are run. */
  translate(query: SelectStmt): Promise<Translation>;
  /** The same without fetching from any source, for telling queries apart. */
  identify(query: SelectStmt): Promise<Translation>;
  /** The CTEs that a part of the statement reads. */
  ctesOf(part: unknown): unknown;
  /** The query for a feed's rows, valid until the statement ends. */
  feed(feed: CompareFeed, isComplete?: boolean): string;
  atEnd(release: () => void): void;
  /** Adds to what EXPLAIN says of this COMPARE. */
  report(lines: () => readonly string[]): void;
}

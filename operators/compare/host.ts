import type { SelectStmt } from '@pgsql/types';
import type { DatabaseFacts } from '../../planner/facts.ts';
import type { Tree } from '../../planner/tree.ts';
import type { Translation } from '../../sql/binder/translation.ts';
import type { QueryContext } from '../context.ts';
import type { CompareFeed } from './output/feed.ts';

/** What the stages of one COMPARE need of the statement that it is in. */
export interface CompareHost {
  readonly context: QueryContext;
  readonly facts: DatabaseFacts;
  readonly tree: Tree;
  /** DuckDB's SQL for a query over parts of the statement. The COMPAREs and remote queries that it reads are run. */
  translate(query: SelectStmt): Promise<Translation>;
  /** A part of the statement with the rows of each COMPARE that it reads in the place of its placeholder. */
  filled<T>(part: T): Promise<T>;
  /** The query for a feed's rows, valid until the statement ends. */
  feed(feed: CompareFeed, isComplete?: boolean): string;
  atEnd(release: () => void): void;
  /** Adds to what EXPLAIN says of this COMPARE. */
  report(lines: () => readonly string[]): void;
}

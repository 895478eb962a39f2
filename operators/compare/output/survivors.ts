/** Lets DuckDB choose among the pairs, where the query asks for more than the operator can tell. */
import type { Node, SelectStmt } from '@pgsql/types';
import type { Compare, Cut, Top } from '../../../planner/logical.ts';
import { make } from '../../../sql/ast.ts';
import { allOf, binary, column, integer, select } from '../../../sql/build.ts';
import type { PairStream } from '../../pairs/job.ts';
import type { CompareHost } from '../host.ts';
import { type Output, PAIR_COLUMNS } from './output.ts';
import { HEAD_PAIRS, type Head, pairsIn, readHead } from './pair-buffer.ts';

/** When too few of the best pairs survive, the operator is asked for this many times more. */
const DEEPENING = 16;
const IDENTITY = PAIR_COLUMNS.map(({ name }) => column(name));

function limited(query: SelectStmt, sortClause: readonly Node[], count: number): SelectStmt {
  return { ...query, sortClause: [...sortClause], limitCount: integer(count), limitOption: 'LIMIT_OPTION_COUNT' };
}

/** Pairs beyond these may tie with the last of them once rounded, so only those before that tie are complete. */
function isBeforeLastTie(rounded: Node, descending: boolean, pairs: Node): Node {
  const worstFirst = make('SortBy', { node: IDENTITY.at(-1), sortby_dir: descending ? 'SORTBY_ASC' : 'SORTBY_DESC' });
  const last = limited(select([rounded], { from: [pairs] }), [worstFirst], 1);
  return binary(rounded, '<>', make('SubLink', { subLinkType: 'EXPR_SUBLINK', subselect: make('SelectStmt', last) }));
}

export class Survivors {
  private readonly compare: Compare;
  private readonly output: Output;
  private readonly host: CompareHost;

  constructor(compare: Compare, output: Output, host: CompareHost) {
    this.compare = compare;
    this.output = output;
    this.host = host;
  }

  private relation(head: Head, rerun: () => PairStream): Node {
    const columns = [...this.compare.columns, ...PAIR_COLUMNS];
    return make('RawRelation', { sql: this.output.query(head, rerun, true), columns });
  }

  /** What `pairsIn` reads of a pair. */
  private get targets(): Node[] {
    return this.compare.options.maxLag ? [...IDENTITY, column('lag')] : IDENTITY;
  }

  private async read(query: SelectStmt): Promise<Head> {
    const { connection, signal } = this.host.context;
    const result = await connection.run((await this.host.translate(query)).sql, signal);
    const batches = Array.from({ length: result.chunkCount }, (_, index) => pairsIn(result.getChunk(index)));
    return { batches, count: result.rowCount };
  }

  /** Enough pairs for the query to find its k, if those are near the top. `best` starts a job for some other k. */
  async nearTop(top: Top, best: (k: number) => Promise<() => PairStream>): Promise<Head | undefined> {
    for (let k = DEEPENING * (top.k + 1); k <= HEAD_PAIRS; k *= DEEPENING) {
      const start = await best(k);
      const head = await readHead(start());
      head.rest?.close();
      if (head.rest) return undefined;
      const isAll = head.count < k;
      const pairs = this.relation(head, start);
      const isComplete = top.rounded && !isAll ? isBeforeLastTie(top.rounded, top.descending, pairs) : undefined;
      const found = await this.read(
        select(this.targets, { from: [pairs], where: allOf([...top.remaining, isComplete]) }),
      );
      if (isAll || found.count >= top.k) return found;
    }
    return undefined;
  }

  /** The pairs of a job that the query's LIMIT keeps. */
  async within({ conditions, sortClause, k }: Cut, head: Head, start: () => PairStream): Promise<Head> {
    const from = [this.relation(head, start)];
    return this.read(limited(select(this.targets, { from, where: allOf(conditions) }), sortClause, k));
  }
}

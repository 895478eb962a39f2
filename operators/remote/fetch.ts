// Runs the remote queries of one statement, and holds their rows for DuckDB.
import type { Node } from '@pgsql/types';
import { make } from '../../sql/ast.ts';
import { assignText } from '../../sql/dialect/translate.ts';
import { SqlError } from '../../sql/errors.ts';
import type { Column } from '../../sql/types.ts';
import type { QueryContext } from '../context.ts';
import { openFeed } from '../duck/feed.ts';
import type { Lowering } from './lower/lowering.ts';
import { renderQuery } from './render.ts';
import { type Layout, type Meter, Rows } from './rows.ts';
import type { Split } from './split.ts';

const DEFAULT_FETCH_LIMIT = 5_000_000;

function tooManyRows(source: string, limit: number, sql: string): SqlError {
  return new SqlError(
    '54000',
    `part of this query cannot run on source "${source}", and needs more than ${limit} of its rows (trendwise.fetch_limit)`,
    {
      detail: `The source was asked for: ${sql}`,
      hint: 'Filter or aggregate the remote table in a subquery, or raise the limit with SET trendwise.fetch_limit.',
    },
  );
}

function stored(sql: string, layout: Layout, column: Column): string {
  if (layout.kind !== 'text' || column.storage.startsWith('DECIMAL')) return `CAST(${sql} AS ${column.storage})`;
  return column.storage === 'VARCHAR' ? sql : assignText(sql, column);
}

export class Fetcher {
  readonly remoteSql: { source: string; sql: string }[] = [];
  private readonly context: QueryContext;
  private readonly run: boolean;
  private readonly releases: (() => void)[] = [];

  constructor(context: QueryContext, run: boolean) {
    this.context = context;
    this.run = run;
  }

  /** The FROM item that holds a split's remote rows. With `limited`, their number is subject to the fetch limit. */
  async fetch({ query, alias, columns }: Split, lowering: Lowering, limited: boolean): Promise<Node> {
    const { source, timeZone } = lowering;
    const { switches, signal } = this.context;
    const engine = await source.engine();
    const sql = renderQuery(query, lowering, 'result');
    const limit = limited ? switches.fetch_limit || DEFAULT_FETCH_LIMIT : Number.POSITIVE_INFINITY;
    const hold = this.memoryMeter(source.name);
    const meter: Meter = (count, bytes) => {
      if (count > limit) throw tooManyRows(source.name, limit, sql);
      hold(bytes);
    };
    const layouts = query.outputs.map(({ value }) => engine.layout(value.type));
    const rows = new Rows(layouts, meter);
    this.remoteSql.push({ source: source.name, sql });
    if (this.run) await source.read(sql, timeZone, rows, signal);

    const { sql: from, close } = openFeed(rows.feed());
    this.releases.push(close);
    const values = columns.map((column, index) => stored(`c${index}`, layouts[index], column));
    return make('RawRelation', {
      sql: `SELECT ${values.join(', ')} FROM ${from}`,
      columns,
      alias: { aliasname: alias },
    });
  }

  release(): void {
    for (const release of this.releases.splice(0)) release();
  }

  /** Counts the bytes of one result against what all statements may hold. */
  private memoryMeter(source: string): (bytes: number) => void {
    const { memory } = this.context.runtime.sources;
    let held = 0;
    let released = false;
    this.releases.push(() => {
      memory.used -= held;
      released = true;
    });
    return (bytes) => {
      if (released) return;
      memory.used += bytes - held;
      held = bytes;
      if (memory.used <= memory.limit) return;
      const megabytes = Math.round(memory.limit / 2 ** 20);
      throw new SqlError(
        '54000',
        `the rows from source "${source}" need more than the ${megabytes} MB set aside for them`,
        {
          hint: 'Add a filter or a LIMIT, or start the server with a higher --memory-limit.',
        },
      );
    };
  }
}

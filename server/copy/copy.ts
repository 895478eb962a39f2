// COPY. Input is parsed into batches of text, which DuckDB casts and inserts (from.ts); output is a query's rows,
// encoded line by line (to.ts).
import type { CopyStmt } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { SqlError } from '../../sql/errors.ts';
import type { CopyChannel } from './channel.ts';
import { copyFrom } from './from.ts';
import { copyOptions } from './options.ts';
import { copyTo } from './to.ts';

/** Returns the number of rows copied. After a failed COPY FROM, the caller must roll its transaction back. */
export async function runCopy(statement: CopyStmt, context: QueryContext, channel: CopyChannel): Promise<number> {
  if (statement.is_program) {
    throw new SqlError('insufficient_privilege', 'permission denied to COPY to or from an external program', {
      hint: "psql's \\copy can run a program on the client.",
    });
  }
  const options = copyOptions(statement, context.session.setting('client_encoding') ?? 'UTF8');
  return (statement.is_from ? copyFrom : copyTo)(statement, options, context, channel);
}

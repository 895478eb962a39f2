import type { CopyStmt } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { SqlError } from '../../sql/errors.ts';
import type { CopyChannel } from './channel.ts';

export type { CopyChannel };

export async function runCopy(_statement: CopyStmt, _context: QueryContext, _channel: CopyChannel): Promise<number> {
  throw new SqlError('0A000', 'COPY is not supported yet');
}

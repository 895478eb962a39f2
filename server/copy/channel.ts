import type { Node } from '@pgsql/types';
import type { RowSource } from '../result.ts';

/** What COPY needs of its session. */
export interface CopyChannel {
  /** Sends CopyInResponse and yields the client's CopyData, up to CopyDone. CopyFail throws. */
  receive(binary: boolean, columnCount: number): AsyncIterable<Buffer>;
  /** Sends whole backend messages, and resolves when there is room for more. */
  send(messages: Buffer): Promise<void>;
  /** Runs a SELECT, or DML with RETURNING, as the session runs any. */
  query(statement: Node): Promise<RowSource>;
}

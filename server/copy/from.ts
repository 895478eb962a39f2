import type { CopyStmt } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import type { Table } from '../../sql/schema.ts';
import { FieldBatch } from './batch.ts';
import { BinaryParser } from './binary-parser.ts';
import type { CopyChannel } from './channel.ts';
import { readServerFile } from './files.ts';
import { Loader } from './loader.ts';
import type { CopyOptions } from './options.ts';
import type { RowParser } from './parser.ts';
import { copiedColumns } from './target.ts';
import { TextParser } from './text-parser.ts';

/** A client may send all its data as one message. Parsing it in pieces keeps batches small and the event loop free. */
const PIECE_BYTES = 256 * 1024;

export async function copyFrom(
  statement: CopyStmt,
  options: CopyOptions,
  context: QueryContext,
  channel: CopyChannel,
): Promise<number> {
  const table = targetTable(statement, context);
  const columns = copiedColumns(statement, table);
  const binary = options.format === 'binary';
  const parser = binary ? new BinaryParser(table.name, columns) : new TextParser(table.name, columns, options);
  const decode = binary ? undefined : options.transcoder?.decode;
  const loader = new Loader({ statement, table, columns, options, context });
  await loader.check();
  const { filename } = statement;
  const input = filename === undefined ? channel.receive(binary, columns.length) : readServerFile(filename, context);

  // DuckDB inserts one batch while the next is parsed.
  let inserting = Promise.resolve();
  try {
    for await (const batch of batchesOf(input, parser, columns.length, decode)) {
      await inserting;
      context.signal.throwIfAborted();
      inserting = loader.add(batch);
      inserting.catch(() => {});
    }
  } finally {
    // If both fail, the insert's error comes from the earlier line, and wins.
    await inserting;
  }
  if (loader.skipped > 0 && options.verbosity !== 'silent') {
    const rows = loader.skipped === 1 ? '1 row was' : `${loader.skipped} rows were`;
    context.notice({ message: `${rows} skipped due to data type incompatibility` });
  }
  return loader.inserted;
}

/** Two batches take turns: one is filled again once the caller has taken the other and asks for more. */
async function* batchesOf(
  input: AsyncIterable<Buffer>,
  parser: RowParser,
  width: number,
  decode = (bytes: Buffer): Buffer => bytes,
): AsyncGenerator<FieldBatch> {
  let [batch, previous] = [new FieldBatch(width), new FieldBatch(width)];
  try {
    for await (const bytes of input) {
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
        parser.push(decode(bytes.subarray(at, at + PIECE_BYTES)), batch);
        if (!batch.full) continue;
        yield batch;
        [batch, previous] = [previous, batch];
        batch.clear();
      }
    }
    parser.end(batch);
  } catch (error) {
    // The rows before a malformed line may hold an earlier fault.
    if (error instanceof SqlError && error.where) yield batch;
    throw error;
  }
  yield batch;
}

function targetTable({ relation: target = {} }: CopyStmt, context: QueryContext): Table {
  const { relname = '', schemaname } = target;
  const relation = context.schema.relation(relname, schemaname);
  if (!relation) fail('undefined_table', `relation "${schemaname ? `${schemaname}.` : ''}${relname}" does not exist`);
  if (relation.kind === 'table') {
    if (context.readOnly && relation.schema !== 'pg_temp') {
      fail('read_only_sql_transaction', 'cannot execute COPY FROM in a read-only transaction');
    }
    return relation;
  }
  fail('wrong_object_type', `cannot copy to ${relation.kind === 'view' ? 'view' : 'foreign table'} "${relname}"`);
}

import type { CopyStmt, Node } from '@pgsql/types';
import type { QueryContext } from '../../operators/context.ts';
import { as, make, names } from '../../sql/ast.ts';
import { column, STAR, select } from '../../sql/build.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import { COPY_DONE, copyData, copyResponse } from '../protocol/backend.ts';
import { framesIn } from '../protocol/frames.ts';
import type { RowBatch } from '../result.ts';
import { RowEncoder, rowCount } from '../values/rows.ts';
import { valueStyle } from '../values/style.ts';
import { BINARY_HEADER, BINARY_TRAILER } from './binary-parser.ts';
import type { CopyChannel } from './channel.ts';
import { writeServerFile } from './files.ts';
import { COPY_DATA, LineEncoder } from './line-encoder.ts';
import type { CopyOptions } from './options.ts';
import { copiedColumns } from './target.ts';

export async function copyTo(
  statement: CopyStmt,
  options: CopyOptions,
  context: QueryContext,
  channel: CopyChannel,
): Promise<number> {
  const source = await channel.query(queryOf(statement, context));
  let rows = 0;
  async function* batches(): AsyncGenerator<RowBatch> {
    for (let batch = await source.next(); batch; batch = await source.next()) {
      rows += rowCount(batch);
      if (rowCount(batch) > 0) yield batch;
    }
  }
  try {
    const { columns } = source;
    const style = valueStyle(context.session);
    const binary = options.format === 'binary';
    const output = binary
      ? binaryMessages(batches(), new RowEncoder(columns, [1], style))
      : lineMessages(batches(), new LineEncoder(columns, options, style), options);
    if (statement.filename !== undefined) await writeServerFile(statement.filename, context, contentOf(output));
    else {
      await channel.send(copyResponse('out', binary ? 1 : 0, columns.length));
      for await (const messages of output) await channel.send(messages);
      await channel.send(COPY_DONE);
    }
    return rows;
  } finally {
    await source.close();
  }
}

function queryOf(statement: CopyStmt, context: QueryContext): Node {
  const { query, relation: target = {}, attlist } = statement;
  if (query) {
    if (as('SelectStmt', query)?.intoClause) unsupported('COPY (SELECT INTO)');
    const write =
      as('InsertStmt', query) ?? as('UpdateStmt', query) ?? as('DeleteStmt', query) ?? as('MergeStmt', query);
    if (write && !write.returningClause) fail('feature_not_supported', 'COPY query must have a RETURNING clause');
    return query;
  }
  // A catalog table is not in the schema, and the query reports a missing one.
  const relation = context.schema.relation(target.relname ?? '', target.schemaname);
  const columns = relation ? copiedColumns(statement, relation).map(({ name }) => name) : attlist && names(attlist);
  return make('SelectStmt', select(columns?.map((name) => column(name)) ?? [STAR], { from: [{ RangeVar: target }] }));
}

/** CopyData messages. Clients count on one for each row, with the binary header inside the first. */
async function* binaryMessages(batches: AsyncIterable<RowBatch>, encoder: RowEncoder): AsyncGenerator<Buffer> {
  let header: Buffer | undefined = BINARY_HEADER;
  for await (const batch of batches) {
    if (header) yield copyData(Buffer.concat([header, framesIn(encoder.frame(batch, COPY_DATA, 0, 1))[0].body]));
    yield encoder.frame(batch, COPY_DATA, header ? 1 : 0, rowCount(batch));
    header = undefined;
  }
  yield copyData(Buffer.concat(header ? [header, BINARY_TRAILER] : [BINARY_TRAILER]));
}

async function* lineMessages(
  batches: AsyncIterable<RowBatch>,
  encoder: LineEncoder,
  options: CopyOptions,
): AsyncGenerator<Buffer> {
  const encode = options.transcoder?.encode;
  const transcoded = (messages: Buffer): Buffer =>
    encode ? Buffer.concat(framesIn(messages).map(({ body }) => copyData(encode(body)))) : messages;
  if (options.header) yield transcoded(encoder.header());
  for await (const batch of batches) yield transcoded(encoder.encode(batch));
}

async function* contentOf(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const messages of stream) yield Buffer.concat(framesIn(messages).map(({ body }) => body));
}

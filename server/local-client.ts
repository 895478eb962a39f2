// A client inside the server's process. It speaks the protocol over a pair of streams in memory, so it gets an ordinary
// session, with all its limits, and needs no port.
import { Duplex, PassThrough } from 'node:stream';
import { serialize } from 'pg-protocol';
import type * as Message from 'pg-protocol/dist/messages.js';
import { Parser } from 'pg-protocol/dist/parser.js';
import type { TextRow } from './result.ts';

export interface ReplyColumn {
  readonly name: string;
  readonly oid: number;
}

/** A result is its `columns`, any number of `rows`, and `done`. Values are PostgreSQL's text. */
export type Reply =
  | { readonly kind: 'columns'; readonly columns: readonly ReplyColumn[] }
  | { readonly kind: 'rows'; readonly rows: TextRow[] }
  | { readonly kind: 'done'; readonly tag: string }
  | { readonly kind: 'notice'; readonly notice: Message.NoticeMessage }
  | { readonly kind: 'copy'; readonly bytes: Buffer };

export class LocalClient {
  isInTransaction = false;
  private readonly toServer = new PassThrough();
  private readonly fromServer = new PassThrough({ highWaterMark: 1 << 16 });
  private readonly chunks = this.fromServer[Symbol.asyncIterator]();
  private readonly parser = new Parser();

  /** `serve` takes the server's end, and must ask for no password. `settings` are start-up parameters. */
  static async open(serve: (stream: Duplex) => void, settings: Record<string, string> = {}): Promise<LocalClient> {
    const client = new LocalClient();
    serve(Duplex.from({ readable: client.toServer, writable: client.fromServer }));
    for await (const _ of client.exchange(
      serialize.startup({ user: 'trendwise', database: 'trendwise', ...settings }),
    ));
    return client;
  }

  /**
   * Runs one or more statements at the pace of its reader. It throws pg-protocol's `DatabaseError`, whose `position`
   * counts characters from 1. `input` is the data of a COPY FROM STDIN. To stop early, close the client.
   */
  run(sql: string, input?: AsyncIterable<Buffer>): AsyncGenerator<Reply> {
    return this.exchange(serialize.query(sql), input);
  }

  /** The whole result of one query. */
  async query(sql: string): Promise<{ columns: readonly ReplyColumn[]; rows: TextRow[] }> {
    let columns: readonly ReplyColumn[] = [];
    const batches: TextRow[][] = [];
    for await (const reply of this.run(sql)) {
      if (reply.kind === 'columns') ({ columns } = reply);
      if (reply.kind === 'rows') batches.push(reply.rows);
    }
    return { columns, rows: batches.flat() };
  }

  /** Ends the session, and with it a statement that is running. */
  close(): void {
    this.toServer.destroy();
    this.fromServer.destroy();
  }

  private async *exchange(request: Buffer, input?: AsyncIterable<Buffer>): AsyncGenerator<Reply> {
    this.toServer.write(request);
    let failure: unknown;
    for (let isReady = false; !isReady; ) {
      const { value: chunk } = await this.chunks.next().catch(() => ({ value: undefined }));
      if (!chunk) throw failure ?? new Error('the session has ended');
      const replies: Reply[] = [];
      this.parser.parse(chunk, (message) => {
        if (message.name === 'readyForQuery') {
          isReady = true;
          this.isInTransaction = (message as Message.ReadyForQueryMessage).status !== 'I';
        } else if (message.name === 'error') failure = message;
        else if (message.name === 'copyInResponse') void this.copyIn(input);
        else collect(message, replies);
      });
      yield* replies;
    }
    if (failure) throw failure;
  }

  private async copyIn(input: AsyncIterable<Buffer> | undefined): Promise<void> {
    const send = (message: Buffer): Promise<unknown> => new Promise((sent) => this.toServer.write(message, sent));
    try {
      if (!input) throw new Error('there is no input to read');
      for await (const bytes of input) await send(serialize.copyData(bytes));
      await send(serialize.copyDone());
    } catch (error) {
      await send(serialize.copyFail((error as Error).message));
    }
  }
}

function collect(message: Message.BackendMessage, replies: Reply[]): void {
  const last = replies.at(-1);
  if (message.name === 'dataRow') {
    const { fields } = message as Message.DataRowMessage;
    if (last?.kind === 'rows') last.rows.push(fields);
    else replies.push({ kind: 'rows', rows: [fields] });
  } else if (message.name === 'rowDescription') {
    const { fields } = message as Message.RowDescriptionMessage;
    replies.push({ kind: 'columns', columns: fields.map(({ name, dataTypeID }) => ({ name, oid: dataTypeID })) });
  } else if (message.name === 'commandComplete') {
    replies.push({ kind: 'done', tag: (message as Message.CommandCompleteMessage).text });
  } else if (message.name === 'notice') replies.push({ kind: 'notice', notice: message as Message.NoticeMessage });
  else if (message.name === 'copyData') {
    // The parser uses its buffer again.
    replies.push({ kind: 'copy', bytes: Buffer.from((message as Message.CopyDataMessage).chunk) });
  }
}

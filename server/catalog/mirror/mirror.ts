// Catalog queries are answered by a PostgreSQL in a worker thread, which holds an empty twin of each object. routing.ts
// spots them, sync.ts brings the twins up to date, and the rows come back in PostgreSQL's own wire format (wire.ts).
import type { QueryContext } from '../../../operators/context.ts';
import { untilAborted } from '../../../operators/until-aborted.ts';
import { overLimit, SqlError } from '../../../sql/errors.ts';
import type { Statement } from '../../../sql/parse.ts';
import { print } from '../../../sql/print.ts';
import { ADMIN_SHUTDOWN } from '../../session/sessions.ts';
import type { Catalog } from '../catalog.ts';
import type { SessionCatalog } from '../session-catalog.ts';
import { checkStoredTexts } from '../stored-texts.ts';
import { bridge } from './bridge.ts';
import { dumpedState, isDump, withWholeTypes } from './dump.ts';
import { RemoteEntries } from './remote.ts';
import { dataChanges, sessionSetup } from './session-setup.ts';
import { MirrorContents } from './sync.ts';
import { MirrorThread } from './thread.ts';
import { type Answer, type Binding, readAnswer, requestMessages } from './wire.ts';
import type { Changes, ClientStatement, Failures } from './worker.ts';

type Request = ClientStatement & { readonly changes: Changes; readonly needsWhole: boolean };

/** How long one statement may keep other sessions' catalog queries waiting. */
const PATIENCE_MS = 10_000;
/** Many times what mirroring one object takes. */
const MS_PER_CHANGE = 200;

/** Without a binding, the statement is only described. */
interface Question {
  readonly statement: Statement;
  readonly parameterTypes: readonly number[];
  readonly binding?: Binding;
}

/** An empty twin of the schema in a real PostgreSQL, which answers the statements that read catalogs. */
export class Mirror {
  private readonly catalog: Catalog;
  private readonly remote: RemoteEntries;
  private running: { thread: MirrorThread; contents: MirrorContents } | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private isClosed = false;

  constructor(catalog: Catalog) {
    this.catalog = catalog;
    this.remote = new RemoteEntries(catalog.options.sources, () => catalog.nextOid());
  }

  async ask(session: SessionCatalog, question: Question, context: QueryContext): Promise<Answer> {
    const { statement, parameterTypes, binding } = question;
    const { location, unquoted } = statement;
    const { text } = unquoted ?? statement;
    const { signal } = context;
    this.start();
    const { sources } = this.catalog.options;
    const dumps = isDump(session.host);
    if (dumps) await checkStoredTexts(session.current.state, context);
    else await sources.refresh();
    const data = binding ? await dataChanges(session, statement, context) : [];
    const messages = await this.inTurn(signal, (contents) => {
      const { state } = session.current;
      const shown = dumps ? dumpedState(state, sources.names) : this.remote.addTo(state);
      return {
        changes: [...contents.changesFor(shown, session.host), ...data],
        setup: sessionSetup(session.host, text),
        messages: requestMessages(dumps ? withWholeTypes(text, shown) : text, parameterTypes, binding),
        isRun: binding !== undefined,
        needsWhole: dumps,
      };
    });
    const locate = (position: number): number | undefined => {
      if (location < 0) return undefined;
      const offset = location + Buffer.byteLength([...text].slice(0, position - 1).join(''));
      return unquoted?.typedOffset(offset) ?? offset;
    };
    try {
      return readAnswer(messages, binding?.resultFormats ?? [], locate);
    } catch (error) {
      const ast = error instanceof SqlError && error.is('undefined_column') && bridge(statement.ast, error.message);
      if (!ast) throw error;
      return this.ask(session, { ...question, statement: { ast, text: print(ast), location: -1 } }, context);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.running?.thread.stop(ADMIN_SHUTDOWN);
  }

  private start(): { thread: MirrorThread; contents: MirrorContents } {
    if (this.isClosed) throw ADMIN_SHUTDOWN;
    if (!this.running?.thread.isAlive) this.running = { thread: new MirrorThread(), contents: new MirrorContents() };
    return this.running;
  }

  /** A statement that is cancelled while it waits leaves at once, and costs the mirror nothing. */
  private inTurn(signal: AbortSignal, request: (contents: MirrorContents) => Request): Promise<Uint8Array> {
    signal.throwIfAborted();
    this.waiting++;
    const turn = this.queue.then(() => {
      this.waiting--;
      return this.serve(signal, request);
    });
    this.queue = Promise.allSettled([turn]).then(() => {});
    return untilAborted(turn, signal);
  }

  /** A statement's signal does not stop this: under a short timeout, a large schema would never get mirrored. */
  private async catchUp(thread: MirrorThread, contents: MirrorContents, changes: Changes): Promise<void> {
    const hung = new SqlError('internal_error', 'the catalog mirror hung, and starts again with the next query');
    const watchdog = setTimeout(() => thread.stop(hung), 3 * PATIENCE_MS + changes.length * MS_PER_CHANGE);
    const failures = await thread.ask<Failures>(changes).finally(() => clearTimeout(watchdog));
    const { log } = this.catalog.options;
    failures.forEach((failure, at) => {
      if (failure) log.warn(`the catalog shows an object in part: ${contents.failed(changes[at], failure)}`);
    });
  }

  private async serve(signal: AbortSignal, build: (contents: MirrorContents) => Request): Promise<Uint8Array> {
    signal.throwIfAborted();
    const { thread, contents } = this.start();
    await thread.ready;
    signal.throwIfAborted();
    const { changes, needsWhole, ...statement } = build(contents);
    if (changes.length > 0) await this.catchUp(thread, contents, changes);
    if (needsWhole && contents.firstGap) throw incompleteDump(contents.firstGap);
    signal.throwIfAborted();

    const cancel = (): void => void thread.stop(signal.reason);
    const watchdog = setInterval(() => this.waiting > 0 && thread.stop(tooSlow()), PATIENCE_MS);
    signal.addEventListener('abort', cancel);
    try {
      const messages = await thread.ask<Uint8Array | undefined>(statement);
      if (!messages) throw overLimit('the result of a catalog query is over the limit of 256 MB');
      return messages;
    } finally {
      clearInterval(watchdog);
      signal.removeEventListener('abort', cancel);
    }
  }
}

function incompleteDump(gap: string): SqlError {
  return new SqlError('feature_not_supported', `a dump would leave out a part of ${gap}`, {
    hint: 'PostgreSQL cannot describe this object. Change or drop the part that it refuses.',
  });
}

function tooSlow(): SqlError {
  const seconds = PATIENCE_MS / 1000;
  return new SqlError(
    'query_canceled',
    `canceling a catalog query that has run for over ${seconds} seconds while others wait`,
  );
}

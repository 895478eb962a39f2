// The thread that holds PGlite.
import { readFileSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import { PGlite } from '@electric-sql/pglite';
import { savedDirectory } from './saved.ts';

/** Scripts of which the first that PostgreSQL accepts is kept. */
export type Alternatives = readonly string[];

/** Run as the superuser, and committed. The reply says, for each change, why it first left out a step. */
export type Changes = readonly (readonly Alternatives[])[];

export type Failures = (string | undefined)[];

/** The reply holds the backend's messages, or is undefined if they were too many. */
export interface ClientStatement {
  /** Makes the transaction the client's. */
  readonly setup: string;
  readonly messages: Uint8Array;
  /** False if the statement is only described. */
  readonly isRun: boolean;
}

const MAX_REPLY_BYTES = 256 * 2 ** 20;
const SETTINGS = ['shared_buffers=16MB', 'temp_file_limit=256MB', 'max_wal_size=16MB', 'min_wal_size=2MB', 'jit=off'];

const [single, ...defaults] = PGlite.defaultStartParams;
const database = await PGlite.create({
  loadDataDir: new Blob([readFileSync(savedDirectory())], { type: 'application/x-gzip' }),
  username: 'trendwise_system',
  database: 'postgres',
  // -b is pg_upgrade's mode, in which we choose the OID of each relation.
  startParams: [single, '-b', ...defaults, ...SETTINGS.flatMap((setting) => ['-c', setting])],
});

async function attempt(script: string): Promise<string | undefined> {
  try {
    await database.exec(script);
    return undefined;
  } catch (error) {
    if (!(error instanceof Error && 'severity' in error)) throw error;
    return error.message;
  }
}

/** All steps at once where that works; otherwise each by itself, so that one odd default hides no table. */
async function apply(steps: readonly Alternatives[]): Promise<string | undefined> {
  if ((await attempt(steps.map(([first]) => first).join(';\n'))) === undefined) return undefined;
  let firstFailure: string | undefined;
  for (const step of steps) {
    let failure: string | undefined;
    for (const script of step) {
      failure = await attempt(script);
      if (failure === undefined) break;
    }
    firstFailure ??= failure;
  }
  return firstFailure;
}

async function change(changes: Changes): Promise<Failures> {
  const failures: Failures = [];
  for (const steps of changes) failures.push(await apply(steps));
  return failures;
}

/** Whether the messages hold an error, a command tag, or the description that was all that was asked for. */
function isComplete(reply: Buffer, isRun: boolean): boolean {
  const types = new Set<string>();
  for (let at = 0; at < reply.length; at += 1 + reply.readInt32BE(at + 1)) types.add(String.fromCharCode(reply[at]));
  return types.has('E') || types.has('C') || (types.has('t') && !isRun);
}

async function run({ setup, messages, isRun }: ClientStatement): Promise<Uint8Array | undefined> {
  await database.exec(`BEGIN READ ONLY; ${setup}`);
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  await database.execProtocolRawStream(messages, {
    onRawData: (data) => {
      bytes += data.length;
      if (bytes <= MAX_REPLY_BYTES) chunks.push(data.slice());
    },
  });
  // PGlite swallows a trap, such as a stack overflow, and would go on with its memory in disorder.
  const reply = Buffer.concat(chunks);
  if (bytes <= MAX_REPLY_BYTES && !isComplete(reply, isRun)) throw new Error('the statement ended without an answer');
  await database.exec('ROLLBACK');
  return bytes <= MAX_REPLY_BYTES ? reply : undefined;
}

// A failure here is uncaught, which ends the thread: the server then starts another.
parentPort?.on('message', async (request: Changes | ClientStatement) => {
  parentPort?.postMessage(await ('messages' in request ? run(request) : change(request)));
});
parentPort?.postMessage('ready');

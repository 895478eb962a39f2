// One thread parses the process's long texts in turn, since each may take hundreds of megabytes.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { untilAborted } from '../../operators/until-aborted.ts';
import { SqlError } from '../../sql/errors.ts';
import type { Parsed, ParseReply, ParseRequest } from './worker.ts';

/** The parser's memory never shrinks, so an idle thread is ended. */
const IDLE_MS = 5000;

let worker: Worker | undefined;
let idleTimer: NodeJS.Timeout | undefined;
let lastTurn: Promise<unknown> = Promise.resolve();

function stop(): void {
  void worker?.terminate();
  worker = undefined;
}

async function ask(request: ParseRequest, signal: AbortSignal): Promise<Parsed> {
  signal.throwIfAborted();
  clearTimeout(idleTimer);
  worker ??= new Worker(createRequire(import.meta.url).resolve('#dist/server/parsing/worker.js'), { execArgv: [] });
  worker.ref();
  worker.postMessage(request);
  let reply: ParseReply;
  try {
    [reply] = await once(worker, 'message', { signal });
  } catch (error) {
    // It may still fail before it has stopped.
    worker.on('error', () => {});
    stop();
    throw error;
  }
  worker.unref();
  idleTimer = setTimeout(stop, IDLE_MS).unref();
  if ('error' in reply) throw new SqlError(reply.error.code, reply.error.message, reply.error);
  return reply;
}

/** Rejects with the signal's reason at once, also while it waits for its turn. */
export function parseInThread(request: ParseRequest, signal: AbortSignal): Promise<Parsed> {
  const turn = lastTurn.then(() => ask(request, signal));
  lastTurn = turn.then(
    () => {},
    () => {},
  );
  return untilAborted(turn, signal);
}

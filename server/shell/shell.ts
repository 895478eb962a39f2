// `trendwise FILE -c SQL`: opens the database without a port, runs the SQL in one ordinary session, and prints the
// results (formats.ts) to standard output, and all else (reports.ts) to standard error.
import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { DatabaseError } from 'pg-protocol';
import { pino } from 'pino';
import type { Script, ShellOptions } from '../command-line.ts';
import type { LocalClient } from '../local-client.ts';
import type { ServerOptions } from '../options.ts';
import { Supervisor } from '../supervisor.ts';
import { PRINTERS, type ResultPrinter } from './formats.ts';
import { reportText } from './reports.ts';

export async function readScript(script: Script): Promise<string> {
  if ('sql' in script) return script.sql;
  try {
    const sql = script.file === '-' ? await text(process.stdin) : await readFile(script.file, 'utf8');
    if (sql.includes('\0')) throw new Error('it is not UTF-8 text');
    return sql.replace(/^\uFEFF/, '');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Error(`cannot read ${script.file}: ${code === 'ENOENT' ? 'no such file' : message}`);
  }
}

/** Resolves once it has been taken, so that a slow reader holds the query back. */
function print(output: string | Buffer): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(output, (error) => (error ? reject(error) : resolve())));
}

async function printResults(client: LocalClient, sql: string, format: ShellOptions['format']): Promise<void> {
  let printer: ResultPrinter | undefined;
  const input = { [Symbol.asyncIterator]: () => process.stdin[Symbol.asyncIterator]() };
  for await (const reply of client.run(sql, input)) {
    if (reply.kind === 'columns') printer = PRINTERS[format](reply.columns);
    else if (reply.kind === 'notice') process.stderr.write(reportText(reply.notice, sql));
    else if (reply.kind === 'copy') await print(reply.bytes);
    else if (printer) await print(reply.kind === 'rows' ? printer.rows(reply.rows) : printer.end());
    if (reply.kind === 'done') printer = undefined;
  }
}

/** Gives the exit code. It stops at the first error, or when `options.signal` aborts. */
export async function runShell(
  options: ServerOptions,
  texts: readonly string[],
  format: ShellOptions['format'],
  level: string,
): Promise<number> {
  const log = pino({ level }, { write: (line) => process.stderr.write(`trendwise: ${JSON.parse(line).msg}\n`) });
  const supervisor = new Supervisor(options, log, (error) => log.error(error.message));
  await supervisor.ready();
  // A failed write is reported to its callback too.
  process.stdout.on('error', () => {});
  let client: LocalClient | undefined;
  let running = '';
  try {
    client = await supervisor.connectLocally({ application_name: 'trendwise' });
    options.signal?.addEventListener('abort', () => client?.close());
    options.signal?.throwIfAborted();
    for (running of texts) await printResults(client, running, format);
    if (client.isInTransaction)
      throw new Error('the SQL left a transaction open, which was rolled back; end it with COMMIT');
    return 0;
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    process.stderr.write(reportText(error, running));
    return 1;
  } finally {
    client?.close();
    await supervisor.stop();
  }
}

import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rename, rm, stat, writeFile } from 'node:fs/promises';
import { isAbsolute } from 'node:path';
import type { QueryContext } from '../../operators/context.ts';
import { type Condition, fail, SqlError } from '../../sql/errors.ts';

const FAILURES: Readonly<Record<string, readonly [code: Condition, reason: string]>> = {
  ENOENT: ['undefined_file', 'No such file or directory'],
  EACCES: ['insufficient_privilege', 'Permission denied'],
  ENOSPC: ['disk_full', 'No space left on device'],
};

export async function* readServerFile(path: string, context: QueryContext): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(await allowedFile(path, context), { highWaterMark: 1 << 20 });
  } catch (error) {
    throw fileError(error, path, 'reading');
  }
}

/** The file appears whole or not at all. */
export async function writeServerFile(
  path: string,
  context: QueryContext,
  content: AsyncIterable<Buffer>,
): Promise<void> {
  if (context.readOnly) fail('read_only_sql_transaction', 'cannot execute COPY to a file in a read-only transaction');
  const target = await allowedFile(path, context);
  if (!isAbsolute(path)) fail('invalid_name', 'relative path not allowed for COPY to file');
  const partial = `${target}.${randomUUID()}.partial`;
  try {
    await writeFile(partial, content, { flag: 'wx' });
    await rename(partial, target);
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    throw fileError(error, path, 'writing');
  }
}

async function allowedFile(path: string, context: QueryContext): Promise<string> {
  const real = context.connection.sandbox.check(path);
  const entry = await stat(real).catch(() => undefined);
  if (entry && !entry.isFile()) fail('wrong_object_type', `"${path}" is not a regular file`);
  return real;
}

function fileError(error: unknown, path: string, purpose: string): unknown {
  if (!(error instanceof Error && 'syscall' in error && 'code' in error)) return error;
  const [code, reason] = FAILURES[String(error.code)] ?? ['io_error', error.code];
  return new SqlError(code, `could not open file "${path}" for ${purpose}: ${reason}`, { cause: error });
}

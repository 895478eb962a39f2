#!/usr/bin/env node
// Sets up the process, then runs main.ts.

/**
 * Process 1 of a container cannot kill itself, and `process.exit` waits for running statements. So it runs the command
 * as its child, and passes signals on. The child has its own session, or a terminal's Ctrl-C would reach it twice.
 */
function runAsChild(): void {
  const { spawn } = require('node:child_process') as typeof import('node:child_process');
  const { signals } = (require('node:os') as typeof import('node:os')).constants;
  const args = [...process.execArgv, ...process.argv.slice(1)];
  const child = spawn(process.execPath, args, { stdio: 'inherit', detached: true });
  for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(signal ? 128 + signals[signal] : code));
}

// Each running DuckDB statement holds a thread of libuv's pool, so its size is how many long ones run at once. The pool
// is sized at its first use, and loading an ES module is one: hence this CommonJS file. On Windows libuv may not see
// the change, and operators/duck/lanes.ts would count on threads that are not there.
if (process.platform !== 'win32') process.env.UV_THREADPOOL_SIZE ??= '128';

if (process.pid === 1) runAsChild();
else import('./main.ts');

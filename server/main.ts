import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { HELP, readCommandLine, type ShellOptions } from './command-line.ts';
import type { ServerOptions } from './options.ts';

async function openLog(level: string): Promise<Logger> {
  const { destination, pino } = await import('pino');
  // Written at once, so that a crash loses no line.
  if (!process.stdout.isTTY) return pino({ level }, destination({ sync: true }));
  const { build } = await import('pino-pretty');
  return pino(
    { level },
    build({ sync: true, singleLine: true, ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss' }),
  );
}

/** Aborts at SIGTERM or SIGINT. A second signal ends the process at once, which loses no commit. */
function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => (stop.signal.aborted ? process.kill(process.pid, 'SIGKILL') : stop.abort()));
  }
  return stop.signal;
}

async function run(options: ServerOptions, shell: ShellOptions, logLevel: string): Promise<number> {
  const { runShell, readScript } = await import('./shell/shell.ts');
  const texts = await Promise.all(shell.scripts.map(readScript));
  const signal = stopSignal();
  try {
    return await runShell(
      { ...options, guardMemory: true, terminal: process.stderr, signal },
      texts,
      shell.format,
      logLevel,
    );
  } catch (error) {
    // As a shell reports a program that SIGINT or SIGPIPE has ended.
    if (signal.aborted) return 130;
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return 141;
    throw error;
  }
}

async function serve(options: ServerOptions, logLevel: string): Promise<void> {
  const signal = stopSignal();
  const stopped = new Promise((resolve) => signal.addEventListener('abort', resolve));
  const [{ startServer }, log] = await Promise.all([import('./index.ts'), openLog(logLevel)]);
  // One session's stray failure must not end all the others.
  process.on('unhandledRejection', (reason) => log.error({ stack: (reason as Error)?.stack }, 'unhandled rejection'));
  const server = await startServer({
    ...options,
    guardMemory: true,
    log,
    terminal: process.stderr,
    welcome: process.stdout.isTTY && log.isLevelEnabled('info') ? console.log : undefined,
    signal,
  }).catch((error) => {
    if (!signal.aborted) throw error;
  });
  // Planning runs much code a few times each. From here on V8 compiles it at once, which the start could not afford.
  setFlagsFromString('--always-sparkplug');
  setFlagsFromString('--no-lazy-feedback-allocation');
  // Left to itself, V8 gives a quiet heap so little room that the views of one scan's chunks set off a full collection.
  setFlagsFromString('--heap-growing-percent=300');
  if (!server) return;
  const failure = await Promise.race([stopped.then(() => undefined), server.failure]);
  if (failure) throw failure;
  await server.stop();
}

try {
  const command = readCommandLine(process.argv.slice(2), process.env);
  if (command.kind === 'serve') await serve(command.options, command.logLevel);
  else if (command.kind === 'run') process.exitCode = await run(command.options, command.shell, command.logLevel);
  else if (command.kind === 'help') process.stdout.write(HELP);
  else console.log(`trendwise ${createRequire(import.meta.url)('../../package.json').version}`);
} catch (error) {
  console.error(`trendwise: ${(error as Error).message.replace(/\s*\n\s*/g, ' ')}`);
  process.exit(1);
}

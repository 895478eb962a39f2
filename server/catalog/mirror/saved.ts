import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export function workerFile(): string {
  return createRequire(import.meta.url).resolve('#dist/server/catalog/mirror/worker.js');
}

/** The mirror's data directory, saved at build time: making one takes several times longer than loading it. */
export function savedDirectory(): string {
  return join(dirname(workerFile()), 'data.tar.gz');
}

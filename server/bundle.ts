// A build step. Loading some 400 modules one by one is a third of the time to the first answer, so the command's own
// modules are joined into a few files. The API and the workers use the modules as they are.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist/server/bundled', { recursive: true, force: true });
await build({
  entryPoints: ['server/main.ts'],
  outdir: 'dist/server',
  chunkNames: 'bundled/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});

// A build step. Loading some 400 modules one by one is a third of the time to the first answer, so the command's own
// modules are joined into a few files. The API and the workers use the modules as they are.
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8')) as { dependencies: Record<string, string> };

rmSync('dist/server/bundled', { recursive: true, force: true });
await build({
  entryPoints: ['server/main.ts'],
  outdir: 'dist/server',
  chunkNames: 'bundled/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  // DuckDB's API is another 200 small modules. They are CommonJS, and `require` its native bindings.
  external: Object.keys(dependencies).filter((name) => name !== '@duckdb/node-api'),
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
});

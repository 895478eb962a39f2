// Vitest's global set-up. The command and the workers run from dist/, so it is built whenever a source is newer.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const SOURCES = ['server', 'operators', 'planner', 'sql'];
const KERNELS = 'operators/kernels';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function isStale(output, folders) {
  const inputs = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
  );
  const built = changedAt(output);
  return ['package-lock.json', ...folders, ...inputs].some((input) => changedAt(input) > built);
}

function build() {
  const run = (step) => execSync(`npm run --silent build:${step}`, { stdio: 'inherit' });
  if (isStale('dist/server/main.js', SOURCES)) run('code');
  if (isStale('dist/operators/kernels/kernels.wasm', [KERNELS])) run('kernels');
  // This step knows by itself when it has nothing to do.
  run('mirror');
}

export default function setup(project) {
  build();
  project.onTestsRerun(build);
}

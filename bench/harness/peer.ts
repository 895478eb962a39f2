/** Runs bench/peers.py, which is what a data scientist would write instead: DuckDB's group-by, then NumPy. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { CACHE } from './datasets.ts';
import type { Question } from './question.ts';
import type { Timing } from './race.ts';

const run = promisify(execFile);
const SCRIPT = fileURLToPath(new URL('../peers.py', import.meta.url));
const PREFIX = `${CACHE}peer`;
const PYTHON = `${PREFIX}/bin/python`;

export const PEER = 'DuckDB with NumPy';

/** Installs it if need be. False where that fails. */
export async function hasPeer(): Promise<boolean> {
  const create = ['create', '-y', '-p', PREFIX, '-c', 'conda-forge', 'numpy', 'python-duckdb'];
  if (!existsSync(PYTHON)) await run('micromamba', create).catch(() => {});
  return existsSync(PYTHON);
}

/** Its best of three runs. */
export async function askPeer(
  file: string,
  { item, views: [{ grouping, measure }] }: Question,
  mode: string,
  minOverlap = 1,
): Promise<Timing & { readonly scores: readonly number[] }> {
  // These hold OpenBLAS to an older processor's kernels.
  const { OPENBLAS_CORETYPE: _, OPENBLAS_L2_SIZE: __, ...env } = process.env;
  const { stdout } = await run(PYTHON, [SCRIPT, file, item, grouping, measure, mode, String(minOverlap)], { env });
  return { ...JSON.parse(stdout), capped: false };
}

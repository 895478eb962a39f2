// `npm run bench`: runs suites, prints their Markdown, and keeps what they found.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { version } from '@duckdb/node-api';
import { draw } from './harness/charts.ts';
import { CACHE } from './harness/datasets.ts';
import { type Findings, Report, summaryText, tablesText } from './harness/report.ts';
import { THREADS } from './harness/stage.ts';
import type { Suite } from './harness/suite.ts';
import { ablation } from './suites/ablation.ts';
import { allPairs } from './suites/all-pairs.ts';
import { errorBars } from './suites/error-bars.ts';
import { explorer } from './suites/explorer.ts';
import { cache, general, merging, options, others, rewrite } from './suites/features.ts';
import { files } from './suites/files.ts';
import { headline, queries } from './suites/flights.ts';
import { kinds, lags } from './suites/lags-and-kinds.ts';
import { noise, segments, threads } from './suites/pairs.ts';
import { paperFlights, shapes, star } from './suites/paper.ts';
import { peer } from './suites/peer.ts';
import { latency, stream } from './suites/server.ts';
import { shaping } from './suites/shaping.ts';
import { inserts, selections } from './suites/statements.ts';
import { trends, views } from './suites/sweeps.ts';

const USUAL = {
  headline,
  queries,
  rewrite,
  merging,
  options,
  shaping,
  bars: errorBars,
  cache,
  noise,
  threads,
  trends,
  latency,
  selections,
  inserts,
  stream,
};
const FULL_ONLY = {
  peer,
  aggregates: allPairs,
  lags,
  kinds,
  general,
  others,
  explorer,
  paper: paperFlights,
  ablation,
  views,
  star,
  shapes,
  segments,
  files,
};
const SUITES: Record<string, Suite> = { ...USUAL, ...FULL_ONLY };

const RESULTS = `${CACHE}results.json`;
const CHARTS = new URL('../docs/charts/', import.meta.url);

const USAGE = `Usage: npm run bench -- [options]

  --full           every suite, at full size
  --only NAME,...  these suites
  --scale FACTOR   shrinks the generated data, as in --scale 0.01
  --saved          runs nothing, and prints the last results of each suite
  --charts         draws docs/charts/ from the last results

Suites: ${Object.keys(USUAL).join(', ')}
With --full also: ${Object.keys(FULL_ONLY).join(', ')}`;

function refuse(reason: string): never {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function readFlags(): {
  full?: boolean;
  only?: string;
  scale?: string;
  saved?: boolean;
  charts?: boolean;
  help?: boolean;
} {
  const [flag, value] = [{ type: 'boolean' }, { type: 'string' }] as const;
  try {
    return parseArgs({ options: { full: flag, only: value, scale: value, saved: flag, charts: flag, help: flag } })
      .values;
  } catch (error) {
    return refuse((error as Error).message);
  }
}

function savedResults(): Record<string, Findings> {
  return existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, 'utf8')) : {};
}

/** A suite that breaks is a fault, and the others still run. */
async function runSuite(name: string, scale: number, isFull: boolean): Promise<Findings> {
  const report = new Report();
  const start = performance.now();
  try {
    await SUITES[name]({ report, isFull, scaled: (size) => Math.max(10, Math.round(size * scale)) });
  } catch (error) {
    console.error(error);
    report.findings.faults.push(`${name} broke: ${error}`);
  }
  console.error(`(${name} took ${Math.round((performance.now() - start) / 1000)} s)`);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(RESULTS, JSON.stringify({ ...savedResults(), [name]: report.findings }, null, 1));
  return report.findings;
}

const flags = readFlags();
if (flags.help) {
  console.log(USAGE);
  process.exit(0);
}
const scale = Number(flags.scale ?? 1);
if (!(scale > 0)) refuse('--scale takes a positive number.');
const names = flags.only?.split(',') ?? Object.keys(flags.full || flags.saved ? SUITES : USUAL);
for (const name of names) if (!Object.hasOwn(SUITES, name)) refuse(`There is no suite "${name}".`);

const machine = `${THREADS} threads of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`${machine}, Node ${process.version}, DuckDB ${version()}. A time after ">" is that of a cancelled run.\n`);
const all: Findings[] = [];
for (const name of names) {
  const findings = flags.saved ? savedResults()[name] : await runSuite(name, scale, flags.full ?? false);
  if (!findings) continue;
  all.push(findings);
  if (findings.tables.length > 0) console.log(tablesText(findings));
}
console.log(summaryText(all));

if (flags.charts) {
  mkdirSync(CHARTS, { recursive: true });
  for (const chart of Object.values(savedResults()).flatMap((findings) => findings.charts)) {
    writeFileSync(new URL(`${chart.name}.svg`, CHARTS), draw(chart));
  }
}
process.exitCode = all.some(({ faults }) => faults.length > 0) ? 1 : 0;

/** Loading wide files: within a small memory limit, and in a time that grows no faster than the file. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Contender, race } from '../harness/race.ts';
import { duration, megabytes } from '../harness/report.ts';
import { peakMemory, startTrendwise } from '../harness/servers.ts';
import { counted, type Run } from '../harness/suite.ts';

const COLUMNS = 1500;
const ROWS = 3000;

/** Plain cells take the quick conversion, and the others the full one. */
const SPELLINGS: Record<string, (n: number) => string> = {
  'plain numbers': (n) => String(n / 4),
  'grouped numbers with gaps': (n) => (n % 11 === 0 ? ':' : `"${counted(n)}"`),
};

function wideText(columns: number, rows: number, spell: (n: number) => string): string {
  const line = (first: string, cell: (column: number) => string): string =>
    `${[first, ...Array.from({ length: columns - 1 }, (_, column) => cell(column))].join(',')}\n`;
  const day = (column: number): string => new Date(Date.UTC(2020, 0, 1 + column)).toISOString().slice(0, 10);
  const body = Array.from({ length: rows }, (_, row) =>
    line(`place ${row}`, (column) => spell((row * 7919 + column * 104_729) % 2_000_003)),
  );
  return line('place', day) + body.join('');
}

/** A load's time is the log's, from the line for a tiny file before it: the start of the process would hide the growth. */
export async function files({ report, scaled }: Run): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'trendwise-bench-'));
  const first = join(folder, 'first.csv');
  writeFileSync(first, 'n\n1\n');
  const table = report.table('Loading a wide CSV file with --memory-limit 1GB', [
    'cells',
    'size',
    'time',
    'peak memory',
  ]);
  try {
    for (const [name, spell] of Object.entries(SPELLINGS)) {
      const rows = scaled(ROWS);
      const sizes = { whole: [COLUMNS, rows], narrow: [COLUMNS / 10, rows], short: [COLUMNS, Math.ceil(rows / 10)] };
      const peaks = new Map<string, number | undefined>();
      const contender = (size: keyof typeof sizes): Contender => {
        const path = join(folder, `${size}.csv`);
        writeFileSync(path, wideText(sizes[size][0], sizes[size][1], spell));
        const run = async (): Promise<{ ms: number }> => {
          const server = await startTrendwise([first, path, '--memory-limit', '1GB']);
          peaks.set(size, peakMemory(server));
          const times = server.logs.filter(({ msg }) => /^(loaded|listening)/.test(msg)).map(({ time }) => time);
          await server.stop();
          return { ms: times[2] - times[0] };
        };
        return { run, isBaseline: true };
      };
      const times = await race({ whole: contender('whole'), narrow: contender('narrow'), short: contender('short') });
      for (const size of ['narrow', 'short', 'whole'] as const) {
        table.push([name, sizes[size].map(counted).join(' × '), duration(times[size]), megabytes(peaks.get(size))]);
      }
      report.atMost(`ten times the columns of ${name}`, 12, 'the time', times.whole, times.narrow);
      report.atMost(`ten times the rows of ${name}`, 12, 'the time', times.whole, times.short);
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

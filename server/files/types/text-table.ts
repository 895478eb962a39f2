// From columns of text to a typed table. The cells of a sample are counted by spelling (cell-counts.ts), the counts
// choose each column's type (readings.ts), and every cell is checked as it is converted (conversion.ts).
import { balanced } from '../../../sql/binder/queries/set-operation.ts';
import { FileError, type Fill, type Job, show } from '../job.ts';
import { columnNames, givenTypes } from '../layout/names.ts';
import { listed } from '../messages.ts';
import { type CellCounts, countCells, type Fit } from './cell-counts.ts';
import { type Conversion, conversionQuery, MISFIT, regularValue } from './conversion.ts';
import { reportLookalikes } from './lookalikes.ts';
import { cannotMerge, mayMerge, reportMergedNumbers } from './merged-numbers.ts';
import { chooseReadings, spellingsFor, type TextOrigin } from './readings.ts';
import { typeLabel } from './type-label.ts';

export interface TextTable {
  /** Yields a text column for each header: `c0`, `c1`, … */
  readonly query: string;
  readonly headers: readonly string[];
  readonly origin: TextOrigin;
}

const SAMPLE_CELLS = 16_000;

/** Stacks the tables of several files, matching their columns by name. */
function stack(tables: readonly TextTable[], job: Job): { query: string; names: string[]; unnamed: Set<string> } {
  const named = tables.map((table) => ({ ...table, names: columnNames(table.headers, job) }));
  const names = [...new Set(named.flatMap((table) => table.names))];
  const unnamed = new Set(named.flatMap((table) => table.names.filter((_, i) => table.headers[i].trim() === '')));
  const partial = names.filter((name) => named.some((table) => !table.names.includes(name)));
  if (partial.length > 0) job.warn(`NULL where a file lacks the column: ${listed(partial)}`);
  const parts = named.map((table) => {
    const cells = names.map((name, column) => {
      const own = table.names.indexOf(name);
      return `${own < 0 ? 'NULL::VARCHAR' : `part.c${own}`} AS c${column}`;
    });
    return `SELECT ${cells.join(', ')} FROM (${table.query}) AS part`;
  });
  return { query: balanced(parts, 'UNION ALL'), names, unnamed };
}

export async function fillFromText(tables: readonly TextTable[], job: Job, fill: Fill): Promise<void> {
  const { query, names, unnamed } = stack(tables, job);
  const { origin } = tables[0];
  const given = givenTypes(names, job);
  const all = names.map((_, column) => column);
  const spellings = spellingsFor(origin, job);

  const sampleRows = Math.max(100, Math.floor(SAMPLE_CELLS / names.length));
  await job.rows(`CREATE OR REPLACE TEMP TABLE file_sample AS FROM (${query}) LIMIT ${sampleRows}`);
  const [[sampled]] = await job.rows('SELECT count(*) FROM temp.file_sample');
  const allCounts = await countCells('FROM temp.file_sample', all, spellings, job);
  /** The columns whose counts cover every row. */
  const known = new Set(Number(sampled) < sampleRows ? all : []);

  async function countWhole(columns: readonly number[]): Promise<void> {
    const possible = spellings.filter((spelling) =>
      columns.some((column) => given[column] || mayFit(allCounts[column], spelling)),
    );
    const whole = await countCells(query, columns, possible, job);
    for (const [index, column] of columns.entries()) {
      allCounts[column] = whole[index];
      known.add(column);
    }
  }

  for (;;) {
    const columns = all.map((column) => ({ name: names[column], given: given[column], counts: allCounts[column] }));
    const readings = chooseReadings(columns, origin, job);
    const open = all.filter((column) => !known.has(column) && !readings[column].settled);
    const isRegular = (column: number): boolean =>
      !given[column] &&
      job.options.nulls.length === 0 &&
      readings[column].guesses.length === 0 &&
      regularValue('c', readings[column]) !== undefined;
    const doubtful = open.filter((column) => !isRegular(column));
    if (doubtful.length > 0) {
      await countWhole(doubtful);
      continue;
    }
    const isEmpty = (column: number): boolean => allCounts[column].values + allCounts[column].markers.length === 0;
    const kept = all.filter((column) => !(unnamed.has(names[column]) && isEmpty(column)));
    const fitOf = (column: number): Fit | undefined => {
      const { storage, spelling } = readings[column];
      return !given[column] && !isEmpty(column) && /^(DOUBLE|DECIMAL)/.test(storage)
        ? allCounts[column].fits[spelling ?? 'point']
        : undefined;
    };
    // The columns that are known only from the sample fail on any cell unlike it.
    const quickly = (column: number, cell: string): string => {
      const [fit, value] = [fitOf(column), regularValue(cell, readings[column]) as string];
      return fit && !mayMerge(fit) ? `CASE WHEN ${cannotMerge(cell, fit)} THEN ${value} END` : value;
    };
    const named = (test: (column: number) => unknown): Map<number, string> =>
      new Map(kept.filter(test).map((column) => [column, names[column]]));
    const conversions = kept.map((column): Conversion => {
      const quick = open.includes(column) ? (cell: string) => quickly(column, cell) : undefined;
      return { column, name: names[column], reading: readings[column], quick };
    });
    try {
      await fill(conversionQuery(query, conversions, job.options));
      job.guesses.push(...readings.flatMap((reading) => reading.guesses));
      await reportMergedNumbers(
        query,
        named((column) => [fitOf(column)].some((fit) => fit && mayMerge(fit))),
        job,
      );
      return await reportLookalikes(
        'temp.file_sample',
        named((column) => readings[column].storage === 'VARCHAR'),
        job,
      );
    } catch (error) {
      const misfit = new RegExp(`${MISFIT}(\\d+) (.*)`, 's').exec((error as Error).message);
      if (!misfit) throw error;
      const column = Number(misfit[1]);
      if (known.has(column)) {
        const cure = `correct it, or make it NULL with ${job.flag('null=VALUE')}`;
        throw new FileError(
          `column ${names[column]}: ${show(misfit[2])} is no ${typeLabel(readings[column].storage)}; ${cure}`,
        );
      }
      await countWhole(await irregularColumns(query, conversions, job));
    }
  }
}

function mayFit({ values, fits }: CellCounts, spelling: keyof CellCounts['fits']): boolean {
  return values === 0 || fits[spelling]?.misfits === 0;
}

async function irregularColumns(query: string, conversions: readonly Conversion[], job: Job): Promise<number[]> {
  const open = conversions.filter(({ quick }) => quick);
  const tests = open.map(({ column, quick }) => `count(c${column}) > count(${quick?.(`c${column}`)})`);
  const [irregular] = await job.rows(`SELECT ${tests.join(', ')} FROM (${query})`);
  return open.filter((_, index) => irregular[index]).map(({ column }) => column);
}

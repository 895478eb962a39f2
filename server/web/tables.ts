// The tables that the explorer offers, and what it first asks of each.
import { QuoteUtils } from 'pgsql-deparser';
import { quoteName, quoteText } from '../../sql/quote.ts';
import type { LocalClient } from '../local-client.ts';
import { profileTable, type Suggestion, suggest, type TableProfile, wideTables } from '../suggest.ts';
import type { Supervisor } from '../supervisor.ts';
import type { DateUnit, DescribedColumn, DescribedTable } from './api.ts';
import { valueKind } from './query.ts';
import { MANY_ROWS } from './question/survey.ts';

/** PostgreSQL does not reserve these, but bare they may mean something in a COMPARE. */
const CLAUSE_WORDS = /^(compare|vs|overall|others|pattern|typical)$/;
const UNITS = ['day', 'week', 'month', 'year'] as const;
/** A chart of fewer points shows no trend, and one of more is a blur; the sooner if they have error bands. */
const [FEWEST_POINTS, MOST_AVERAGES, MOST_POINTS] = [8, 120, 400];

const spell = (name: string): string => (CLAUSE_WORDS.test(name) ? quoteName(name) : QuoteUtils.quoteIdentifier(name));

/** From the catalog itself, since the first query on `pg_catalog` takes seconds. The page opens on the first. */
export async function listTables(supervisor: Supervisor): Promise<string[]> {
  const { catalog, runtime } = await supervisor.ready();
  await runtime.sources.refresh();
  const { state } = catalog.commitLog;
  const local = [...state.all('table'), ...state.all('view')];
  const wide = wideTables(state);
  local.sort((a, b) => Number(wide.has(a.oid)) - Number(wide.has(b.oid)));
  return [...local, ...runtime.sources.tables()].map(({ schema, name }) =>
    schema === 'public' ? spell(name) : `${spell(schema)}.${spell(name)}`,
  );
}

/** The finest unit that makes a readable chart, whose points are each one row or rest on many. */
async function guessUnit(
  client: LocalClient,
  from: string,
  { item, grouping, measure }: Suggestion,
): Promise<DateUnit> {
  if (grouping.kind !== 'date' && grouping.kind !== 'timestamp') return 'exact';
  const counts = UNITS.map((unit) => `count(DISTINCT date_trunc('${unit}', d))`).join(', ');
  const days = `SELECT ${quoteName(grouping.name)}::date AS d, count(*) AS n FROM ${from} GROUP BY 1`;
  const [rows, ...points] = (await client.query(`SELECT sum(n), ${counts} FROM (${days}) days`)).rows[0].map(Number);
  if (points[0] < FEWEST_POINTS) return grouping.distinct <= MOST_POINTS ? 'exact' : 'day';
  const readable = UNITS.filter((_, index) => points[index] >= FEWEST_POINTS);
  const suits = (_: DateUnit, index: number): boolean => {
    const rowsEach = rows / item.distinct / points[index];
    const isOneEach = measure !== undefined && rowsEach > 0.5 && rowsEach < 1.5;
    return isOneEach ? points[index] <= MOST_POINTS : rowsEach >= MANY_ROWS && points[index] <= MOST_AVERAGES;
  };
  const finest = UNITS.indexOf(readable.find(suits) ?? readable[readable.length - 1]);
  // Monthly figures are as many by day as by month.
  return UNITS[points.lastIndexOf(points[finest])];
}

/** The columns that `unpivot` would keep, if two or more others could each be a series. */
function keptColumns(columns: readonly DescribedColumn[], profile: TableProfile): DescribedColumn[] | undefined {
  const series = { name: '', kind: 'label', distinct: 2 } as const;
  const grouping = suggest({ rows: profile.rows, columns: [...profile.columns, series] })?.grouping;
  const kept = columns.filter(({ name, kind }) => kind !== 'number' || name === grouping?.name);
  if (!grouping?.name || columns.length - kept.length < 2) return undefined;
  return kept.filter(({ name }) => name !== 'name' && name !== 'value');
}

async function columnsOf(client: LocalClient, from: string): Promise<DescribedColumn[]> {
  const { columns } = await client.query(`SELECT * FROM ${from} LIMIT 0`);
  return columns.map(({ name, oid }) => ({ name, sql: spell(name), kind: valueKind(oid) }));
}

async function guessOf(client: LocalClient, from: string, found?: Suggestion): Promise<DescribedTable['guess']> {
  if (!found) return undefined;
  const unit = await guessUnit(client, from, found);
  return { item: found.item.name, grouping: found.grouping.name, unit, measured: found.measure?.name };
}

/** Unless `unpivot` says, a table's columns are its trends where no column of labels makes any. */
export async function describeTable(client: LocalClient, name: string, unpivot?: boolean): Promise<DescribedTable> {
  const columns = await columnsOf(client, name);
  const profile = await profileTable(client, name);
  const found = suggest(profile);
  const kept = keptColumns(columns, profile);
  const hasItem = found && (found.item.kind === 'label' || found.grouping.distinct < 0.6 * profile.rows);
  if (!kept || !(unpivot ?? !hasItem)) {
    return { name, from: name, unpivot: kept ? 'offered' : 'none', columns, guess: await guessOf(client, name, found) };
  }

  const from = `unpivot(${[name, ...kept.map(({ sql }) => sql)].map(quoteText).join(', ')})`;
  const count = columns.length - kept.length;
  const item = { name: 'name', kind: 'label', distinct: count } as const;
  const measure = { name: 'value', kind: 'number', distinct: profile.rows } as const;
  const along = profile.columns.filter((column) => kept.some((other) => other.name === column.name));
  const grouping = suggest({ rows: profile.rows * count, columns: [...along, item] })?.grouping;
  const guess = await guessOf(client, from, grouping && { item, grouping, measure });
  return { name, from, unpivot: 'applied', columns: await columnsOf(client, from), guess };
}

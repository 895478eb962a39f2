// Guesses which COMPARE a table invites: what its trends are of, what they run along, and what they measure.
import { quoteName } from '../sql/quote.ts';
import { OID } from '../sql/types.ts';
import type { CatalogState } from './catalog/state.ts';
import type { LocalClient } from './local-client.ts';

export type ColumnKind = 'date' | 'timestamp' | 'integer' | 'number' | 'label';

export interface ColumnProfile {
  readonly name: string;
  readonly kind: ColumnKind;
  /** About how many values it has in the rows that were looked at. */
  readonly distinct: number;
}

export interface TableProfile {
  readonly rows: number;
  /** Only those that can be an item, a grouping or a measure. */
  readonly columns: readonly ColumnProfile[];
}

export interface Suggestion {
  readonly item: ColumnProfile;
  readonly grouping: ColumnProfile;
  /** Without one, the rows are counted. */
  readonly measure: ColumnProfile | undefined;
}

export const COLUMN_KINDS = new Map<number, ColumnKind>([
  [OID.date, 'date'],
  ...[OID.timestamp, OID.timestamptz].map((oid) => [oid, 'timestamp'] as const),
  ...[OID.int2, OID.int4, OID.int8].map((oid) => [oid, 'integer'] as const),
  ...[OID.float4, OID.float8, OID.numeric].map((oid) => [oid, 'number'] as const),
  ...[OID.text, OID.varchar, OID.bpchar, OID.bool, OID.uuid].map((oid) => [oid, 'label'] as const),
]);

const PROFILED_ROWS = 200_000;
const PROFILED_COLUMNS = 100;
const PERIOD = /(^|[^a-z])(year|yr|quarter|month|week|day|hour|period|time|step|age)s?($|[^a-z])/i;
const IDENTIFIER = /(^|[^a-z])(id|key|code|zip|fips|index|lat|latitude|lon|long|lng|longitude)($|[^a-z])/i;
/** As many trends, or points, as make an answer worth asking for and still easy to read. */
const IDEAL_COUNT = 200;
/** Whole numbers of so few values are more likely codes than amounts. */
const MOST_CODES = 12;

/** The OIDs of the tables with a column per period, which have their trends in their long views. */
export function wideTables(state: CatalogState): Set<number> {
  return new Set(state.all('view').flatMap(({ long, source }) => (long ? source.reads : [])));
}

/** `relation` is SQL for a table or SQL view. Only its first rows are read. */
export async function profileTable(client: Pick<LocalClient, 'query'>, relation: string): Promise<TableProfile> {
  const columns = (await client.query(`SELECT * FROM ${relation} LIMIT 0`)).columns
    .flatMap(({ name, oid }) => (COLUMN_KINDS.has(oid) ? [{ name, kind: COLUMN_KINDS.get(oid) as ColumnKind }] : []))
    .slice(0, PROFILED_COLUMNS);
  const counts = ['count(*)', ...columns.map(({ name }) => `approx_count_distinct(${quoteName(name)})`)];
  const first = `SELECT ${columns.map(({ name }) => quoteName(name)).join(', ') || 1} FROM ${relation} LIMIT ${PROFILED_ROWS}`;
  const [rows, ...distinct] = (await client.query(`SELECT ${counts.join(', ')} FROM (${first}) t`)).rows[0].map(Number);
  return { rows, columns: columns.map((column, index) => ({ ...column, distinct: distinct[index] })) };
}

/** Undefined for a table that has no two columns to make trends of. */
export function suggest({ rows, columns }: TableProfile): Suggestion | undefined {
  const varying = columns.filter(({ distinct }) => distinct > 1);
  const oddness = ({ distinct }: ColumnProfile): number => Math.abs(Math.log(distinct / IDEAL_COUNT));
  // The first test that any column passes decides.
  const choose = (taken: ColumnProfile | undefined, ...tests: ((column: ColumnProfile) => boolean)[]) =>
    tests
      .flatMap((test) =>
        varying.filter((column) => column !== taken && test(column)).sort((a, b) => oddness(a) - oddness(b)),
      )
      .at(0);
  const repeats = ({ distinct }: ColumnProfile): boolean => distinct <= rows * 0.6;
  const grouping = choose(
    undefined,
    ({ kind }) => kind === 'date',
    ({ kind }) => kind === 'timestamp',
    ({ kind, name }) => kind !== 'number' && PERIOD.test(name),
    (column) => column.kind === 'integer' && !IDENTIFIER.test(column.name) && repeats(column),
    (column) => column.kind === 'label' && repeats(column),
  );
  const hasRowAtEachPoint = ({ distinct }: ColumnProfile): boolean =>
    Math.abs(Math.log((distinct * (grouping?.distinct ?? 0)) / rows)) < 0.3;
  const item = choose(
    grouping,
    (column) => column.kind === 'label' && repeats(column) && hasRowAtEachPoint(column),
    (column) => column.kind === 'label' && repeats(column),
    (column) => column.kind === 'integer' && IDENTIFIER.test(column.name) && repeats(column),
    (column) => column.kind === 'integer' && repeats(column),
  );
  const measures = varying.filter(
    (column) =>
      column !== item &&
      column !== grouping &&
      (column.kind === 'number' || column.kind === 'integer') &&
      !IDENTIFIER.test(column.name) &&
      !PERIOD.test(column.name),
  );
  const measure =
    measures.find(({ name }) => name === 'value') ??
    measures.find(({ kind, distinct }) => kind === 'number' || distinct > Math.min(MOST_CODES, rows / 10)) ??
    measures.at(0);
  return item && grouping && { item, grouping, measure };
}

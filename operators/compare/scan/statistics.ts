/** Row counts and samples for the planner. They only steer it, so ones from a short while ago will do. */
import type { Node } from '@pgsql/types';
import type { Sample, SampleLimits } from '../../../planner/facts.ts';
import type { Input } from '../../../planner/logical.ts';
import type { Tree } from '../../../planner/tree.ts';
import { as, findAll, make, rewrite, treeKey, walk } from '../../../sql/ast.ts';
import { isAggregate } from '../../../sql/binder/aggregates.ts';
import { functionName, select } from '../../../sql/build.ts';
import { quoteName } from '../../../sql/quote.ts';
import type { Table } from '../../../sql/schema.ts';
import { bind } from '../../bind.ts';
import type { QueryContext } from '../../context.ts';
import { readCoded, Union } from './coded.ts';
import { Dictionary } from './dictionary.ts';

/** DuckDB reads this many rows in blocks from all over the table, and the sample is drawn from those. */
const READ_ROWS = 250_000;
const SAMPLE_ROWS = 8000;
const MAX_AGE_MS = 600_000;
const MAX_SAMPLES = 64;

async function rowCount(table: Table, { connection, signal }: QueryContext): Promise<number> {
  return Number((await connection.rows(`SELECT count(*) FROM ${table.sql}`, signal))[0][0]);
}

export async function isUnique(table: Table, name: string, { connection, signal }: QueryContext): Promise<boolean> {
  const stored = quoteName(table.columns.find((column) => column.name === name)?.storedName ?? name);
  return (
    (await connection.rows(`SELECT count(${stored}) = count(DISTINCT ${stored}) FROM ${table.sql}`, signal))[0][0] ===
    true
  );
}

/** Over part of a table, only a query that works row by row gives part of its rows, and no new errors. */
function isRowWise(query: unknown): boolean {
  let rowWise = findAll('RawRelation', query).length + findAll('RangeFunction', query).length === 0;
  walk(query, (node) => {
    const { groupClause, limitCount, distinctClause, over, recursive } = node as Record<string, unknown>;
    rowWise &&=
      !(groupClause || limitCount || distinctClause || over || recursive) &&
      !isAggregate(functionName(node as Node) ?? '');
  });
  return rowWise;
}

/** A part of a table has no schema, by which to qualify a column or to tell it from another of its name. */
function needsSchemaNames(query: Node, tables: readonly Table[]): boolean {
  const isQualified = findAll('ColumnRef', query).some(({ fields = [] }) => fields.length > 2);
  return isQualified || new Set(tables.map(({ name }) => name)).size < tables.length;
}

export class Samples {
  private readonly kept = new Map<string, { sample: Sample; time: number; version: number | undefined }>();

  async of(
    input: Input,
    expressions: readonly Node[],
    { leastRows = 0, readRows = READ_ROWS }: SampleLimits,
    tree: Tree,
    context: QueryContext,
  ): Promise<Sample | undefined> {
    const query = make('SelectStmt', tree.close(select(expressions, input)));
    if (!isRowWise(query)) return undefined;
    const relations = [...new Set(tree.bindings.relationsIn(query))];
    const tables = relations.filter((relation): relation is Table => relation.kind === 'table' && !relation.opaque);
    if (tables.length < relations.length) return undefined;
    const key = treeKey([query, tables.map(({ sql }) => sql), readRows]);
    const known = this.kept.get(key);
    const version = context.dataVersion(tables);
    if (known && version !== undefined && known.version === version) return known.sample;
    const counts: number[] = [];
    for (const table of tables) counts.push(await rowCount(table, context));
    const scanned = Math.max(0, ...counts);
    if (scanned < leastRows) return undefined;
    const isFresh =
      known && performance.now() - known.time < MAX_AGE_MS && Math.abs(known.sample.scanned - scanned) <= scanned / 4;
    if (isFresh) return known.sample;

    const fraction = Math.min(1, readRows / Math.max(scanned, 1));
    if (fraction < 1 && needsSchemaNames(query, tables)) return undefined;
    const partial = await bind(thinned(query, tables[counts.indexOf(scanned)], fraction, context), context);
    if (partial.writes) return undefined;
    const part = {
      sql: `SELECT *, (SELECT count(*) FROM part_rows) FROM part_rows USING SAMPLE reservoir(${SAMPLE_ROWS} ROWS) REPEATABLE (1)`,
      dictionaries: partial.columns.map(({ storage }) => new Dictionary(storage)),
      valueCount: 1,
    };
    const union = new Union([`part_rows AS MATERIALIZED (${partial.sql})`], [part]);
    let recycle = (): void => {};
    const sample = await readCoded(union, { context, atEnd: (release) => (recycle = release) })
      .then(([{ codes, values }]) => ({
        scanned,
        rows: (values[0][0] ?? 0) / fraction,
        codes: codes.map((column) => column.slice()),
      }))
      .finally(() => recycle());
    this.kept.delete(key);
    this.kept.set(key, { sample, time: performance.now(), version });
    for (const oldest of this.kept.keys()) if (this.kept.size > MAX_SAMPLES) this.kept.delete(oldest);
    return sample;
  }
}

/** The query with a part of `table` wherever it names that. */
function thinned(query: Node, table: Table | undefined, fraction: number, { schema }: QueryContext): Node {
  if (!table || fraction === 1) return query;
  const names = table.columns.map(({ name, storedName }) => quoteName(storedName ?? name)).join(', ');
  const sql = `SELECT ${names} FROM ${table.sql} USING SAMPLE ${(100 * fraction).toFixed(8)}% (system, 1)`;
  return rewrite(query, (node) => {
    const { relname = '', schemaname, alias } = as('RangeVar', node) ?? {};
    const named = schema.relation(relname, schemaname);
    if (named?.kind !== 'table' || named.sql !== table.sql) return undefined;
    return make('RawRelation', { sql, columns: table.columns, alias: alias ?? { aliasname: relname } });
  });
}

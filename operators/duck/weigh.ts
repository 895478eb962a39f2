// Tells from DuckDB's plan how long a statement may run. Its estimates of joins can be far too low, so a statement
// is brief only if it would be whatever its joins match.
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Weight } from './lanes.ts';

interface PlanNode {
  readonly name: string;
  readonly children: readonly PlanNode[];
  readonly extra_info?: { readonly 'Estimated Cardinality'?: string };
}

/** The most rows that one operator may handle: some tens of milliseconds, and about a second. */
const BRIEF_ROWS = 5e6;
const MODERATE_ROWS = 1e8;

const HAS_PLAN = /^[\s(]*(SELECT|WITH|VALUES|FROM|INSERT|UPDATE|DELETE|MERGE|CREATE|COPY|DESCRIBE)\b/i;
const PAIRS_ALL_ROWS = /CROSS_PRODUCT|NL_JOIN|NESTED_LOOP_JOIN|PIECEWISE_MERGE_JOIN/;
const READS_EARLIER_ROWS = /CTE_SCAN|DELIM_SCAN/;

function estimateOf({ extra_info }: PlanNode): number {
  return Number(extra_info?.['Estimated Cardinality']) || 1;
}

const product = (counts: readonly number[]): number => counts.reduce((a, b) => a * b, 1);

/** DuckDB counts a series of numbers, but not one of times. */
function makesUnknownRows(node: PlanNode): boolean {
  return /UNNEST|INOUT_FUNCTION|REC_/.test(node.name) || (node.name === 'GENERATE_SERIES' && estimateOf(node) === 1);
}

function onlyScans({ name, children }: PlanNode): boolean {
  return children.length === 0 || (name === 'PROJECTION' && children.every(onlyScans));
}

/** The rows of the busiest operator, as DuckDB expects them. */
function expectedRows(node: PlanNode): number {
  const { name, children } = node;
  if (name.endsWith('LIMIT') && children.every(onlyScans)) return 1;
  const inputs = children.map(expectedRows);
  return Math.max(estimateOf(node), ...inputs, PAIRS_ALL_ROWS.test(name) ? product(inputs) : 0);
}

/** The same if every join matched all pairs. */
function mostRows(plan: PlanNode): number {
  let most = 1;
  const output = (node: PlanNode): number => {
    const { name, children } = node;
    const inputs = children.map(output);
    let rows = inputs.reduce((a, b) => a + b, 0);
    if (makesUnknownRows(node)) rows = Number.POSITIVE_INFINITY;
    else if (children.length === 0) rows = READS_EARLIER_ROWS.test(name) ? most : estimateOf(node);
    else if (/JOIN|CROSS_PRODUCT/.test(name)) rows = product(inputs);
    else if (name === 'UNGROUPED_AGGREGATE') rows = 1;
    most = Math.max(most, rows);
    return rows;
  };
  output(plan);
  return most;
}

/** Runs nothing. Rejects as the statement would if it does not bind. */
export async function weigh(connection: DuckDBConnection, sql: string): Promise<Weight> {
  // EXPLAIN covers only the first of several statements, and would run the others.
  if (!HAS_PLAN.test(sql) || (await connection.extractStatements(sql)).count > 1) return 'moderate';
  const [[, json]] = await (await connection.run(`EXPLAIN (FORMAT json) ${sql}`)).getRowsJS();
  const plan: PlanNode = { name: '', children: JSON.parse(String(json)) };
  if (mostRows(plan) <= BRIEF_ROWS) return 'brief';
  return expectedRows(plan) <= MODERATE_ROWS ? 'moderate' : 'long';
}

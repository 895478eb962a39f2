// Every aggregate and window function by name.
import { ARITHMETIC_AGGREGATES } from './aggregates/arithmetic.ts';
import { COLLECTING_AGGREGATES } from './aggregates/collecting.ts';
import { GROUP_VARIANCE_AGGREGATES } from './aggregates/group-variance.ts';
import { ORDERED_SET_AGGREGATES } from './aggregates/ordered-set.ts';
import { PICKING_AGGREGATES } from './aggregates/picking.ts';
import { STATISTICAL_AGGREGATES } from './aggregates/statistical.ts';
import { DUCKDB_AGGREGATES } from './overloads/duckdb.ts';

export const AGGREGATES = new Map(
  Object.entries({
    ...ARITHMETIC_AGGREGATES,
    ...STATISTICAL_AGGREGATES,
    ...GROUP_VARIANCE_AGGREGATES,
    ...PICKING_AGGREGATES,
    ...COLLECTING_AGGREGATES,
  }),
);

/** Whether a call of this name, without OVER, is an aggregate of PostgreSQL's or DuckDB's. */
export function isAggregate(name: string): boolean {
  return AGGREGATES.has(name) || ORDERED_SET_AGGREGATES.has(name) || DUCKDB_AGGREGATES.has(name);
}

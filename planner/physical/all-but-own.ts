/**
 * For each cell of OTHERS, the partial aggregates of all the other cells at its key. A window gives those for any
 * aggregate. Sums, minima and maxima come several times faster from the key's total:
 *
 *   cells  4  1e20  3      total 1e20      others  1e20 − 4,  4 + 3,  1e20 − 3
 *
 * A cell that is alone the greatest or the least gets the aggregate of the rest, so no subtraction loses digits.
 */
import type { FuncCall, Node, SelectStmt } from '@pgsql/types';
import { as, make } from '../../sql/ast.ts';
import { allOf, binary, call, cast, column, integer, isNull, select, subquery, TRUE } from '../../sql/build.ts';

/** ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW, in the bits of `frameOptions`. */
const ALL_OTHER_ROWS = 0x1 | 0x4 | 0x10 | 0x20 | 0x100 | 0x8000;

/** A column of partial aggregates, and the aggregate of it, and of any further columns, that combines cells. */
export interface CellPart {
  readonly name: string;
  readonly aggregate: string;
  readonly further: readonly string[];
  /** How its sums are held: a count is a whole float8. */
  readonly kind: 'count' | 'integer' | 'decimal' | 'float';
}

export interface Cells {
  /** A FROM item for those that have rows. It must give the same bits each time that it is read. */
  readonly filled: Node;
  /** The same with the empty ones that are wanted, whose parts are NULL. */
  readonly all: Node;
  readonly keys: readonly string[];
  /** Those of `keys` that a cell has in common with its others. */
  readonly commonKeys: readonly string[];
  readonly parts: readonly CellPart[];
}

function namesOf({ keys, parts }: Cells): string[] {
  return [...keys, ...parts.map(({ name }) => name)];
}

export function combinedPart({ aggregate, name, further }: CellPart): Node {
  return call(aggregate, ...[name, ...further].map((each) => column(each)));
}

export function othersByWindow(cells: Cells): SelectStmt {
  const over = { partitionClause: cells.commonKeys.map((name) => column(name)), frameOptions: ALL_OTHER_ROWS };
  const windows = cells.parts.map((part) => make('FuncCall', { ...as('FuncCall', combinedPart(part)), over }));
  return select([...cells.keys.map((name) => column(name)), ...windows], { from: [cells.all], names: namesOf(cells) });
}

export function hasTotal(aggregate: string): boolean {
  return ['sum', 'fsum', 'min', 'max'].includes(aggregate);
}

/** The extremes at which a cell cannot be taken out of its total. */
function extremesOf({ aggregate, kind }: CellPart): string[] {
  if (aggregate === 'min' || aggregate === 'max') return [aggregate];
  return kind === 'float' ? ['min', 'max'] : [];
}

function filtered(aggregate: Node, condition: Node): Node {
  return make('FuncCall', { ...(as('FuncCall', aggregate) as FuncCall), agg_filter: condition });
}

function when(expr: Node, result: Node): Node {
  return make('CaseWhen', { expr, result });
}

/** Gives the column in which each cell finds an aggregate over its key. */
type OverKey = (aggregate: Node) => Node;

function withoutOwn(part: CellPart, ofExtremes: OverKey, ofTotals: OverKey): Node {
  const { name, aggregate, kind } = part;
  const own = column(name);
  const total = ofTotals(
    kind === 'integer' && aggregate === 'sum' ? cast(combinedPart(part), 'int8') : combinedPart(part),
  );
  const args = extremesOf(part).map((which) => {
    const extreme = ofExtremes(call(which, own));
    const isExtreme = binary(own, '=', extreme);
    const isAlone = binary(ofTotals(filtered(call('count'), isExtreme)), '=', integer(1));
    return when(
      allOf([isExtreme, isAlone]) as Node,
      ofTotals(filtered(combinedPart(part), binary(own, '<>', extreme))),
    );
  });
  if (aggregate === 'min' || aggregate === 'max') return make('CaseExpr', { args, defresult: total });
  const rest = binary(total, '-', own);
  if (kind === 'float') {
    // An infinity or a NaN that is not alone is among its others too, whose sum is then the total.
    const isNumber = binary(binary(own, '-', own), '=', integer(0));
    return make('CaseExpr', { args: [...args, when(isNumber, rest)], defresult: total });
  }
  // A sum of no values is NULL.
  const hasOthers = kind === 'count' ? TRUE : binary(ofTotals(call('count', own)), '>', integer(1));
  return make('CaseExpr', { args: [when(isNull(own), total), when(hasOthers, rest)] });
}

export function othersByTotals(cells: Cells): SelectStmt {
  const { keys, commonKeys, parts } = cells;
  const stages = { extremes: [] as Node[], totals: [] as Node[] };
  const overKey =
    (stage: keyof typeof stages): OverKey =>
    (aggregate) =>
      column(`${stage} ${stages[stage].push(aggregate) - 1}`);
  const others = parts.map((part) => withoutOwn(part, overKey('extremes'), overKey('totals')));

  const joined: Node[] = [];
  const conditions: Node[] = [];
  for (const [stage, aggregates] of Object.entries(stages)) {
    if (aggregates.length === 0) continue;
    const ownKeys = commonKeys.map((key) => `${stage} ${key}`);
    const byKey = select([...commonKeys.map((key) => column(key)), ...aggregates], {
      from: [cells.filled, ...joined],
      where: allOf(conditions),
      groupBy: commonKeys.length,
      names: [...ownKeys, ...aggregates.map((_, index) => `${stage} ${index}`)],
    });
    joined.push(subquery(byKey, stage));
    conditions.push(
      ...commonKeys.map((key, index) => binary(column(key), '=', column(ownKeys[index]), 'AEXPR_NOT_DISTINCT')),
    );
  }
  const targets = [...keys.map((key) => column(key)), ...others];
  return select(targets, { from: [cells.all, ...joined], where: allOf(conditions), names: namesOf(cells) });
}

// Splits a SELECT whose FROM clause runs on one source into a remote query and the local rest:
//   SELECT upper(a) FROM t WHERE b > 0 ORDER BY c LIMIT 5
//   ->  SELECT upper(a) FROM «SELECT a, c FROM t WHERE b > 0 ORDER BY c LIMIT 5» ORDER BY c
import type { SelectStmt } from '@pgsql/types';
import { typed } from '../../sql/binder/typed.ts';
import * as build from '../../sql/build.ts';
import { call, constant, INT8, type RemoteExpression, type SourceQuery } from './expression.ts';
import { blockOf, lowerLimit, lowerOrder } from './lower/block.ts';
import { lower } from './lower/expressions.ts';
import { type LoweredFrom, lowerFilter, lowerFromClause } from './lower/from.ts';
import { attempt, type Lowering, refuse, typedOf } from './lower/lowering.ts';
import { type FetchedOutput, localize, RemoteOutputs, type RemoteSelect, type SplitSelect } from './outputs.ts';
import { splitFinerGroups, splitWholeGroups } from './split-groups.ts';

const MAX_FALLIBLE = 16;

/** A remote query that takes the place of a FROM item or clause. */
export interface RemotePart extends SourceQuery {
  readonly outputs: readonly FetchedOutput[];
  /** What the statement calls its result. */
  readonly alias: string;
  /** `groups` or a LIMIT bound the result; `rows` are those of the SELECT; `input` is raw material for local work. */
  readonly yields: 'groups' | 'rows' | 'input';
}

/** When a subquery is split by itself, its averages print with all their digits. */
export function rowValue(value: RemoteExpression, { from }: LoweredFrom): RemoteExpression {
  return value.type.kind === 'ratio' && from.kind === 'query' ? refuse() : value;
}

function splitRows(select: RemoteSelect): SplitSelect {
  const { block, input, residual } = select;
  const fetched = new RemoteOutputs(select);
  const { fromClause, withClause, ...clauses } = { ...block.select, whereClause: build.allOf(residual) };
  const local = localize(clauses, select, (node) => {
    if (!('ColumnRef' in node)) return undefined;
    const value = rowValue(lower(node, select), input);
    return value.fallible && residual.length > 0 ? refuse() : fetched.column(value, typedOf(node, select));
  });
  const complete = residual.length === 0 && !block.aggregates;
  return { local: { ...local, withClause }, fetched, remote: {}, complete };
}

export function splitSelect(written: SelectStmt, outer: Lowering): { local: SelectStmt; part: RemotePart } {
  const input = lowerFromClause(written, outer);
  const lowering = { ...outer, columns: input.columns };
  const conditions = build.conjuncts(written.whereClause);
  const lowered = conditions.map((condition) => attempt(() => lowerFilter(condition, lowering)));
  // One that may fail could rely on one that stays here. And each repeats those before it as its guards.
  const fallibleGo = !lowered.includes(undefined) && lowered.filter((value) => value?.fallible).length <= MAX_FALLIBLE;
  const goes = (value: RemoteExpression | undefined): value is RemoteExpression =>
    value !== undefined && (fallibleGo || !value.fallible);
  const block = blockOf(written, lowering);
  const select = { ...lowering, block, input, residual: conditions.filter((_, index) => !goes(lowered[index])) };

  const byGroups = () => attempt(() => splitWholeGroups(select)) ?? attempt(() => splitFinerGroups(select));
  const { local, remote, fetched, ...split } =
    (block.aggregates && block.predictable && byGroups()) || splitRows(select);
  const complete = split.complete && block.rowByRow && block.predictable;
  const inherited = block.aggregates || written.sortClause ? undefined : input.order;
  const top = attempt(() => {
    const limits = complete ? lowerLimit(block, lowering) : refuse();
    return limits.limit === undefined ? refuse() : { ...limits, order: inherited ?? lowerOrder(block, lowering) };
  });
  // Where only the number of rows matters, a result still needs a column.
  if (fetched.outputs.size === 0)
    fetched.column(remote.keys ? call('count', [], INT8) : constant('1', INT8), typed('', 'int8'));

  const bounded = top !== undefined || remote.having !== undefined || input.from.kind === 'query';
  const part: RemotePart = {
    alias: fetched.alias,
    outputs: [...fetched.outputs.values()],
    from: input.from,
    where: [...input.where, ...lowered.filter(goes)],
    order: inherited,
    ...remote,
    ...top,
    yields: bounded ? 'groups' : complete && !written.limitCount ? 'rows' : 'input',
  };
  const unlimited = { limitCount: undefined, limitOffset: undefined, limitOption: 'LIMIT_OPTION_DEFAULT' } as const;
  return { local: top ? { ...local, ...unlimited } : local, part };
}

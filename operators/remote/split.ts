// Splits a SELECT whose FROM clause runs on one source into a remote query and the local rest:
//   SELECT upper(a) FROM t WHERE b > 0 ORDER BY c LIMIT 5
//   ->  SELECT upper(a) FROM «SELECT a, c FROM t WHERE b > 0 ORDER BY c LIMIT 5» ORDER BY c
import type { SelectStmt } from '@pgsql/types';
import { make } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import type { Column } from '../../sql/types.ts';
import { bind } from '../bind.ts';
import type { Expression, Query } from './expression.ts';
import { type Candidate, Fetched, type Halves, localize } from './halves.ts';
import { blockOf, lowerLimit, lowerOrder } from './lower/block.ts';
import { lower } from './lower/expressions.ts';
import { lowerCondition, lowerFromClause } from './lower/from.ts';
import { attempt, inTurn, type Lowering, refuse } from './lower/lowering.ts';
import { aggregateCall, castNode, holds, selectOf } from './lower/syntax.ts';
import { splitFinerGroups, splitWholeGroups } from './split-groups.ts';

const MAX_FALLIBLE = 16;

export interface Split {
  readonly local: SelectStmt;
  readonly query: Query;
  /** What `local` calls the query's result. */
  readonly alias: string;
  readonly columns: readonly Column[];
  /** `groups` or a LIMIT bound the result; `rows` are those of the SELECT; `input` is raw material for local work. */
  readonly yields: 'groups' | 'rows' | 'input';
}

async function candidateOf(select: SelectStmt, lowering: Lowering): Promise<Candidate> {
  const scope = await lowerFromClause(select, { lowering });
  const place = { scope, lowering };
  const conditions = build.conjuncts(select.whereClause);
  const lowered = await inTurn(conditions, (condition) => attempt(() => lowerCondition(condition, place)));
  // One that may fail could rely on one that stays here. And each repeats those before it as its guards.
  const fallibleGo = !lowered.includes(undefined) && lowered.filter((value) => value?.fallible).length <= MAX_FALLIBLE;
  const goes = (value: Expression | undefined): value is Expression =>
    value !== undefined && (fallibleGo || !value.fallible);
  const residual = conditions.filter((_, index) => !goes(lowered[index]));
  return { ...place, block: blockOf(select, scope), pushed: [...scope.where, ...lowered.filter(goes)], residual };
}

async function splitRows(candidate: Candidate): Promise<Halves> {
  const { block, scope, residual, lowering } = candidate;
  const fetched = new Fetched(lowering);
  const { fromClause, withClause, ...clauses } = { ...block.select, whereClause: build.allOf([...residual]) };
  const local = await localize(clauses, candidate, async (node) => {
    if (!('ColumnRef' in node)) return undefined;
    const value = await lower(node, candidate);
    // When the subquery is split by itself, its averages print with all their digits.
    if (value.type.kind === 'ratio' && scope.from.kind === 'query') refuse();
    return value.fallible && residual.length > 0 ? refuse() : fetched.column(value, node);
  });
  const complete = residual.length === 0 && !block.aggregates;
  return { local: { ...local, fromClause, withClause }, fetched, remote: {}, complete };
}

/** The types and storage that the fetched expressions would have locally. */
async function columnsOf({ fetched, remote }: Halves, { block, lowering }: Candidate): Promise<Column[]> {
  const nodes = fetched.outputs.map(({ node }) => node);
  const keys = nodes.flatMap((node, index) => (holds(node, aggregateCall) ? [] : build.integer(index + 1)));
  const groupClause = remote.keys && keys.length > 0 ? keys : undefined;
  const select = selectOf(nodes, { fromClause: block.select.fromClause, groupClause });
  const { columns } = await bind(make('SelectStmt', select), lowering.context);
  return fetched.outputs.map(({ name }, index) => ({ ...columns[index], name }));
}

export async function splitSelect(select: SelectStmt, lowering: Lowering): Promise<Split> {
  const candidate = await candidateOf(select, lowering);
  const { block, scope } = candidate;
  const byGroups = async (): Promise<Halves | undefined> =>
    (await attempt(() => splitWholeGroups(candidate))) ?? attempt(() => splitFinerGroups(candidate));
  const halves = (block.aggregates && block.predictable && (await byGroups())) || (await splitRows(candidate));
  const { fetched, remote } = halves;
  const complete = halves.complete && block.rowByRow && block.predictable;

  const inherited = block.aggregates || select.sortClause ? undefined : scope.order;
  const top = await attempt(async () => {
    const limits = complete ? await lowerLimit(block, candidate) : refuse();
    return limits.limit === undefined
      ? refuse()
      : { ...limits, order: inherited ?? (await lowerOrder(block, candidate)) };
  });
  const unlimited = { limitCount: undefined, limitOffset: undefined, limitOption: 'LIMIT_OPTION_DEFAULT' } as const;
  const local = top ? { ...halves.local, ...unlimited } : halves.local;

  if (fetched.outputs.length === 0) {
    // Only the number of rows matters, but a result needs a column.
    const count = make('FuncCall', { funcname: build.nameList(['count']), agg_star: true });
    const node = remote.keys ? count : castNode(build.integer(1), 'int8');
    fetched.column(await lower(node, candidate), node);
  }
  const query = {
    outputs: fetched.outputs,
    from: scope.from,
    where: candidate.pushed,
    order: inherited,
    ...remote,
    ...top,
  };
  const bounded = top !== undefined || remote.having !== undefined || scope.from.kind === 'query';
  const yields = bounded ? 'groups' : complete && !select.limitCount ? 'rows' : 'input';
  return { local, query, alias: fetched.alias, columns: await columnsOf(halves, candidate), yields };
}

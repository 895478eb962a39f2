// A FROM clause whose tables, joins and subqueries all run on one source.
import type { JoinExpr, Node, RangeVar, SelectStmt, SubLink } from '@pgsql/types';
import { as, names } from '../../../sql/ast.ts';
import { known } from '../../../sql/binder/casts/cast.ts';
import { conjuncts } from '../../../sql/build.ts';
import {
  BOOL,
  call,
  type From,
  not,
  type RemoteExpression,
  type RemoteJoin,
  reference,
  SelectList,
  type Sort,
  type SourceQuery,
  type Subquery,
  valueTypeOf,
} from '../expression.ts';
import { joinsPairwise } from '../pairwise.ts';
import { blockOf, lowerKey, lowerLimit, lowerOrder } from './block.ts';
import { unify } from './coercion.ts';
import { comparedType, lower, lowerCondition } from './expressions.ts';
import { isSupported, type LoweredColumns, type Lowering, refuse, typedOf } from './lowering.ts';
import { compare } from './operators.ts';

interface RowSource {
  readonly from: From;
  /** The conditions of the subqueries that were merged into it. */
  readonly where: readonly RemoteExpression[];
  /** The ORDER BY of a lone subquery, which users expect an outer query to keep. */
  readonly order?: readonly Sort[];
}

/** A table or subquery, with its columns by position. */
interface LoweredRelation extends RowSource {
  readonly outputs: readonly (() => RemoteExpression)[];
}

export interface LoweredFrom extends RowSource {
  /** Its own, and those of the query around a correlated subquery. */
  readonly columns: LoweredColumns;
}

/** `padded` is true on a side that an outer join fills with NULL. */
function lowerTable(node: RangeVar, lowering: Lowering, padded: boolean): LoweredRelation {
  const cte = lowering.tables.inlinedCte(node);
  if (cte) return lowerSubquery(cte.ctequery, lowering, padded);
  const table = lowering.tables.remote(node);
  if (table?.schema !== lowering.source) refuse();
  const relation = lowering.fresh();
  const outputs = table.columns.map((column) => () => {
    return reference({
      relation,
      name: column.name,
      column,
      type: valueTypeOf(column),
      nullable: padded || !column.notNull,
    });
  });
  return { from: { kind: 'table', alias: relation, path: table.path }, where: [], outputs };
}

/**
 * A subquery that only filters and computes is merged into the query around it: on a cluster, only a group-by
 * that reads the table itself is spread over the shards.
 */
function lowerSubquery(node: Node | undefined, outer: Lowering, padded: boolean): LoweredRelation {
  const written = as('SelectStmt', node) ?? refuse();
  if (written.withClause?.ctes?.some((cte) => !outer.tables.inlined.has(as('CommonTableExpr', cte)))) refuse();
  const input = lowerFromClause(written, outer);
  const lowering = { ...outer, columns: input.columns };
  const block = blockOf(written, lowering);
  const { select, targets, aggregates } = block;
  if (!block.predictable || select.distinctClause) refuse();
  const where = [...input.where, ...conjuncts(select.whereClause).map((condition) => lowerFilter(condition, lowering))];
  const order = select.sortClause ? lowerOrder(block, lowering) : aggregates ? undefined : input.order;
  const limits = lowerLimit(block, lowering);
  if (!aggregates && !padded && limits.limit === undefined) {
    return { from: input.from, where, order, outputs: targets.map((target) => () => lower(target, lowering)) };
  }

  const list = new SelectList(lowering.fresh);
  const expose = (value: RemoteExpression): RemoteExpression => list.expose(value, padded || value.nullable);
  const query: SourceQuery = {
    outputs: list.outputs,
    from: input.from,
    where,
    keys: aggregates ? (select.groupClause ?? []).map((key) => lowerKey(key, block, lowering)) : undefined,
    having: conjuncts(select.havingClause).map((condition) => lowerCondition(condition, lowering)),
    order: limits.limit === undefined ? undefined : order,
    ...limits,
  };
  return {
    from: { kind: 'query', alias: list.alias, query },
    where: [],
    order: order?.map((sort) => ({ ...sort, value: expose(sort.value) })),
    outputs: targets.map((target) => () => expose(lower(target, lowering))),
  };
}

function joined(left: LoweredFrom, right: LoweredFrom, type: RemoteJoin['type'], on: RemoteExpression[]): LoweredFrom {
  return {
    from: { kind: 'join', type, left: left.from, right: right.from, on },
    where: [...left.where, ...right.where],
    columns: new Map([...left.columns, ...right.columns]),
  };
}

/** Whether a join fills its left (0) or right (1) side with NULL. */
export function pads({ jointype }: JoinExpr, side: number): boolean {
  return jointype === 'JOIN_FULL' || jointype === (side === 0 ? 'JOIN_RIGHT' : 'JOIN_LEFT');
}

function lowerJoin(join: JoinExpr, lowering: Lowering, padded: boolean): LoweredFrom {
  const { jointype } = join;
  const left = lowerFromItem(join.larg as Node, lowering, padded || pads(join, 0));
  const right = lowerFromItem(join.rarg as Node, lowering, padded || pads(join, 1));
  const columns = new Map([...left.columns, ...right.columns]);
  const on = (lowering.bindings.usingColumns.get(join) ?? []).map(({ sides, merged }) => {
    const values = sides.map((side) => (columns.get(side) ?? refuse())());
    const [a, b] = unify(values, merged.type);
    const value = jointype === 'JOIN_FULL' ? call('coalesce', [a, b], a.type) : jointype === 'JOIN_RIGHT' ? b : a;
    if (!columns.has(merged)) columns.set(merged, () => value);
    return compare('=', values, comparedType(sides));
  });
  on.push(...conjuncts(join.quals).map((condition) => lowerCondition(condition, { ...lowering, columns })));

  const type = jointype === 'JOIN_INNER' ? 'INNER' : jointype === 'JOIN_FULL' ? 'FULL' : 'LEFT';
  const result = jointype === 'JOIN_RIGHT' ? joined(right, left, type, on) : joined(left, right, type, on);
  if ((type !== 'INNER' && on.length === 0) || !on.every((condition) => isSupported(condition, lowering))) refuse();
  if (lowering.dialect.joins === 'keys' && !joinsPairwise(result.from as RemoteJoin)) refuse();
  return { ...result, columns };
}

export function lowerFromItem(node: Node, lowering: Lowering, padded = false): LoweredFrom {
  if ('JoinExpr' in node) return lowerJoin(node.JoinExpr, lowering, padded);
  const { subquery, lateral } = as('RangeSubselect', node) ?? {};
  if (lateral) refuse();
  const { outputs, ...rows } =
    'RangeVar' in node ? lowerTable(node.RangeVar, lowering, padded) : lowerSubquery(subquery, lowering, padded);
  const fields = lowering.bindings.items.get(node) ?? refuse();
  const own = fields.map(({ value }, index) => [value, outputs[index]] as const);
  return { ...rows, columns: new Map([...lowering.columns, ...own]) };
}

export function lowerFromClause({ fromClause }: SelectStmt, lowering: Lowering): LoweredFrom {
  const items = (fromClause ?? refuse()).map((node) => lowerFromItem(node, lowering));
  return items.reduce((left, right) => joined(left, right, 'INNER', []));
}

/** `alone` says that it is a whole condition of WHERE, where NULL is as good as false. */
function lowerSubLink(link: SubLink, lowering: Lowering, alone: boolean): RemoteExpression {
  const full = lowering.dialect.subqueries.any !== undefined;
  const input = lowerSubquery(link.subselect, full ? lowering : { ...lowering, columns: new Map() }, false);
  const subquery = (
    form: Subquery['form'],
    args: RemoteExpression[],
    output?: RemoteExpression,
    where = input.where,
  ): Subquery => {
    const name = lowering.fresh();
    const query = { outputs: output ? [{ name, value: output }] : [], from: input.from, where };
    const type = form === 'scalar' && output ? output.type : BOOL;
    const fallible = form === 'scalar' || args.some((arg) => arg.fallible);
    return { kind: 'subquery', id: name, form, args, query, type, nullable: form !== 'exists', fallible };
  };
  if (link.subLinkType === 'EXISTS_SUBLINK') return subquery('exists', []);
  const column = input.outputs.length === 1 ? input.outputs[0]() : refuse();
  if (link.subLinkType === 'EXPR_SUBLINK') return subquery('scalar', [], column);
  if (link.subLinkType !== 'ANY_SUBLINK' || (names(link.operName).at(-1) ?? '=') !== '=') refuse();
  const [result] = (lowering.bindings.queries.get(as('SelectStmt', link.subselect) ?? {}) ?? refuse()).columns;
  const type = comparedType([typedOf(link.testexpr as Node, lowering), known(result.value)]);
  const [value, member] = unify([lower(link.testexpr as Node, lowering, type), column], type);
  if (!isSupported(member, lowering)) refuse();
  if (full) return subquery('any', [value], member);

  const [key, memberKey] = [value, member].map((each) => call('joinKey', [each], each.type));
  if (!alone || !isSupported(key, lowering) || !isSupported(memberKey, lowering)) refuse();
  const present = (each: RemoteExpression): RemoteExpression => not(call('isNull', [each], BOOL));
  const isMember = subquery('in', [key], memberKey, [...input.where, present(member)]);
  return { ...call('and', [present(value), isMember], BOOL), nullable: false };
}

/** One of the conditions that AND joins in a WHERE, which may hold subqueries. */
export function lowerFilter(condition: Node, lowering: Lowering): RemoteExpression {
  const subquery = (node: Node) => lowerSubLink(as('SubLink', node) as SubLink, lowering, node === condition);
  return lowerCondition(condition, { ...lowering, subquery });
}

// A FROM clause whose tables, joins and subqueries all run on one source.
import type { Alias, JoinExpr, Node, RangeVar, SelectStmt, SubLink } from '@pgsql/types';
import { as, names } from '../../../sql/ast.ts';
import * as build from '../../../sql/build.ts';
import {
  BOOL,
  call,
  type Expression,
  type From,
  type Join,
  type Output,
  type Query,
  reference,
  type Sort,
  type Subquery,
  valueTypeOf,
} from '../expression.ts';
import { joinsPairwise } from '../pairwise.ts';
import { blockOf, lowerKey, lowerLimit, lowerOrder } from './block.ts';
import { isComparable, unify } from './coercion.ts';
import { lower, type Place } from './expressions.ts';
import { inTurn, isSupported, type Lowering, refuse } from './lowering.ts';
import { compare, not } from './operators.ts';
import type { Scope, ScopeColumn } from './scope.ts';

export interface Input extends Scope {
  readonly from: From;
  /** The conditions of the subqueries that were merged into it. */
  readonly where: readonly Expression[];
  /** The ORDER BY of a lone subquery, which users expect an outer query to keep. */
  readonly order?: readonly Sort[];
}

interface Position {
  readonly lowering: Lowering;
  /** True on a side that an outer join fills with NULL. */
  readonly padded?: boolean;
  readonly parent?: Scope;
}

function named(columns: readonly ScopeColumn[], alias: Alias | undefined): Pick<Scope, 'items' | 'columns'> {
  const renames = names(alias?.colnames);
  const renamed = columns.map((column, index) => ({ ...column, name: renames[index] ?? column.name }));
  return { columns: renamed, items: alias?.aliasname ? [{ name: alias.aliasname, columns: renamed }] : [] };
}

function lowerTable({ schemaname, relname = '', alias }: RangeVar, { lowering, padded = false }: Position): Input {
  const table = (schemaname === lowering.source.name && lowering.source.tables.get(relname)) || refuse();
  const relation = lowering.fresh();
  const columns = table.columns.map((column) => {
    const { name, notNull } = column;
    const value = async () =>
      reference({ relation, name, column, type: valueTypeOf(column), nullable: padded || !notNull });
    return { name, value };
  });
  const from: From = { kind: 'table', alias: relation, path: table.path };
  return { from, where: [], ...named(columns, alias ?? { aliasname: relname }) };
}

/**
 * A subquery that only filters and computes is merged into the query around it: on a cluster, only a group-by
 * that reads the table itself is spread over the shards.
 */
async function lowerSubquery(node: Node | undefined, alias: Alias | undefined, position: Position): Promise<Input> {
  const { lowering, padded = false, parent } = position;
  const written = as('SelectStmt', node) ?? refuse();
  if (written.withClause) refuse();
  const input = await lowerFromClause(written, { lowering, parent });
  const block = blockOf(written, input);
  const { select, targets, aggregates } = block;
  if (!block.predictable || select.distinctClause) refuse();
  const place = { scope: input, lowering };
  const where = [...input.where, ...(await lowerConditions(select.whereClause, place))];
  const order = select.sortClause ? await lowerOrder(block, place) : aggregates ? undefined : input.order;
  const limits = await lowerLimit(block, place);
  const columnsOf = (expose: (value: Expression) => Expression): ScopeColumn[] =>
    targets.map(({ name, val }) => ({ name, value: async () => expose(await lower(val, place)) }));
  if (!aggregates && !padded && limits.limit === undefined) {
    return {
      from: input.from,
      where,
      order,
      ...named(
        columnsOf((value) => value),
        alias,
      ),
    };
  }

  const relation = lowering.fresh();
  const outputs: Output[] = [];
  const expose = (value: Expression): Expression => {
    let output = outputs.find((each) => each.value.id === value.id);
    if (!output) {
      output = { name: lowering.fresh(), value };
      outputs.push(output);
    }
    return reference({ relation, name: output.name, type: value.type, nullable: padded || value.nullable });
  };
  const query: Query = {
    outputs,
    from: input.from,
    where,
    keys: aggregates ? await inTurn(select.groupClause ?? [], (key) => lowerKey(key, block, place)) : undefined,
    having: await inTurn(build.conjuncts(select.havingClause), (condition) => lower(condition, place, BOOL)),
    order: limits.limit === undefined ? undefined : order,
    ...limits,
  };
  const kept = order?.map((sort) => ({ ...sort, value: expose(sort.value) }));
  return {
    from: { kind: 'query', alias: relation, query },
    where: [],
    order: kept,
    ...named(columnsOf(expose), alias),
  };
}

function joined(left: Input, right: Input, type: Join['type'], on: readonly Expression[]): Omit<Input, keyof Scope> {
  return {
    from: { kind: 'join', type, left: left.from, right: right.from, on },
    where: [...left.where, ...right.where],
  };
}

async function lowerJoin(join: JoinExpr, position: Position): Promise<Input> {
  const { lowering, parent } = position;
  const side = (node: Node | undefined, paddedBy: string): Promise<Input> => {
    const padded = position.padded || join.jointype === 'JOIN_FULL' || join.jointype === paddedBy;
    return lowerFromItem(node as Node, { ...position, padded });
  };
  if (join.join_using_alias) refuse();
  const [left, right] = [await side(join.larg, 'JOIN_RIGHT'), await side(join.rarg, 'JOIN_LEFT')];
  const columnOf = (input: Input, name: string) => input.columns.find((column) => column.name === name);
  const shared = join.isNatural
    ? left.columns.map(({ name }) => name).filter((name) => columnOf(right, name))
    : names(join.usingClause);

  const on: Expression[] = [];
  const merged: ScopeColumn[] = [];
  for (const name of shared) {
    const sides = await inTurn([left, right], (input) => (columnOf(input, name) ?? refuse()).value());
    const [a, b] = await unify(sides, lowering);
    on.push(await compare('=', a, b, lowering));
    const value =
      join.jointype === 'JOIN_FULL' ? call('coalesce', [a, b], a.type) : join.jointype === 'JOIN_RIGHT' ? b : a;
    merged.push({ name, value: async () => value });
  }
  const others = [...left.columns, ...right.columns].filter(({ name }) => !shared.includes(name));
  const scope = { items: [...left.items, ...right.items], columns: [...merged, ...others], parent };
  on.push(...(await inTurn(build.conjuncts(join.quals), (condition) => lower(condition, { scope, lowering }, BOOL))));

  const type = join.jointype === 'JOIN_INNER' ? 'INNER' : join.jointype === 'JOIN_FULL' ? 'FULL' : 'LEFT';
  const result = join.jointype === 'JOIN_RIGHT' ? joined(right, left, type, on) : joined(left, right, type, on);
  if ((type !== 'INNER' && on.length === 0) || !on.every((condition) => isSupported(condition, lowering))) refuse();
  if (lowering.dialect.joins === 'keys' && !joinsPairwise(result.from as Join)) refuse();
  return { ...result, ...(join.alias ? named(scope.columns, join.alias) : scope) };
}

export async function lowerFromItem(node: Node, position: Position): Promise<Input> {
  if ('RangeVar' in node) return lowerTable(node.RangeVar, position);
  if ('JoinExpr' in node) return lowerJoin(node.JoinExpr, position);
  const subquery = as('RangeSubselect', node);
  return subquery && !subquery.lateral ? lowerSubquery(subquery.subquery, subquery.alias, position) : refuse();
}

export async function lowerFromClause({ fromClause }: SelectStmt, position: Position): Promise<Input> {
  const inputs = await inTurn(fromClause ?? refuse(), (node) => lowerFromItem(node, position));
  const input = inputs.reduce((left, right) => ({
    ...joined(left, right, 'INNER', []),
    items: [...left.items, ...right.items],
    columns: [...left.columns, ...right.columns],
  }));
  return { ...input, parent: position.parent };
}

function subquery(
  form: Subquery['form'],
  args: Expression[],
  input: Input,
  output: Expression | undefined,
  lowering: Lowering,
): Subquery {
  const name = lowering.fresh();
  const query = { outputs: output ? [{ name, value: output }] : [], from: input.from, where: input.where };
  const type = form === 'scalar' && output ? output.type : BOOL;
  const fallible = form === 'scalar' || args.some((arg) => arg.fallible);
  return { kind: 'subquery', id: name, form, args, query, type, nullable: form !== 'exists', fallible };
}

/** `alone` says that it is a whole condition of WHERE, where NULL is as good as false. */
async function lowerSubLink(link: SubLink, place: Place, alone: boolean): Promise<Expression> {
  const { scope, lowering } = place;
  const full = lowering.dialect.subqueries.any !== undefined;
  const input = await lowerSubquery(link.subselect, undefined, { lowering, parent: full ? scope : undefined });
  if (link.subLinkType === 'EXISTS_SUBLINK') return subquery('exists', [], input, undefined, lowering);
  const column = input.columns.length === 1 ? await input.columns[0].value() : refuse();
  if (link.subLinkType === 'EXPR_SUBLINK') return subquery('scalar', [], input, column, lowering);
  if (link.subLinkType !== 'ANY_SUBLINK' || (names(link.operName).at(-1) ?? '=') !== '=') refuse();
  const [value, member] = await unify([await lower(link.testexpr as Node, place, column.type), column], lowering);
  if (!isComparable(value.type) || !isSupported(member, lowering)) refuse();
  if (full) return subquery('any', [value], input, member, lowering);

  const [key, memberKey] = [value, member].map((each) => call('joinKey', [each], each.type));
  if (!alone || !isSupported(key, lowering) || !isSupported(memberKey, lowering)) refuse();
  const present = (each: Expression): Expression => not(call('isNull', [each], BOOL));
  const members = { ...input, where: [...input.where, present(member)] };
  return {
    ...call('and', [present(value), subquery('in', [key], members, memberKey, lowering)], BOOL),
    nullable: false,
  };
}

/** One of the conditions that AND joins in a WHERE. */
export function lowerCondition(condition: Node, place: Place): Promise<Expression> {
  const lowerInner = (node: Node) => lowerSubLink(as('SubLink', node) as SubLink, place, node === condition);
  return lower(condition, { ...place, subquery: lowerInner }, BOOL);
}

function lowerConditions(where: Node | undefined, place: Place): Promise<Expression[]> {
  return inTurn(build.conjuncts(where), (condition) => lowerCondition(condition, place));
}

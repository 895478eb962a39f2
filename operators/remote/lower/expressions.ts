// One expression of a statement as a remote expression.
import type { A_Expr, BooleanTest, CaseExpr, FuncCall, Node, TypeCast } from '@pgsql/types';
import { as, kindOf, make, names } from '../../../sql/ast.ts';
import { resolveTypeName } from '../../../sql/dialect/type-name.ts';
import { OID } from '../../../sql/types.ts';
import { BOOL, call, constant, type Expression, isFloat, plain, TEXT, type ValueType } from '../expression.ts';
import { castTo, commonType, isComparable, unify } from './coercion.ts';
import { arrayMembers, isConstant, isUntyped, lowerConstant, lowerUntyped } from './constants.ts';
import { AGGREGATES, SCALARS } from './functions.ts';
import { inTurn, isSupported, type Lowering, refuse } from './lowering.ts';
import { applyOperator, compare, connect, negate, not } from './operators.ts';
import { resolve, type Scope } from './scope.ts';
import { functionName } from './syntax.ts';

export interface Place {
  readonly scope: Scope;
  readonly lowering: Lowering;
  /** Present where subqueries may stand. */
  readonly subquery?: (node: Node) => Promise<Expression>;
}

const EXPRESSION =
  /^(A_Const|A_Expr|(Bool|Case|Coalesce|MinMax)Expr|(Boolean|Null)Test|FuncCall|TypeCast|SQLValueFunction)$/;

function buildAs(node: Node, type: ValueType, place: Place): Promise<Expression> {
  return isUntyped(node) ? lowerUntyped(node, type, place.lowering) : build(node, place);
}

/** Values that meet in one operation: the untyped literals take the type of the others. */
async function buildTogether(nodes: readonly Node[], place: Place): Promise<Expression[]> {
  const typed = await inTurn(nodes, async (node) => (isUntyped(node) ? undefined : build(node, place)));
  const types = typed.flatMap((value) => value?.type ?? []);
  if (types.length === nodes.length) return typed as Expression[];
  const type = types.length > 0 ? commonType(types) : TEXT;
  return inTurn([...nodes.keys()], async (index) => typed[index] ?? buildAs(nodes[index], type, place));
}

function choose(conditions: readonly Expression[], values: readonly Expression[]): Expression {
  const type = commonType(values.map((value) => value.type));
  if (!isComparable(type)) refuse();
  const args = values.flatMap((value, index) => (index < conditions.length ? [conditions[index], value] : [value]));
  return call('case', args, type);
}

async function buildOperator(symbol: string, left: Node | undefined, right: Node, place: Place): Promise<Expression> {
  if (!left) return symbol === '-' ? negate(await build(right, place), place.lowering) : refuse();
  if (symbol === '||') {
    return applyOperator(symbol, await buildAs(left, TEXT, place), await buildAs(right, TEXT, place), place.lowering);
  }
  // Beside a time, such a literal may be an interval or a number of days.
  if ((symbol === '+' || symbol === '-' || symbol === '*') && [left, right].some(isUntyped)) refuse();
  const [a, b] = await buildTogether([left, right], place);
  return applyOperator(symbol, a, b, place.lowering);
}

async function buildIn(nodes: readonly Node[], place: Place): Promise<Expression> {
  const [value, ...list] = await unify(await buildTogether(nodes, place), place.lowering);
  if (!isComparable(value.type)) refuse();
  const isKnown = (member: Expression): boolean => member.kind === 'constant' && member.value !== null;
  const known = isFloat(value.type) ? [] : list.filter(isKnown);
  const others = list.filter((member) => known.length === 0 || !isKnown(member));
  const tests: Expression[] = others.map((member) => call('=', [value, member], BOOL));
  if (known.length > 0) tests.unshift(call('in', [value, ...known], BOOL));
  return connect('or', tests);
}

async function buildSyntax({ kind, name, lexpr, rexpr }: A_Expr, place: Place): Promise<Expression> {
  const symbol = names(name).at(-1) as string;
  const [left, right] = [lexpr as Node, rexpr as Node];
  const list = as('List', right)?.items ?? [];
  switch (kind) {
    case 'AEXPR_OP':
    case 'AEXPR_LIKE':
      return buildOperator(symbol, lexpr, right, place);
    case 'AEXPR_IN': {
      const isIn = await buildIn([left, ...list], place);
      return symbol === '=' ? isIn : not(isIn);
    }
    case 'AEXPR_OP_ANY': {
      const members = symbol === '=' ? arrayMembers(right) : refuse();
      return members.length > 0 ? buildIn([left, ...members], place) : constant('false', BOOL);
    }
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN': {
      const bounds = [await buildOperator('>=', left, list[0], place), await buildOperator('<=', left, list[1], place)];
      return kind === 'AEXPR_BETWEEN' ? connect('and', bounds) : not(connect('and', bounds));
    }
    case 'AEXPR_DISTINCT':
    case 'AEXPR_NOT_DISTINCT': {
      const [a, b] = await buildTogether([left, right], place);
      const same = await compare('same', a, b, place.lowering);
      return kind === 'AEXPR_DISTINCT' ? not(same) : same;
    }
    case 'AEXPR_NULLIF': {
      const [a, b] = await buildTogether([left, right], place);
      // Between two kinds of number, the result's type depends on which operator PostgreSQL picks.
      if (commonType([a.type, b.type]).kind !== a.type.kind) refuse();
      return choose([await compare('=', a, b, place.lowering)], [constant(null, a.type), a]);
    }
    default:
      return refuse();
  }
}

async function buildCase({ arg, args = [], defresult }: CaseExpr, place: Place): Promise<Expression> {
  const branches = args.map((node) => as('CaseWhen', node) as { expr: Node; result: Node });
  const conditions = await inTurn(branches, ({ expr }) =>
    arg ? buildOperator('=', arg, expr, place) : buildAs(expr, BOOL, place),
  );
  const results = [...branches.map(({ result }) => result), defresult ?? make('A_Const', { isnull: true })];
  return choose(conditions, await unify(await buildTogether(results, place), place.lowering));
}

async function buildTest({ arg, booltesttype: test = 'IS_TRUE' }: BooleanTest, place: Place): Promise<Expression> {
  const value = await buildAs(arg as Node, BOOL, place);
  const operand = test.endsWith('FALSE') ? not(value) : value;
  const passes = call(test.endsWith('UNKNOWN') ? 'isNull' : 'isTrue', [operand], BOOL);
  return test.includes('NOT') ? not(passes) : passes;
}

/** Power BI sums floats as `sum(CAST(x AS decimal))`, whose rounding to 15 digits is lost in a sum of doubles. */
async function buildSummand(node: Node, place: Place): Promise<Expression> {
  const cast = as('TypeCast', node);
  const type = cast?.typeName && resolveTypeName(cast.typeName);
  const inner = type?.oid === OID.numeric && type.typmod < 0 ? await build(cast?.arg as Node, place) : undefined;
  return inner?.type.kind === 'float8' ? call('cast', [inner], plain('ratio')) : build(node, place);
}

async function buildAggregate(node: FuncCall, place: Place): Promise<Expression> {
  const name = functionName(node);
  if (node.agg_order && !node.agg_within_group) refuse();
  const ordered = (node.agg_order ?? []).map((item) => as('SortBy', item) ?? {});
  if (ordered.some(({ sortby_dir }) => sortby_dir === 'SORTBY_DESC' || sortby_dir === 'SORTBY_USING')) refuse();
  const nodes = [...ordered.map((sort) => sort.node as Node), ...(node.args ?? [])];
  const args = await inTurn(nodes, (arg) => (name === 'sum' || name === 'avg' ? buildSummand : build)(arg, place));
  if (node.agg_filter) {
    // Each of these aggregates skips NULL.
    const [value = constant('true', BOOL)] = args;
    args[0] = choose([await buildAs(node.agg_filter, BOOL, place)], [value, constant(null, value.type)]);
  }
  if (!node.agg_distinct) return (AGGREGATES.get(name) ?? refuse())(args, place.lowering);
  return name === 'count' && isComparable(args[0].type) ? call('countDistinct', args, plain('int8')) : refuse();
}

async function buildCall(node: FuncCall, place: Place): Promise<Expression> {
  const name = functionName(node);
  if (node.over || node.func_variadic) refuse();
  if (AGGREGATES.has(name)) return buildAggregate(node, place);
  const builder = SCALARS.get(name) ?? refuse();
  return builder(await inTurn(node.args ?? [], (arg) => buildAs(arg, TEXT, place)), place.lowering);
}

async function buildCast({ arg, typeName }: TypeCast, place: Place): Promise<Expression> {
  return castTo(await build(arg as Node, place), resolveTypeName(typeName ?? {}), place.lowering);
}

/** As `lower`, without asking whether the dialect can compute it. */
export async function build(node: Node, place: Place): Promise<Expression> {
  const { scope, lowering } = place;
  if ('ColumnRef' in node) return (resolve(node.ColumnRef, scope) ?? refuse()).value();
  if ('SubLink' in node) return (place.subquery ?? refuse())(node);
  if (!EXPRESSION.test(kindOf(node))) refuse();
  if (isConstant(node)) return lowerConstant(node, lowering);
  if ('A_Expr' in node) return buildSyntax(node.A_Expr, place);
  if ('FuncCall' in node) return buildCall(node.FuncCall, place);
  if ('TypeCast' in node) return buildCast(node.TypeCast, place);
  if ('CaseExpr' in node) return buildCase(node.CaseExpr, place);
  if ('BooleanTest' in node) return buildTest(node.BooleanTest, place);
  if ('NullTest' in node) {
    const isNull = call('isNull', [await build(node.NullTest.arg as Node, place)], BOOL);
    return node.NullTest.nulltesttype === 'IS_NULL' ? isNull : not(isNull);
  }
  if ('BoolExpr' in node) {
    const { boolop, args = [] } = node.BoolExpr;
    const conditions = await inTurn(args, (arg) => buildAs(arg, BOOL, place));
    return boolop === 'NOT_EXPR' ? not(conditions[0]) : connect(boolop === 'AND_EXPR' ? 'and' : 'or', conditions);
  }
  const values = await unify(await buildTogether(as('CoalesceExpr', node)?.args ?? refuse(), place), lowering);
  const type = commonType(values.map((value) => value.type));
  return isComparable(type) ? call('coalesce', values, type) : refuse();
}

export async function lower(node: Node, place: Place, untyped = TEXT): Promise<Expression> {
  const expression = await buildAs(node, untyped, place);
  return isSupported(expression, place.lowering) ? expression : refuse();
}

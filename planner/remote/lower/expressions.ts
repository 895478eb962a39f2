// One expression of a statement as a remote expression.

import type { A_Expr, CaseExpr, FuncCall, Node } from '@pgsql/types';
import { as, make, names } from '../../../sql/ast.ts';
import { coerce, known } from '../../../sql/binder/casts/cast.ts';
import { literal } from '../../../sql/binder/input/literal.ts';
import type { Typed } from '../../../sql/binder/overload.ts';
import { COMPARISONS, comparedAs } from '../../../sql/binder/overloads/comparison.ts';
import { isUnknown } from '../../../sql/binder/typed.ts';
import { functionName } from '../../../sql/build.ts';
import { OID, type PgType, pgType } from '../../../sql/types.ts';
import type { Comparison } from '../../logical.ts';
import { BOOL, call, constant, INT8, isFloat, not, RATIO, type RemoteExpression, valueTypeOf } from '../expression.ts';
import { castTo, holding, isComparable, isNumber, isTime, unify } from './coercion.ts';
import { isConstant, lowerConstant } from './constants.ts';
import { AGGREGATES, SCALARS } from './functions.ts';
import { isSupported, type Lowering, refuse, typedOf } from './lowering.ts';
import { compare, connect, OPERATORS } from './operators.ts';

/** A value whose context asks for `type`. Only a constant is converted here, and a number keeps its digits. */
function buildAs(node: Node, type: PgType | undefined, lowering: Lowering): RemoteExpression {
  const typed = typedOf(node, lowering);
  const wanted = type && !isNumber(valueTypeOf(typed)) && { oid: type.oid, typmod: -1 };
  const converted = (value: Typed): RemoteExpression =>
    lowerConstant(wanted ? coerce(value, wanted) : known(value), lowering);
  if (isConstant(node, lowering)) return converted(typed);
  const value = buildVarying(node, typed.type, lowering);
  // The column of a subquery may turn out to be one.
  const time = type && value.kind === 'constant' && isTime(value.type) && value.value;
  return time ? converted({ ...literal(time, typed.type), session: typed.session }) : value;
}

/** As `lower`, without asking whether the dialect can compute it. */
export function build(node: Node, lowering: Lowering): RemoteExpression {
  return buildAs(node, undefined, lowering);
}

export function lower(node: Node, lowering: Lowering, type?: PgType): RemoteExpression {
  const expression = buildAs(node, type, lowering);
  return isSupported(expression, lowering) ? expression : refuse();
}

export function lowerCondition(node: Node, lowering: Lowering): RemoteExpression {
  return lower(node, lowering, pgType('bool'));
}

export function comparedType(values: readonly Typed[]): PgType {
  return { oid: comparedAs(values) ?? refuse(), typmod: -1 };
}

function buildCompared(nodes: readonly Node[], lowering: Lowering): [RemoteExpression[], PgType] {
  const type = comparedType(nodes.map((node) => typedOf(node, lowering)));
  return [nodes.map((node) => buildAs(node, type, lowering)), type];
}

function buildChoices(nodes: readonly Node[], type: PgType, lowering: Lowering): RemoteExpression[] {
  const values = nodes.map((node) => buildAs(node, type, lowering));
  return unify(values, type);
}

/** Without a value after the last condition, the ELSE is NULL. */
function choose(conditions: readonly RemoteExpression[], values: readonly RemoteExpression[]): RemoteExpression {
  const { type } = values[0];
  const branches = conditions.flatMap((condition, index) => [condition, values[index]]);
  return isComparable(type)
    ? call('case', [...branches, values[conditions.length] ?? constant(null, type)], type)
    : refuse();
}

function buildIn(nodes: readonly Node[], lowering: Lowering): RemoteExpression {
  const [values, type] = buildCompared(nodes, lowering);
  // A list takes the type of a `real` on its left, unlike a single `=`.
  const narrows = (node: Node): boolean => ![OID.float4, OID.float8].includes(typedOf(node, lowering).type.oid);
  if (values[0].type.kind === 'float4' && type.oid !== OID.float4 && nodes.some(narrows)) refuse();
  const [value, ...list] = unify(values, type);
  const isListed = (member: RemoteExpression): boolean =>
    member.kind === 'constant' && member.value !== null && !isFloat(value.type);
  const listed = list.filter(isListed);
  const tests = list.filter((member) => !isListed(member)).map((member) => call('=', [value, member], BOOL));
  return connect('or', listed.length > 0 ? [call('in', [value, ...listed], BOOL), ...tests] : tests);
}

/** The elements of `ARRAY[…]`, or of an array constant, as which a parameter arrives. */
function arrayMembers(node: Node, lowering: Lowering): Node[] {
  if ('A_ArrayExpr' in node) return node.A_ArrayExpr.elements ?? [];
  const array = isConstant(node, lowering) ? lowering.bindings.value(node) : refuse();
  return (array.elements ?? refuse()).map((element) => {
    const member = make('A_Const', {});
    lowering.bindings.values.set(member, { ...element, readsColumn: false, session: array.session });
    return member;
  });
}

function buildOperator(node: A_Expr, type: PgType, lowering: Lowering): RemoteExpression {
  const symbol = names(node.name).at(-1) as string;
  const [left, right] = [node.lexpr as Node, node.rexpr as Node];
  const list = as('List', right)?.items ?? [];
  const test = (operator: Comparison | 'same', other = right): RemoteExpression =>
    compare(operator, ...buildCompared([left, other], lowering));
  switch (node.kind) {
    case 'AEXPR_OP':
    case 'AEXPR_LIKE': {
      if (COMPARISONS.has(symbol)) return test(symbol as Comparison);
      const { args } = lowering.bindings.overloads.get(node) ?? refuse();
      const nodes = left ? [left, right] : [right];
      if (['+', '-', '*'].includes(symbol) && nodes.some((arg) => isUnknown(typedOf(arg, lowering)))) refuse();
      const operands = nodes.map((arg, index) => buildAs(arg, args[index].type, lowering));
      // The binder takes a time of day for an interval.
      if (operands.some((operand) => operand.type.kind === 'time')) refuse();
      return (OPERATORS[symbol] ?? refuse())(operands, type);
    }
    case 'AEXPR_IN':
      return symbol === '=' ? buildIn([left, ...list], lowering) : not(buildIn([left, ...list], lowering));
    case 'AEXPR_OP_ANY': {
      const members = symbol === '=' ? arrayMembers(right, lowering) : refuse();
      return members.length > 0 ? buildIn([left, ...members], lowering) : constant('false', BOOL);
    }
    case 'AEXPR_BETWEEN':
      return connect('and', [test('>=', list[0]), test('<=', list[1])]);
    case 'AEXPR_NOT_BETWEEN':
      return not(connect('and', [test('>=', list[0]), test('<=', list[1])]));
    case 'AEXPR_NOT_DISTINCT':
      return test('same');
    case 'AEXPR_DISTINCT':
      return not(test('same'));
    case 'AEXPR_NULLIF': {
      const [values, compared] = buildCompared([left, right], lowering);
      const value = buildAs(left, type, lowering);
      if (holding(values, compared).kind !== value.type.kind) refuse();
      return choose([compare('=', values, compared)], [constant(null, value.type), value]);
    }
    default:
      return refuse();
  }
}

function buildCase({ arg, args = [], defresult }: CaseExpr, type: PgType, lowering: Lowering): RemoteExpression {
  const branches = args.map((node) => as('CaseWhen', node) as { expr: Node; result: Node });
  const conditions = branches.map(({ expr }) =>
    arg ? compare('=', ...buildCompared([arg, expr], lowering)) : buildAs(expr, pgType('bool'), lowering),
  );
  const results = [...branches.map(({ result }) => result), ...(defresult ? [defresult] : [])];
  return choose(conditions, buildChoices(results, type, lowering));
}

/** Power BI sums floats as `sum(CAST(x AS decimal))`, whose rounding to 15 digits is lost in a sum of doubles. */
function buildSummand(node: Node, lowering: Lowering): RemoteExpression | undefined {
  const arg = as('TypeCast', node)?.arg;
  const { oid, typmod } = typedOf(node, lowering).type;
  const isOfFloat = arg && oid === OID.numeric && typmod < 0 && typedOf(arg, lowering).type.oid === OID.float8;
  return isOfFloat ? call('cast', [build(arg, lowering)], RATIO) : undefined;
}

function buildCall(name: string, node: FuncCall, type: PgType, lowering: Lowering): RemoteExpression {
  const table = Object.hasOwn(AGGREGATES, name) ? AGGREGATES : SCALARS;
  if (!Object.hasOwn(table, name) || node.over || node.func_variadic) refuse();
  const ordered = (node.agg_order ?? []).map((item) => as('SortBy', item) ?? {});
  if (ordered.some(({ sortby_dir, useOp }) => !node.agg_within_group || sortby_dir === 'SORTBY_DESC' || useOp))
    refuse();
  const parameters = lowering.bindings.overloads.get(node)?.args;
  const args = [...ordered.map((sort) => sort.node as Node), ...(node.args ?? [])].map(
    (arg, index) =>
      ((name === 'sum' || name === 'avg') && buildSummand(arg, lowering)) ||
      buildAs(arg, parameters?.[index]?.type, lowering),
  );
  // Each of these aggregates skips NULL.
  if (node.agg_filter)
    args[0] = choose([buildAs(node.agg_filter, pgType('bool'), lowering)], [args[0] ?? constant('true', BOOL)]);
  if (!node.agg_distinct) return table[name](args, type);
  return name === 'count' && isComparable(args[0].type) ? call('countDistinct', args, INT8) : refuse();
}

function buildVarying(node: Node, type: PgType, lowering: Lowering): RemoteExpression {
  const condition = (arg: Node | undefined): RemoteExpression => buildAs(arg as Node, pgType('bool'), lowering);
  if ('ColumnRef' in node)
    return (lowering.columns.get((lowering.bindings.column(node) ?? refuse()).value) ?? refuse())();
  if ('SubLink' in node) return (lowering.subquery ?? refuse())(node);
  if ('A_Expr' in node) return buildOperator(node.A_Expr, type, lowering);
  if ('FuncCall' in node) return buildCall(functionName(node) as string, node.FuncCall, type, lowering);
  if ('TypeCast' in node) return castTo(build(node.TypeCast.arg as Node, lowering), type);
  if ('CaseExpr' in node) return buildCase(node.CaseExpr, type, lowering);
  if ('BooleanTest' in node) {
    const { arg, booltesttype: test = 'IS_TRUE' } = node.BooleanTest;
    const operand = test.endsWith('FALSE') ? not(condition(arg)) : condition(arg);
    const passes = call(test.endsWith('UNKNOWN') ? 'isNull' : 'isTrue', [operand], BOOL);
    return test.includes('NOT') ? not(passes) : passes;
  }
  if ('NullTest' in node) {
    const isNull = call('isNull', [build(node.NullTest.arg as Node, lowering)], BOOL);
    return node.NullTest.nulltesttype === 'IS_NULL' ? isNull : not(isNull);
  }
  if ('BoolExpr' in node) {
    const { boolop, args = [] } = node.BoolExpr;
    return boolop === 'NOT_EXPR'
      ? not(condition(args[0]))
      : connect(boolop === 'AND_EXPR' ? 'and' : 'or', args.map(condition));
  }
  const values = buildChoices(as('CoalesceExpr', node)?.args ?? refuse(), type, lowering);
  return call('coalesce', values, values[0].type);
}

// upper(city), date(sold_at), current_date, and unnest(tags) in a select list: calls that are not aggregates.
import type { FuncCall, Node, SQLValueFunction } from '@pgsql/types';
import { as, names } from '../../ast.ts';
import { fail, unsupported } from '../../errors.ts';
import { OID, pgType, type TypeName } from '../../types.ts';
import { isAggregate } from '../aggregates.ts';
import { explicitCast } from '../casts/cast.ts';
import { canCast } from '../casts/rules.ts';
import { columnName } from '../column-name.ts';
import { note } from '../facts.ts';
import { FUNCTIONS } from '../functions/index.ts';
import type { Typed } from '../overload.ts';
import { callContext, callFunction, emitCall, MissingFunction, resolveFunction } from '../overloads/builtin.ts';
import { callDuckDb } from '../overloads/duckdb.ts';
import type { Scope } from '../scope.ts';
import { bindAggregate, isWindowFunction } from './aggregate.ts';
import { bindExpression } from './expression.ts';
import { bindSequenceCall, isSequenceFunction } from './sequence.ts';

/** For a set-returning function, `value.sql` is the list of its rows. */
export interface Called {
  readonly value: Typed;
  readonly set: boolean;
  /** The same rows as a query, which need not fit in memory as a list must. */
  readonly table?: string;
}

const WITH_SETS = new Set(['SELECT', 'ORDER BY', 'DISTINCT ON', 'GROUP BY']);
const SYNONYMS = new Map([
  ['user', 'current_user'],
  ['current_role', 'current_user'],
]);

/** The parameters of the functions that people call with named arguments. */
const PARAMETER_NAMES = new Map([
  ['make_interval', ['years', 'months', 'weeks', 'days', 'hours', 'mins', 'secs']],
  ['make_date', ['year', 'month', 'day']],
  ['make_time', ['hour', 'min', 'sec']],
  ['make_timestamp', ['year', 'month', 'mday', 'hour', 'min', 'sec']],
  ['make_timestamptz', ['year', 'month', 'mday', 'hour', 'min', 'sec', 'timezone']],
]);

/** Refuses a schema that holds no functions. */
export function calledName({ funcname, location }: FuncCall): string {
  const [name, schema] = names(funcname).reverse();
  if (schema && schema !== 'pg_catalog' && schema !== 'public') {
    fail('undefined_function', `function ${schema}.${name} does not exist`, location);
  }
  return name;
}

function positional(name: string, { args = [], location }: FuncCall): Node[] {
  if (!args.some((arg) => 'NamedArgExpr' in arg)) return args;
  const parameters = PARAMETER_NAMES.get(name) ?? unsupported(`a named argument of ${name}`, location);
  const placed: (Node | undefined)[] = [];
  for (const [index, arg] of args.entries()) {
    const named = as('NamedArgExpr', arg);
    const place = named ? parameters.indexOf(named.name ?? '') : index;
    if (place < 0 || placed[place])
      fail('undefined_function', `function ${name} takes no such argument: ${named?.name}`, named?.location);
    placed[place] = named?.arg ?? arg;
  }
  const omitted = (): Node =>
    name === 'make_interval'
      ? { A_Const: { ival: {} } }
      : fail('undefined_function', `function ${name} lacks an argument`, location);
  return Array.from(placed, (arg) => arg ?? omitted());
}

export function bindArguments(name: string, node: FuncCall, scope: Scope): Typed[] {
  // JDBC marks the place of a function's result with a parameter of type void.
  const args = positional(name, node).flatMap((arg) => {
    const value = bindExpression(arg, scope);
    return value.type.oid === OID.void && ('ParamRef' in arg || 'TypeCast' in arg) ? [] : value;
  });
  if (!node.func_variadic) return args;
  const spread = args.pop()?.elements ?? unsupported('VARIADIC with an array that is not written out', node.location);
  return [...args, ...spread];
}

export function bindFunction(node: FuncCall, scope: Scope): Called {
  const { location } = node;
  const { statement } = scope;
  const name = calledName(node);
  if (node.over || node.agg_within_group || isAggregate(name) || isWindowFunction(name)) {
    return { value: bindAggregate(name, node, scope), set: false };
  }
  const modifier = node.agg_star
    ? `${name}(*)`
    : node.agg_distinct
      ? 'DISTINCT'
      : node.agg_order
        ? 'ORDER BY'
        : node.agg_filter && 'FILTER';
  if (modifier) fail('wrong_object_type', `${modifier} specified, but ${name} is not an aggregate function`, location);
  const overloads = FUNCTIONS[name];
  if (!overloads && isSequenceFunction(name)) return { value: bindSequenceCall(name, node, scope), set: false };
  const args = bindArguments(name, node, scope);
  if (overloads) {
    const resolved = resolveFunction(name, overloads, args, location);
    statement.context.bindings?.overloads.set(node, resolved);
    const table = resolved.signature.table?.(resolved.args, callContext(resolved.args, statement, location));
    return { value: emitCall(resolved, statement, location), set: resolved.signature.set === true, table };
  }
  if (Object.hasOwn(OID, name)) {
    const type = pgType(name as TypeName);
    if (args.length !== 1 || !canCast(args[0].type.oid, type.oid, 'explicit'))
      throw new MissingFunction(name, args, location);
    return { value: explicitCast(args[0], type), set: false };
  }
  const spell = (operands: string[]): string => `"${name}"(${operands.join(', ')})`;
  return { value: callDuckDb(name, args, spell, statement, location), set: false };
}

export function bindCall(node: FuncCall, scope: Scope): Typed {
  const usesBefore = scope.uses.length;
  const setsBefore = scope.sets;
  const { value, set } = bindFunction(node, scope);
  if (!set) return { ...value, location: node.location };
  if (scope.sets++ > setsBefore) unsupported('a set-returning call inside another', node.location);
  if (scope.within)
    fail(
      'feature_not_supported',
      `${scope.within} function calls cannot contain set-returning function calls`,
      node.location,
    );
  if (!WITH_SETS.has(scope.clause))
    fail('feature_not_supported', `set-returning functions are not allowed in ${scope.clause}`, node.location);
  note({ hasSubquery: true });
  const { groupedSets } = scope;
  if (scope.clause === 'GROUP BY' && !groupedSets.includes(value.sql)) groupedSets.push(value.sql);
  const place = groupedSets.indexOf(value.sql);
  if (place >= 0) scope.uses.length = usesBefore;
  return {
    sql: place < 0 ? `unnest(${value.sql})` : `g${scope.depth}.c${place}`,
    type: value.type,
    storage: value.storage,
  };
}

export function bindValueFunction(node: SQLValueFunction, scope: Scope): Typed {
  const name = columnName({ SQLValueFunction: node });
  const value = callFunction(SYNONYMS.get(name) ?? name, [], scope.statement, node.location);
  return node.op?.endsWith('_N')
    ? explicitCast(value, { oid: value.type.oid, typmod: Math.min(node.typmod ?? 0, 6) })
    : value;
}

// sum(DISTINCT x ORDER BY y) FILTER (WHERE z) OVER w: where a call may stand, and the clauses that go with it.

import type { FuncCall } from '@pgsql/types';
import { fail, unsupported } from '../../errors.ts';
import { OID } from '../../types.ts';
import type { Apply } from '../aggregates/aggregate.ts';
import { HYPOTHETICAL_AGGREGATES, ORDERED_SET_AGGREGATES, orderedSet } from '../aggregates/ordered-set.ts';
import { picked, WINDOW_FUNCTIONS } from '../aggregates/picking.ts';
import { AGGREGATES, isAggregate } from '../aggregates.ts';
import { note } from '../facts.ts';
import { distinctJsonb, sortedJsonb } from '../functions/jsonb-order.ts';
import { settle } from '../numeric/settle.ts';
import type { Typed } from '../overload.ts';
import { resolveFunction } from '../overloads/builtin.ts';
import { keyOf } from '../overloads/comparison.ts';
import { callDuckDb } from '../overloads/duckdb.ts';
import { bindSortKeys, orderText, type SortKey } from '../queries/order.ts';
import { levels, type Scope, temporarily } from '../scope.ts';
import { typed } from '../typed.ts';
import { asBoolean } from './boolean.ts';
import { bindArguments } from './call.ts';
import { bindExpression } from './expression.ts';
import { AFTER_GROUPING, withJsonbOfRows } from './grouped.ts';
import { behind, type Exit } from './guard.ts';
import { refuseUnquotedYear } from './unquoted-name.ts';
import { bindWindow } from './window.ts';

interface Inputs {
  readonly args: Typed[];
  readonly keys: SortKey[];
  readonly filter: string | undefined;
}

const WITH_WINDOWS = new Set(['SELECT', 'ORDER BY', 'DISTINCT ON']);

export function isWindowFunction(name: string): boolean {
  return Object.hasOwn(WINDOW_FUNCTIONS, name);
}

function bindInputs(name: string, node: FuncCall, scope: Scope): Inputs {
  if (node.args?.length === 1 && isAggregate(name) && !node.agg_within_group) refuseUnquotedYear(node.args[0], scope);
  const condition = node.agg_filter && bindExpression(node.agg_filter, scope);
  const filter = condition && asBoolean(condition, 'FILTER');
  const exits: Exit[] = filter ? [{ sql: `${filter} IS NOT TRUE`, parts: [[node.agg_filter, condition]] }] : [];
  const args = node.agg_within_group ? [] : behind(exits, scope, () => bindArguments(name, node, scope));
  return { args, keys: bindSortKeys(node.agg_order, scope), filter };
}

function windowInputs(name: string, node: FuncCall, scope: Scope): Inputs {
  const { location } = node;
  if (scope.within === 'window') fail('windowing_error', 'window function calls cannot be nested', location);
  if (scope.within) fail('grouping_error', 'aggregate function calls cannot contain window function calls', location);
  if (!WITH_WINDOWS.has(scope.clause))
    fail('windowing_error', `window functions are not allowed in ${scope.clause}`, location);
  if (!isAggregate(name) && !isWindowFunction(name)) {
    fail(
      'wrong_object_type',
      `OVER specified, but ${name} is not a window function nor an aggregate function`,
      location,
    );
  }
  if (node.agg_within_group) unsupported(`OVER for the ordered-set aggregate ${name}`, location);
  if (node.agg_filter && !isAggregate(name)) unsupported('FILTER for a window function that is no aggregate', location);
  return temporarily(scope, { within: 'window', exits: [] }, () => bindInputs(name, node, scope));
}

/** An aggregate belongs to the innermost level whose columns it reads. */
function aggregateInputs(name: string, node: FuncCall, scope: Scope): Inputs {
  const { location } = node;
  if (scope.within === 'aggregate') fail('grouping_error', 'aggregate function calls cannot be nested', location);
  const all = levels(scope);
  const usesBefore = all.map((level) => level.uses.length);
  // Uses of grouped columns must be counted too, so the keys are set aside.
  const { groupKeys } = scope;
  scope.groupKeys = new Map();
  const inputs = temporarily(scope, { within: 'aggregate', exits: [] }, () => bindInputs(name, node, scope));
  scope.groupKeys = groupKeys;
  const place = Math.max(
    0,
    all.findIndex((level, index) => level.uses.length > usesBefore[index]),
  );
  const owner = all[place];
  if (!AFTER_GROUPING.has(owner.clause))
    fail('grouping_error', `aggregate functions are not allowed in ${owner.clause}`, location);
  owner.uses.length = usesBefore[place];
  if (owner !== scope && owner.jsonbKeys.size > 0)
    return withJsonbOfRows(owner, () => aggregateInputs(name, node, scope));
  owner.aggregates++;
  return inputs;
}

function checkForm(name: string, { over, agg_within_group: withinGroup, agg_star, args, location }: FuncCall): void {
  if (withinGroup && !ORDERED_SET_AGGREGATES.has(name) && !HYPOTHETICAL_AGGREGATES.has(name)) {
    fail('wrong_object_type', `${name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP`, location);
  }
  if (!withinGroup && ORDERED_SET_AGGREGATES.has(name) && !(name === 'mode' && args)) {
    fail('wrong_object_type', `WITHIN GROUP is required for ordered-set aggregate ${name}`, location);
  }
  if (!over && !withinGroup && isWindowFunction(name))
    fail('wrong_object_type', `window function ${name} requires an OVER clause`, location);
  if (name === 'count' && !args && !agg_star) {
    fail('wrong_object_type', 'count(*) must be used to call a parameterless aggregate function', location);
  }
}

/** DuckDB evaluates an argument before the FILTER, which is often there to keep it from failing. */
function onlyWhere(filter: string | undefined, value: Typed): Typed {
  if (!filter || value.constant !== undefined || !(value.mayRaise || value.hasCheck)) return value;
  return { ...picked(value, (sql) => `CASE WHEN ${filter} THEN ${sql} END`), location: value.location };
}

export function bindAggregate(name: string, node: FuncCall, scope: Scope): Typed {
  const { location } = node;
  checkForm(name, node);
  note({ readsColumn: true });
  const inputs = node.over ? windowInputs(name, node, scope) : aggregateInputs(name, node, scope);
  const filter = inputs.filter ? ` FILTER (WHERE ${inputs.filter})` : '';
  const args = inputs.args.map((arg) => onlyWhere(inputs.filter, node.agg_distinct ? settle(arg) : arg));
  const keys = inputs.keys.map((key) => ({ ...key, value: onlyWhere(inputs.filter, key.value) }));
  if (node.agg_within_group) return orderedSet(name, bindArguments(name, node, scope), keys, filter, location);

  const suffix = filter + (node.over ? ` OVER (${bindWindow(node.over, scope)})` : '');
  const applying = (ordered: boolean | undefined): Apply =>
    Object.assign(
      (aggregate: string, ...operands: string[]) => {
        const order = ordered && keys.length > 0 ? ` ORDER BY ${orderText(keys)}` : '';
        return `${aggregate}(${node.agg_distinct ? 'DISTINCT ' : ''}${operands.join(', ')}${order})${suffix}`;
      },
      { distinct: node.agg_distinct },
    );
  const signatures = isWindowFunction(name) ? WINDOW_FUNCTIONS[name] : AGGREGATES.get(name);
  if (!signatures)
    return callDuckDb(name, args, (operands) => applying(true)(name, ...operands), scope.statement, location);
  const stray = node.agg_distinct && keys.find((key) => !args.some((arg) => settle(arg).sql === key.value.sql));
  if (stray)
    fail(
      'invalid_column_reference',
      'in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list',
      stray.value.location,
    );
  const { signature, args: coerced, returns } = resolveFunction(name, signatures, args, location);
  const { statement } = scope;
  statement.context.bindings?.overloads.set(node, { signature, args: coerced, returns });
  const operands = node.agg_distinct && name === 'count' ? coerced.map((arg) => keyOf(arg, 'equality')) : coerced;
  const result =
    node.agg_distinct && signature.ordered
      ? overDistinct(keys, coerced, suffix, (values, apply) => signature.emit(values, apply, statement))
      : signature.emit(operands, applying(signature.ordered), statement);
  return typeof result === 'string' ? typed(result, returns) : result;
}

/** PostgreSQL finds the distinct values by sorting them, and people count on that order. */
function overDistinct<T>(
  keys: readonly SortKey[],
  args: readonly Typed[],
  suffix: string,
  emit: (args: readonly Typed[], apply: Apply) => T,
): T {
  const [value, ...rest] = args;
  const order = `'${keys[0]?.descending ? 'DESC' : 'ASC'}', 'NULLS ${keys[0]?.nullsFirst ? 'FIRST' : 'LAST'}'`;
  const distinct = `list(DISTINCT ${value.sql})${suffix}`;
  const sorted =
    value.type.oid === OID.jsonb ? distinctJsonb(sortedJsonb(distinct, order)) : `list_sort(${distinct}, ${order})`;
  return emit([{ sql: 'item', type: value.type, storage: value.storage }, ...rest], (aggregate, first, ...others) => {
    const list = first === 'item' ? sorted : `list_transform(${sorted}, lambda item: ${first})`;
    return aggregate === 'list' ? list : `list_aggregate(${[list, `'${aggregate}'`, ...others].join(', ')})`;
  });
}

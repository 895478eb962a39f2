/** How an aggregate over all pairs is made from a few of them, each with the count and the sum that it stands for. */
import type { Node } from '@pgsql/types';
import { as, hiddenName, make, names } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { allOf, bareName, binary, cast, column, functionName, integer, isNotNull, nameList } from '../../sql/build.ts';
import { type Column, OID } from '../../sql/types.ts';
import type { Compare, Total } from '../logical.ts';
import type { Reader } from '../readers.ts';
import { plainColumn } from '../resolve/compare.ts';

const IGNORING_REPEATS = ['min', 'max', 'bool_and', 'bool_or', 'every', 'bit_and', 'bit_or'];

export interface Weights {
  readonly count: Column;
  readonly sum: Column;
}

export function weightColumns(site: number): Weights {
  return {
    count: plainColumn(hiddenName(`count ${site}`), OID.int8),
    sum: plainColumn(hiddenName(`sum ${site}`), OID.float8),
  };
}

export interface TotalledAggregate {
  /** What it needs of the pairs that the query cannot tell apart. */
  readonly totals: readonly Total[];
  /** Its argument, if the totals say all that it needs of that. */
  readonly served?: Node;
  /** What takes the call's place, unless that can stay. */
  readonly merged?: Node;
}

function withoutFloatCasts(node: Node | undefined): Node | undefined {
  const { arg, typeName } = as('TypeCast', node) ?? {};
  return names(typeName?.names).at(-1) === 'float8' ? withoutFloatCasts(arg) : node;
}

/** Undefined for an aggregate that needs every pair. */
export function partialOf(
  call: Node,
  reader: Reader,
  { scoreName }: Compare,
  weights: Weights,
  bindings: Bindings,
): TotalledAggregate | undefined {
  const name = functionName(call) ?? '';
  const { args = [], agg_distinct: isDistinct, agg_filter: filter, agg_order: order } = as('FuncCall', call) ?? {};
  const [argument] = args;
  const { source, direction = 1, formula } = reader.originOf(argument);
  if ((name === 'min' || name === 'max') && args.length === 1 && source === scoreName) {
    // A function that keeps the order and fails for some score fails for the least or the greatest.
    if (bindings.mayRaise([argument, formula])) return { totals: ['min', 'max'], served: argument };
    return { totals: [(name === 'min') === (direction === 1) ? 'min' : 'max'], served: argument };
  }
  if (isDistinct || (IGNORING_REPEATS.includes(name) && args.length === 1)) return { totals: [] };
  if (order) return undefined;

  const sum = (value: Node, condition?: Node): Node =>
    make('FuncCall', { funcname: nameList(['sum']), args: [value], agg_filter: allOf([filter, condition]) });
  const pairs = column(weights.count.name);
  const count = (condition?: Node): Node =>
    make('CoalesceExpr', { args: [cast(sum(pairs, condition), 'int8'), integer(0)] });
  const type = argument && bindings.value(argument).type.oid;
  if (name === 'count') {
    // No output column is ever NULL.
    if (!argument || reader.source(argument)) return { totals: ['count'], served: argument, merged: count() };
    return type === OID.record ? undefined : { totals: ['count'], merged: count(isNotNull(argument)) };
  }
  if (name === 'sum' && (type === OID.int2 || type === OID.int4)) {
    return { totals: ['count'], merged: cast(sum(binary(argument, '*', pairs)), 'int8') };
  }
  if ((name !== 'sum' && name !== 'avg') || bareName(withoutFloatCasts(formula)) !== scoreName) return undefined;
  const total = sum(column(weights.sum.name));
  const merged = name === 'sum' ? total : binary(total, '/', cast(sum(pairs), 'float8'));
  return { totals: ['count', 'sum'], served: argument, merged };
}

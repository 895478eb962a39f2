// A SELECT that aggregates, split so that only groups travel.
//
// Where the source can compute every key, aggregate and filter, it sends the final groups:
//   SELECT upper(min(b)) FROM t GROUP BY a        ->  SELECT upper(m) FROM «SELECT min(b) AS m FROM t GROUP BY a»
// Otherwise it groups by the parts that it can compute, and those finer groups are merged locally:
//   SELECT count(*) FROM t GROUP BY upper(a)      ->  SELECT sum(n) FROM «SELECT a, count(*) AS n … GROUP BY a» GROUP BY upper(a)
import type { FuncCall, Node, SelectStmt } from '@pgsql/types';
import { as, make } from '../../sql/ast.ts';
import { sumOfNumerics } from '../../sql/binder/aggregates/arithmetic.ts';
import { GROUP_VARIANCE, MERGED_VARIANCE } from '../../sql/binder/aggregates/group-variance.ts';
import { typed } from '../../sql/binder/typed.ts';
import * as nodes from '../../sql/build.ts';
import { OID, pgType } from '../../sql/types.ts';
import { BOOL, call, constant, INT8, type RemoteCall, type RemoteExpression } from './expression.ts';
import { lowerKey, mapKeys, meaningOf } from './lower/block.ts';
import { isComparable } from './lower/coercion.ts';
import { isConstant } from './lower/constants.ts';
import { build, lower, lowerCondition } from './lower/expressions.ts';
import { AGGREGATES } from './lower/functions.ts';
import { attempt, isSupported, type Lowering, refuse, typedOf } from './lower/lowering.ts';
import { aggregateCall, holds, isUnpredictable } from './lower/syntax.ts';
import { isOuter, localize, RemoteOutputs, type RemoteSelect, type SplitSelect } from './outputs.ts';

/** A second copy of a value does not change them. */
const IDEMPOTENT = new Set(['min', 'max', 'bool_and', 'bool_or', 'every']);

/** Past this many parts of expressions, it is cheaper to group by the columns that they read. */
const MAX_COMPUTED_KEYS = 8;

/** The same for equal expressions, however their columns are named. */
function keyOf(node: Node, { bindings }: Lowering): string | undefined {
  const value = bindings.values.get(node);
  return value && `${value.type.oid} ${value.type.typmod} ${value.settled ?? value.sql}`;
}

/** Local references to the sum and the count of what an average is taken over. */
function averageParts(average: FuncCall, value: RemoteExpression, fetched: RemoteOutputs, lowering: Lowering): Node[] {
  const { args, returns } = lowering.bindings.overloads.get(average) ?? refuse();
  // This refuses floats cast to numeric, whose average has digits that their sum as doubles lacks.
  build(average.args?.[0] as Node, lowering);
  const summands = (value as RemoteCall).args;
  const isNarrow = args[0].type.oid === OID.int2 || args[0].type.oid === OID.int4;
  const type = isNarrow ? pgType('int8') : returns;
  const total = type.oid === OID.numeric ? sumOfNumerics(args[0], () => '') : typed('', type);
  return [
    fetched.column(AGGREGATES.sum(summands, type), total),
    fetched.column(call('count', summands, INT8), typed('', 'int8')),
  ];
}

function quotient(sum: Node, count: Node): Node {
  return nodes.binary(sum, '/', nodes.binary(count, '=', nodes.integer(0), 'AEXPR_NULLIF'));
}

function resultClauses({ targetList, sortClause, distinctClause, windowClause }: SelectStmt): SelectStmt {
  return { targetList, sortClause, distinctClause, windowClause };
}

export function splitWholeGroups(remote: RemoteSelect): SplitSelect {
  const { block } = remote;
  const { select } = block;
  if (remote.residual.length > 0 || holds(resultClauses(select), (node) => 'GroupingFunc' in node)) refuse();
  const fetched = new RemoteOutputs(remote);
  const keyColumns = new Map<string | undefined, Node>();
  const keys = (select.groupClause ?? []).map((item) => {
    const [node, key] = [meaningOf(item, block), lowerKey(item, block, remote)];
    if (!isConstant(node, remote)) keyColumns.set(keyOf(node, remote), fetched.column(key, typedOf(node, remote)));
    return key;
  });
  const overGroups = (node: Node): Node | undefined => {
    const aggregate = aggregateCall(as('TypeCast', node)?.arg ?? node);
    if (!aggregate) return keyColumns.get(keyOf(node, remote));
    const value = attempt(() => lower(node, remote));
    if ('TypeCast' in node && value?.type.kind !== 'float8') return undefined;
    if (value?.type.kind !== 'ratio' || nodes.functionName(node) !== 'avg') {
      return fetched.column(value ?? refuse(), typedOf(node, remote));
    }
    // Divided locally, an average prints with PostgreSQL's digits.
    const [sum, count] = averageParts(aggregate, value, fetched, remote);
    return quotient(nodes.cast(sum, 'numeric'), count);
  };

  const having: RemoteExpression[] = [];
  const residual: Node[] = [];
  for (const condition of nodes.conjuncts(select.havingClause)) {
    const value = attempt(() => lowerCondition(condition, remote));
    if (value) having.push(value);
    else residual.push(localize(condition, remote, overGroups));
  }
  if (residual.length > 0 && having.some((condition) => condition.fallible)) refuse();
  const local: SelectStmt = {
    ...select,
    ...localize(resultClauses(select), remote, overGroups),
    whereClause: nodes.allOf(residual),
    groupClause: undefined,
    havingClause: undefined,
  };
  return { local, fetched, remote: { keys, having }, complete: residual.length === 0 };
}

export function splitFinerGroups(remote: RemoteSelect): SplitSelect {
  const { block, residual } = remote;
  const { select } = block;
  if (holds(residual, (node) => isUnpredictable(node, remote.bindings))) refuse();
  const fetched = new RemoteOutputs(remote);
  const keys: RemoteExpression[] = [];
  // A local filter may be what keeps a division from its zero.
  const filtered = residual.length > 0;

  function asKey(value: RemoteExpression, node: Node, column = typedOf(node, remote)): Node | undefined {
    if (!isComparable(value.type) || (value.type.kind === 'ratio' && !('ColumnRef' in node))) return undefined;
    if (isSupported(value, remote)) {
      keys.push(value);
      return fetched.column(value, column);
    }
    // An engine that cannot turn a wall-clock time into an instant can still group by the former.
    const isInstant = value.kind === 'call' && value.operation === 'cast' && value.type.kind === 'timestamptz';
    const time = isInstant ? asKey(value.args[0], node, typed('', 'timestamp')) : undefined;
    return time && nodes.cast(time, 'timestamptz');
  }

  /** An expression over single rows, with its largest remote parts as keys. */
  function overKeys<T>(tree: T, guarded = filtered): T {
    return localize(tree, remote, (node) => {
      if (!holds(node, (each) => 'ColumnRef' in each))
        return holds(node, (each) => 'SubLink' in each) ? undefined : node;
      if (keys.length >= MAX_COMPUTED_KEYS && !('ColumnRef' in node)) return undefined;
      const value = attempt(() => build(node, remote));
      const key = value && !(guarded && value.fallible) ? asKey(value, node) : undefined;
      const branches = 'CaseExpr' in node || 'CoalesceExpr' in node || 'BoolExpr' in node;
      return key ?? (branches && !guarded ? overKeys(node, true) : undefined);
    });
  }

  /** The local aggregate that merges those of the finer groups. */
  function merge(node: Node, aggregate: FuncCall, name: string): Node {
    const value = lower(node, remote);
    if (filtered && value.fallible) refuse();
    if (name === 'avg') {
      const [sum, count] = averageParts(aggregate, value, fetched, remote);
      return quotient(nodes.call('sum', sum), nodes.call('sum', count));
    }
    if (name === GROUP_VARIANCE) {
      const { args } = value as RemoteCall;
      const float = (part: RemoteExpression): Node => fetched.column(part, typed('', 'float8'));
      const count = fetched.column(call('count', args, INT8), typed('', 'int8'));
      return nodes.call(MERGED_VARIANCE, float(value), count, float(AGGREGATES.fsum(args, pgType('float8'))));
    }
    if (!IDEMPOTENT.has(name) && !['sum', 'fsum', 'count'].includes(name)) refuse();
    const merged = nodes.call(name === 'count' ? 'sum' : name, fetched.column(value, typedOf(node, remote)));
    if (name === 'count') return nodes.cast(make('CoalesceExpr', { args: [merged, nodes.integer(0)] }), 'int8');
    return name === 'sum' && value.type.kind === 'int8' ? nodes.cast(merged, 'int8') : merged;
  }

  const localKeys = new Map<string | undefined, Node>();
  const overGroups = (node: Node): Node | undefined => {
    const [aggregate, name = ''] = [aggregateCall(node), nodes.functionName(node)];
    if (!aggregate) return localKeys.get(keyOf(node, remote));
    if (holds(aggregate, (each) => isOuter(each, remote))) refuse();
    const merged = aggregate.agg_distinct ? undefined : attempt(() => merge(node, aggregate, name));
    return (
      merged ??
      (aggregate.agg_distinct || IDEMPOTENT.has(name) ? make('FuncCall', overKeys(aggregate, true)) : refuse())
    );
  };
  const groupClause =
    select.groupClause &&
    mapKeys(select.groupClause, (item) => {
      const node = meaningOf(item, block);
      const key = overKeys(node);
      localKeys.set(keyOf(node, remote) ?? refuse(), key);
      return node === item ? key : item;
    });
  const local: SelectStmt = {
    ...select,
    ...localize({ ...resultClauses(select), havingClause: select.havingClause }, remote, overGroups),
    whereClause: nodes.allOf(overKeys(residual)),
    groupClause,
  };
  // Without keys the source would send one row even for an empty input.
  return { local, fetched, remote: { keys: keys.length > 0 ? keys : [constant('true', BOOL)] }, complete: false };
}

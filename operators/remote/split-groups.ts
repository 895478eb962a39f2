// A SELECT that aggregates, split so that only groups travel.
//
// Where the source can compute every key, aggregate and filter, it sends the final groups:
//   SELECT upper(min(b)) FROM t GROUP BY a        ->  SELECT upper(m) FROM «SELECT min(b) AS m FROM t GROUP BY a»
// Otherwise it groups by the parts that it can compute, and those finer groups are merged locally:
//   SELECT count(*) FROM t GROUP BY upper(a)      ->  SELECT sum(n) FROM «SELECT a, count(*) AS n … GROUP BY a» GROUP BY upper(a)
import type { FuncCall, Node, SelectStmt } from '@pgsql/types';
import { as, make } from '../../sql/ast.ts';
import * as nodes from '../../sql/build.ts';
import { BOOL, constant, type Expression, isFloat } from './expression.ts';
import { type Candidate, Fetched, type Halves, localize } from './halves.ts';
import { lowerKey, mapKeys, meaningOf } from './lower/block.ts';
import { isComparable } from './lower/coercion.ts';
import { isConstant } from './lower/constants.ts';
import { build, lower } from './lower/expressions.ts';
import { attempt, inTurn, isSupported, refuse } from './lower/lowering.ts';
import { fingerprint, isOuter } from './lower/scope.ts';
import * as syntax from './lower/syntax.ts';

const { aggregateCall, callNode, castNode, functionName, holds } = syntax;

/** A second copy of a value does not change them. */
const IDEMPOTENT = new Set(['min', 'max', 'bool_and', 'bool_or', 'every']);

/** Past this many parts of expressions, it is cheaper to group by the columns that they read. */
const MAX_COMPUTED_KEYS = 8;

type Replace = (node: Node) => Promise<Node | undefined>;

function sibling(call: FuncCall, name: string, args = call.args): Node {
  return make('FuncCall', { ...call, funcname: nodes.nameList([name]), args });
}

function quotient(sum: Node, count: Node): Node {
  const zero = nodes.integer(0);
  const divisor = make('A_Expr', { kind: 'AEXPR_NULLIF', name: nodes.nameList(['=']), lexpr: count, rexpr: zero });
  return make('A_Expr', { kind: 'AEXPR_OP', name: nodes.nameList(['/']), lexpr: sum, rexpr: divisor });
}

/** The clauses that are computed from the groups, with `keys` and `aggregate` giving what stands for those. */
function afterGrouping(candidate: Candidate, keys: ReadonlyMap<string, Node>, aggregate: Replace) {
  const replace: Replace = async (node) => keys.get(fingerprint(node, candidate.scope)) ?? aggregate(node);
  return <T>(tree: T): Promise<T> => localize(tree, candidate, replace);
}

function resultClauses({ targetList, sortClause, distinctClause, windowClause }: SelectStmt): SelectStmt {
  return { targetList, sortClause, distinctClause, windowClause };
}

export async function splitWholeGroups(candidate: Candidate): Promise<Halves> {
  const { block, scope, lowering } = candidate;
  const { select } = block;
  if (candidate.residual.length > 0 || holds(resultClauses(select), (node) => 'GroupingFunc' in node)) refuse();
  const fetched = new Fetched(lowering);
  const fetch = async (node: Node): Promise<Node> => fetched.column(await lower(node, candidate), node);

  const keys: Expression[] = [];
  const keyColumns = new Map<string, Node>();
  for (const item of select.groupClause ?? []) {
    const [node, key] = [meaningOf(item, block), await lowerKey(item, block, candidate)];
    keys.push(key);
    if (!isConstant(node)) keyColumns.set(fingerprint(node, scope), fetched.column(key, node));
  }
  const localized = afterGrouping(candidate, keyColumns, async (node) => {
    const call = aggregateCall(as('TypeCast', node)?.arg ?? node);
    if (!call) return undefined;
    const value = await attempt(() => lower(node, candidate));
    if ('TypeCast' in node) return value?.type.kind === 'float8' ? fetched.column(value, node) : undefined;
    if (value?.type.kind !== 'ratio' || functionName(call) !== 'avg') return fetched.column(value ?? refuse(), node);
    // Divided locally, an average prints with PostgreSQL's digits.
    return quotient(castNode(await fetch(sibling(call, 'sum')), 'numeric'), await fetch(sibling(call, 'count')));
  });

  const having: Expression[] = [];
  const residual: Node[] = [];
  for (const condition of nodes.conjuncts(select.havingClause)) {
    const value = await attempt(() => lower(condition, candidate, BOOL));
    if (value) having.push(value);
    else residual.push(await localized(condition));
  }
  if (residual.length > 0 && having.some((condition) => condition.fallible)) refuse();
  const local: SelectStmt = {
    ...select,
    ...(await localized(resultClauses(select))),
    whereClause: nodes.allOf(residual),
    groupClause: undefined,
    havingClause: undefined,
  };
  return { local, fetched, remote: { keys, having }, complete: residual.length === 0 };
}

class FinerGroups {
  readonly fetched: Fetched;
  readonly keys: Expression[] = [];
  private readonly candidate: Candidate;
  /** A local filter may be what keeps a division from its zero. */
  private readonly filtered: boolean;

  constructor(candidate: Candidate) {
    this.candidate = candidate;
    this.fetched = new Fetched(candidate.lowering);
    this.filtered = candidate.residual.length > 0;
  }

  /** An expression over single rows, with its largest remote parts as keys. */
  overKeys<T>(tree: T, guarded = this.filtered): Promise<T> {
    return localize(tree, this.candidate, async (node) => {
      if (!holds(node, (each) => 'ColumnRef' in each))
        return holds(node, (each) => 'SubLink' in each) ? undefined : node;
      if (this.keys.length >= MAX_COMPUTED_KEYS && !('ColumnRef' in node)) return undefined;
      const value = await attempt(() => build(node, this.candidate));
      const key = value && !(guarded && value.fallible) ? this.key(value, node) : undefined;
      const branches = 'CaseExpr' in node || 'CoalesceExpr' in node || 'BoolExpr' in node;
      return key ?? (branches && !guarded ? this.overKeys(node, true) : undefined);
    });
  }

  /** The local aggregate that merges the finer groups. */
  async merge(node: Node, call: FuncCall): Promise<Node> {
    const name = functionName(call);
    const { scope } = this.candidate;
    if (holds(call, (each) => 'ColumnRef' in each && isOuter(each.ColumnRef, scope))) refuse();
    const merged = call.agg_distinct ? undefined : await attempt(() => this.fromParts(node, call));
    if (merged) return merged;
    return call.agg_distinct || IDEMPOTENT.has(name) ? make('FuncCall', await this.overKeys(call, true)) : refuse();
  }

  private key(value: Expression, node: Node): Node | undefined {
    if (!isComparable(value.type) || (value.type.kind === 'ratio' && !('ColumnRef' in node))) return undefined;
    if (isSupported(value, this.candidate.lowering)) {
      this.keys.push(value);
      return this.fetched.column(value, node);
    }
    // An engine that cannot turn a wall-clock time into an instant can still group by the former.
    const isInstant = value.kind === 'call' && value.operation === 'cast' && value.type.kind === 'timestamptz';
    const time = isInstant ? this.key(value.args[0], castNode(node, 'timestamp')) : undefined;
    return time && castNode(time, 'timestamptz');
  }

  private async part(node: Node, merger = 'sum'): Promise<Node> {
    const value = await lower(node, this.candidate);
    return this.filtered && value.fallible ? refuse() : callNode(merger, this.fetched.column(value, node));
  }

  private async fromParts(node: Node, call: FuncCall): Promise<Node> {
    const name = functionName(call);
    const { type } = await lower(node, this.candidate);
    if (IDEMPOTENT.has(name) || name === 'fsum') return this.part(node, name);
    if (name === 'count') {
      return castNode(make('CoalesceExpr', { args: [await this.part(node), nodes.integer(0)] }), 'int8');
    }
    if (name === 'sum') return type.kind === 'int8' ? castNode(await this.part(node), 'int8') : this.part(node);
    if (name !== 'avg') refuse();
    const summands =
      isFloat(type) && type.kind !== 'ratio' ? call.args?.map((arg) => castNode(arg, 'float8')) : call.args;
    return quotient(await this.part(sibling(call, 'sum', summands)), await this.part(sibling(call, 'count')));
  }
}

export async function splitFinerGroups(candidate: Candidate): Promise<Halves> {
  const { block, scope, residual } = candidate;
  const { select } = block;
  if (holds(residual, syntax.isUnpredictable)) refuse();
  const groups = new FinerGroups(candidate);
  const items: Node[] = [];
  mapKeys(select.groupClause ?? [], (item) => {
    items.push(meaningOf(item, block));
    return item;
  });
  const entries = await inTurn(items, async (node) => [fingerprint(node, scope), await groups.overKeys(node)] as const);
  const keys = new Map(entries);
  const localized = afterGrouping(candidate, keys, async (node) => {
    const call = aggregateCall(node);
    return call && groups.merge(node, call);
  });
  const localKey = (item: Node): Node =>
    syntax.ordinalOf(item) === undefined ? (keys.get(fingerprint(item, scope)) as Node) : item;
  const local: SelectStmt = {
    ...select,
    ...(await localized({ ...resultClauses(select), havingClause: select.havingClause })),
    whereClause: nodes.allOf(await groups.overKeys([...residual])),
    groupClause: select.groupClause && mapKeys(select.groupClause, localKey),
  };
  // Without keys the source would send one row even for an empty input.
  const remoteKeys = groups.keys.length > 0 ? groups.keys : [constant('true', BOOL)];
  return { local, fetched: groups.fetched, remote: { keys: remoteKeys }, complete: false };
}

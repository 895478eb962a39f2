// For engines that join only two subqueries, on keys that are never NULL:
//   SELECT a.x FROM a, b WHERE a.k = b.k AND b.y > 0
//   -> SELECT _1 FROM (SELECT x AS _1, k AS _2 FROM a) JOIN (SELECT k AS _3 FROM b WHERE y > 0) ON _2 = _3
import {
  aliasesOf,
  BOOL,
  call,
  constant,
  type From,
  INT8,
  type Kind,
  type RemoteExpression,
  type RemoteJoin,
  referencesOf,
  SelectList,
  type SourceQuery,
} from './expression.ts';
import type { Printer } from './render.ts';

/** A value to stand in for NULL, for each kind that may be a key. */
const FILLERS: Partial<Record<Kind, string>> = {
  bool: 'false',
  int2: '0',
  int4: '0',
  int8: '0',
  numeric: '0',
  text: '',
  date: '1970-01-01',
  timestamp: '1970-01-01 00:00:00',
  timestamptz: '1970-01-01 00:00:00+00',
  uuid: '00000000-0000-0000-0000-000000000000',
};

interface KeyPair {
  readonly left: RemoteExpression;
  readonly right: RemoteExpression;
  readonly nullsMatch: boolean;
}

function readsOnly(expression: RemoteExpression, side: From): boolean {
  const aliases = aliasesOf(side);
  const references = referencesOf(expression);
  return !expression.fallible && references.length > 0 && references.every((each) => aliases.includes(each.relation));
}

function keyPair(condition: RemoteExpression, join: RemoteJoin): KeyPair | undefined {
  if (condition.kind !== 'call' || (condition.operation !== '=' && condition.operation !== 'same')) return undefined;
  const [left, right] = readsOnly(condition.args[0], join.left) ? condition.args : condition.args.toReversed();
  if (!(left.type.kind in FILLERS) || !readsOnly(left, join.left) || !readsOnly(right, join.right)) return undefined;
  return { left, right, nullsMatch: condition.operation === 'same' };
}

export function joinsPairwise(join: RemoteJoin): boolean {
  if (join.type !== 'LEFT') return join.type === 'INNER';
  const others = join.on.filter((condition) => !keyPair(condition, join));
  return others.length < join.on.length && others.every((condition) => readsOnly(condition, join.right));
}

/** Keys that are never NULL: the value, and `nullMark` where it is NULL. */
function keysOf(value: RemoteExpression, nullMark: number | undefined, side: SelectList): RemoteExpression[] {
  const filler = constant(FILLERS[value.type.kind] as string, value.type);
  const keys = [value.nullable ? call('coalesce', [value, filler], value.type) : value];
  if (nullMark !== undefined) {
    const marks = [constant(String(nullMark), INT8), constant('0', INT8)];
    keys.push(call('case', [call('isNull', [value], BOOL), ...marks], INT8));
  }
  // Each has an output of its own, even where two pairs share a value.
  const distinct = (key: RemoteExpression): RemoteExpression => ({
    ...key,
    id: String(side.outputs.length),
    nullable: false,
  });
  return keys.map((key) => side.expose(distinct(call('joinKey', [key], key.type))));
}

function subqueryOf({ alias, outputs }: SelectList, from: From, where: readonly RemoteExpression[]): From {
  return { kind: 'query', alias, query: { outputs, from, where } };
}

/** Rewrites the outermost join. Those inside the new subqueries are rewritten when they are rendered. */
export function joinPairwise(query: SourceQuery, { fresh }: Printer): SourceQuery {
  const join = query.from;
  if (join.kind !== 'join') return query;
  const [left, right] = [new SelectList(fresh), new SelectList(fresh)];
  const [on, where, leftWhere, rightWhere]: RemoteExpression[][] = [[], [], [], []];

  for (const [index, condition] of [...join.on, ...query.where].entries()) {
    const decidesMatch = join.type === 'INNER' || index < join.on.length;
    const pair = decidesMatch ? keyPair(condition, join) : undefined;
    if (pair) {
      const marked = pair.left.nullable || pair.right.nullable;
      const lefts = keysOf(pair.left, marked ? 1 : undefined, left);
      const rights = keysOf(pair.right, marked ? (pair.nullsMatch ? 1 : 2) : undefined, right);
      on.push(...lefts.map((key, at) => call('=', [key, rights[at]], BOOL)));
    } else if (readsOnly(condition, join.left)) leftWhere.push(condition);
    else if (decidesMatch && readsOnly(condition, join.right)) rightWhere.push(condition);
    else where.push(condition);
  }

  const leftAliases = aliasesOf(join.left);
  const outside = (expression: RemoteExpression): RemoteExpression => {
    if (expression.kind === 'constant') return expression;
    if (expression.kind !== 'reference') return { ...expression, args: expression.args.map(outside) };
    return (leftAliases.includes(expression.relation) ? left : right).expose(expression);
  };
  return {
    ...query,
    outputs: query.outputs.map(({ name, value }) => ({ name, value: outside(value) })),
    where: where.map(outside),
    keys: query.keys?.map(outside),
    having: query.having?.map(outside),
    order: query.order?.map((sort) => ({ ...sort, value: outside(sort.value) })),
    from: {
      ...join,
      left: subqueryOf(left, join.left, leftWhere),
      right: subqueryOf(right, join.right, rightWhere),
      on,
    },
  };
}

// A remote query as SQL text in one dialect.
import { fail } from '../../sql/errors.ts';
import type { CallSite, Dialect } from './dialect.ts';
import {
  BOOL,
  call,
  constant,
  type From,
  INT8,
  isAggregate,
  not,
  type RemoteCall,
  type RemoteExpression,
  type Sort,
  type SourceQuery,
} from './expression.ts';
import { joinPairwise } from './pairwise.ts';

export interface Printer {
  readonly dialect: Dialect;
  readonly timeZone: string;
  /** A name that no column and no earlier alias has. */
  fresh(): string;
}

/** What surrounds an expression: the conditions that hold where it is computed, and the group's keys. */
interface Surroundings {
  readonly guards: readonly RemoteExpression[];
  readonly keys: ReadonlyMap<string, string>;
}

const ANYWHERE: Surroundings = { guards: [], keys: new Map() };
const NEVER = constant('false', BOOL);
const COUNT = call('count', [], INT8);

const holds = (condition: RemoteExpression): RemoteExpression => call('isTrue', [condition], BOOL);

/** The conditions under which PostgreSQL computes one argument of a call. */
function guardsOf({ operation, args }: RemoteCall, index: number): RemoteExpression[] {
  const before = args.slice(0, index);
  if (operation === 'and') return before.map((arg) => not(holds(not(arg))));
  if (operation === 'or') return before.map((arg) => not(holds(arg)));
  if (operation === 'coalesce') return before.map((arg) => call('isNull', [arg], BOOL));
  if (operation !== 'case') return [];
  return before.flatMap((arg, at) => (at % 2 ? [] : at === index - 1 ? holds(arg) : not(holds(arg))));
}

/** The SQL of an expression, or undefined if the dialect cannot compute it. */
export function renderExpression(
  expression: RemoteExpression,
  printer: Printer,
  around = ANYWHERE,
): string | undefined {
  const { dialect, timeZone } = printer;
  const key = around.keys.get(expression.id);
  if (key) return key;
  switch (expression.kind) {
    case 'constant':
      return dialect.constant(expression);
    case 'reference': {
      const name = columnName(expression, dialect) as string;
      return expression.column ? dialect.column(name, expression.column) : name;
    }
    case 'subquery': {
      const args = expression.args.map((arg) => render(arg, printer, around));
      return dialect.subqueries[expression.form]?.(renderQuery(expression.query, printer), args);
    }
    case 'call': {
      const inside = isAggregate(expression.operation) ? ANYWHERE : around;
      const args: string[] = [];
      for (const [index, arg] of expression.args.entries()) {
        const guards = arg.fallible ? [...inside.guards, ...guardsOf(expression, index)] : [];
        const sql = renderExpression(arg, printer, { guards, keys: inside.keys });
        if (sql === undefined) return undefined;
        args.push(sql);
      }
      const site: CallSite = {
        timeZone,
        // A guard raises its own errors where it stands, so this copy of it raises none.
        guards: () => around.guards.map((guard) => render(guard, printer, { ...around, guards: [NEVER] })),
        columnName: (arg) => (around.keys.has(arg.id) ? undefined : columnName(arg, dialect)),
      };
      const sql = dialect.operations[expression.operation]?.(args, expression, site);
      return sql && sql.length <= dialect.longestExpression ? sql : undefined;
    }
  }
}

function columnName(expression: RemoteExpression, dialect: Dialect): string | undefined {
  if (expression.kind !== 'reference') return undefined;
  const name = dialect.name(expression.name);
  return dialect.joins === 'keys' ? name : `${expression.relation}.${name}`;
}

function render(expression: RemoteExpression, printer: Printer, around = ANYWHERE): string {
  const sql = renderExpression(expression, printer, around);
  if (sql === undefined) fail('statement_too_complex', 'an expression is too complex to send to its source');
  return sql;
}

/** Conditions that may fail come last, guarded by the others. */
function conjunction(conditions: readonly RemoteExpression[], printer: Printer, keys = ANYWHERE.keys): string {
  const ordered = conditions.toSorted((a, b) => Number(a.fallible) - Number(b.fallible));
  const each = (condition: RemoteExpression, index: number): string =>
    render(condition, printer, { keys, guards: condition.fallible ? ordered.slice(0, index).map(holds) : [] });
  return ordered.map(each).join(' AND ');
}

function renderFrom(from: From, printer: Printer, padded = false): string {
  const { dialect } = printer;
  if (from.kind === 'table') {
    const name = from.path.map(dialect.name).join('.');
    return dialect.joins === 'keys' ? name : `${name} AS ${from.alias}`;
  }
  if (from.kind === 'query')
    return `(${renderQuery(from.query, printer, padded ? 'padded' : 'inner')}) AS ${from.alias}`;
  const left = renderFrom(from.left, printer);
  const side = renderFrom(from.right, printer, from.type === 'LEFT');
  const right = from.right.kind === 'join' ? `(${side})` : side;
  if (from.on.length === 0) return `${left} CROSS JOIN ${right}`;
  return `${left} ${dialect.joinPrefix}${from.type} JOIN ${right} ON ${conjunction(from.on, printer)}`;
}

/** `role` says who reads the outputs: the engine's `read`, an outer query, or one that may pad them with NULL. */
export function renderQuery(
  whole: SourceQuery,
  printer: Printer,
  role: 'result' | 'inner' | 'padded' = 'inner',
): string {
  const { dialect } = printer;
  const query = dialect.joins === 'keys' ? joinPairwise(whole, printer) : whole;
  const varying = (query.keys ?? []).filter((key) => key.kind !== 'constant');
  const groups = varying.map((key) => ({ id: key.id, ...dialect.key(render(key, printer), key.type) }));
  const keys = new Map(groups.map(({ id, value }) => [id, value]));
  const value = (expression: RemoteExpression): string => render(expression, printer, { keys, guards: [] });
  const sort = ({ value: by, descending, nullsFirst }: Sort): string[] => {
    const direction = `${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
    return dialect.sortKey(value(by), by.type).map((sql) => `${sql} ${direction}`);
  };

  const outputs = query.outputs.map(({ name, value: expression }) => {
    const sql = value(expression);
    if (role === 'result') return dialect.output(sql, expression.type);
    return `${role === 'padded' && expression.nullable ? dialect.padded(sql) : sql} AS ${dialect.name(name)}`;
  });
  if (outputs.length === 0) outputs.push(query.keys ? value(COUNT) : '1');
  const having = [...(query.having ?? [])];
  if (query.keys?.length && keys.size === 0) having.push(call('>', [COUNT, constant('0', INT8)], BOOL));
  const order = (query.order ?? []).filter((by) => by.value.kind !== 'constant');

  return [
    `SELECT ${outputs.join(', ')} FROM ${renderFrom(query.from, printer)}`,
    query.where.length > 0 && `WHERE ${conjunction(query.where, printer)}`,
    keys.size > 0 && `GROUP BY ${[...new Set(groups.map(({ groupBy }) => groupBy))].join(', ')}`,
    having.length > 0 && `HAVING ${conjunction(having, printer, keys)}`,
    order.length > 0 && `ORDER BY ${order.flatMap(sort).join(', ')}`,
    query.limit !== undefined && `LIMIT ${query.limit}${query.offset ? ` OFFSET ${query.offset}` : ''}`,
  ]
    .filter(Boolean)
    .join(' ');
}

// What every family of functions is written with.
import { quoteText } from '../../quote.ts';
import { arrayOid, OID, type PgType, pgType, type TypeName } from '../../types.ts';
import type { CallContext, Overload, Overloads, ParameterType, Typed } from '../overload.ts';
import { raise } from '../raise.ts';
import { storageOf } from '../storage.ts';

const MAX_DISPLAY_LENGTH = 30_000;

/** An argument that prints as its SQL inside a template string. */
export class Operand implements Typed {
  readonly sql: string;
  readonly type: PgType;
  readonly storage: string;
  readonly constant: string | null | undefined;
  readonly display: string | undefined;
  readonly double: string | undefined;

  constructor(value: Typed) {
    this.sql = value.sql;
    this.type = value.type;
    this.storage = value.storage;
    this.constant = value.constant;
    // A display repeats the value, which would double the SQL with each level of nesting.
    this.display = (value.display?.length ?? 0) > MAX_DISPLAY_LENGTH ? undefined : value.display;
    this.double = value.double;
  }

  /** Its value, if it is a constant other than NULL. */
  get text(): string | undefined {
    return this.constant ?? undefined;
  }

  /** Its value, if it is a constant integer. */
  get integer(): number | undefined {
    return /^\s*[+-]?\d{1,15}\s*$/.test(this.text ?? '') ? Number(this.text) : undefined;
  }

  toString(): string {
    return this.sql;
  }
}

export type Sql = string | Operand;
export type Body = (args: Operand[], context: CallContext) => string | Typed;

export function typed(sql: Sql, name: TypeName, storage = storageOf(pgType(name))): Operand {
  return new Operand({ sql: String(sql), type: pgType(name), storage });
}

export function textConstant(text: string): Operand {
  return new Operand({ ...typed(quoteText(text), 'text'), constant: text });
}

/** PostgreSQL's text for a value of any type. */
export function textOf(value: Typed, context: CallContext): string {
  return context.cast(value, pgType('text')).sql;
}

export function fail(code: string, message: string): string {
  return raise(code, quoteText(message));
}

/** `value`, but an error where `condition` holds. */
export function failIf(condition: string, code: string, message: string, value: Sql): string {
  return `CASE WHEN ${condition} THEN ${fail(code, message)} ELSE ${value} END`;
}

/** `value`, but NULL where an argument is: for DuckDB functions that skip NULLs. */
export function strict(args: readonly Sql[], value: Sql): string {
  const nullable = args.filter((arg) => typeof arg === 'string' || arg.text === undefined);
  if (nullable.length === 0) return String(value);
  return `CASE WHEN ${nullable.map((arg) => `${arg} IS NOT NULL`).join(' AND ')} THEN ${value} END`;
}

/** Fails when it runs and not sooner, because a parameter is no constant until it is bound. */
export function needsConstant(arg: Operand, what: string): string {
  return strict([arg], fail('0A000', `${what} must be a constant`));
}

/** How many characters an argument's repetitions may add before it is bound once instead. */
const REPEAT_BUDGET = 160;
const COLUMN = /^(?:"(?:[^"]|"")*"|\w+)(?:\.(?:"(?:[^"]|"")*"|\w+))*$/;
/** A lambda's variable, or a field of one. */
const BOUND = /^_f\d+i?(?:\['\w+'\])?$/;
/** What must be evaluated once. */
const VOLATILE_SQL = /\bSELECT\b|\b(?:random|nextval|uuid\w*|sleep_ms|unnest)\(/i;

let depth = 0;

/** Names a lambda's variable by its nesting, so that equal expressions have equal SQL and none captures another's. */
function scoped<T>(build: (variable: string) => T): T {
  try {
    return build(`_f${++depth}`);
  } finally {
    depth--;
  }
}

/** A DuckDB lambda. A `body` of two parameters also gets the position, from 1, or in `list_reduce` the element. */
export function lambda(body: (first: string, second: string) => Sql): string {
  return scoped((name) => `lambda ${name}${body.length > 1 ? `, ${name}i` : ''}: ${body(name, `${name}i`)}`);
}

export function mapList(list: Sql, body: (element: string, position: string) => Sql): string {
  return `list_transform(${list}, ${lambda(body)})`;
}

export function filterList(list: Sql, body: (element: string, position: string) => Sql): string {
  return `list_filter(${list}, ${lambda(body)})`;
}

/** Joins the elements that are not NULL; an empty list gives the empty string. `separator` is SQL for a constant. */
export function joinList(list: Sql, separator = "''"): string {
  return `coalesce(list_aggregate(${list}, 'string_agg', ${separator}), '')`;
}

/** Evaluates each of `values` once, and gives `body` short SQL for them. */
export function bind<K extends string>(values: Record<K, Sql>, body: (bound: Record<K, string>) => Sql): string {
  const names = Object.keys(values) as K[];
  const single = names.length === 1;
  const element = single ? values[names[0]] : `{${names.map((name) => `'${name}': ${values[name]}`).join(', ')}}`;
  const fields = (variable: string): Record<K, string> =>
    Object.fromEntries(names.map((name) => [name, single ? variable : `${variable}['${name}']`])) as Record<K, string>;
  return `${mapList(`[${element}]`, (variable) => body(fields(variable)))}[1]`;
}

function sqlOf(result: string | Typed): string {
  return typeof result === 'string' ? result : result.sql;
}

/** The parts of `sql` that stand inside a lambda. */
function lambdaBodies(sql: string): string {
  let [bodies, open] = ['', 0];
  for (const [token] of sql.matchAll(/'[^']*'|"[^"]*"|lambda |\w+|[()]/g)) {
    if (open > 0) bodies += token;
    if (open > 0) open += Number(token === '(') - Number(token === ')');
    else if (token === 'lambda ') open = 1;
  }
  return bodies;
}

/**
 * Lets `body` repeat its arguments, and use them in lambdas. They stay in place where they can, which DuckDB runs
 * faster. They are bound once if one is long or volatile, so that the SQL of nested calls does not grow
 * exponentially, or if a lambda holds one: there DuckDB takes neither a subquery nor a column of an outer query.
 */
export function share<T extends string | Typed>(values: readonly Typed[], body: (args: Operand[]) => T): T {
  const args = values.map((value) => new Operand(value));
  const all = args.flatMap((arg) => (arg.constant === undefined ? [arg.sql, arg.display ?? arg.sql] : []));
  const pieces = [...new Set(all)].filter((sql) => !BOUND.test(sql));
  if (pieces.length === 0) return body(args);
  const renamed = (rename: (sql: string) => string | undefined): T =>
    body(
      args.map((arg) => {
        const [sql, display] = [rename(arg.sql), arg.display && rename(arg.display)];
        return sql ? new Operand({ ...arg, sql, display, double: undefined }) : arg;
      }),
    );

  const markers = new Map(pieces.map((sql, i) => [sql, `_draft${depth}_${i}_`]));
  const draft = scoped(() => sqlOf(renamed((sql) => markers.get(sql))));
  const captured = draft.includes('lambda ') ? lambdaBodies(draft) : '';
  const used = [...markers].filter(([, marker]) => draft.includes(marker));
  const mustBind = used.some(([sql, marker]) => {
    const repeats = COLUMN.test(sql) ? 0 : draft.split(marker).length - 2;
    return captured.includes(marker) || repeats * (VOLATILE_SQL.test(sql) ? Infinity : sql.length) > REPEAT_BUDGET;
  });
  if (!mustBind) return body(args);
  let result!: T;
  const sql = bind(Object.fromEntries(used.map(([piece], i) => [`a${i}`, piece])), (names) => {
    result = renamed((piece) => names[`a${used.findIndex(([other]) => other === piece)}`]);
    return sqlOf(result);
  });
  return (typeof result === 'string' ? sql : { sql, type: result.type, storage: result.storage }) as T;
}

/** `share` for one piece of SQL whose type does not matter. */
export function reuse(sql: Sql, body: (value: string) => string): string {
  return share([typed(sql, 'unknown')], ([value]) => body(value.sql));
}

function declaredStorage(returns: ParameterType): string | undefined {
  if (returns.startsWith('any')) return undefined;
  const element = OID[returns.replace('[]', '') as TypeName];
  return storageOf({ oid: returns.endsWith('[]') ? (arrayOid(element) ?? element) : element, typmod: -1 });
}

function unlessNull(args: readonly Operand[], result: string | Typed): string | Typed {
  return typeof result === 'string' ? strict(args, result) : { ...result, sql: strict(args, result.sql) };
}

interface Traits extends Omit<Overload, 'args' | 'returns' | 'emit'> {
  /** It refuses some values of one argument, but not where another is NULL. */
  readonly checks?: boolean;
}

/** An overload whose `body` may repeat its arguments, and may give SQL of any type that casts to `returns`. */
export function fn(args: readonly ParameterType[], returns: ParameterType, body: Body, traits: Traits = {}): Overload {
  const storage = declaredStorage(returns);
  return {
    args,
    returns,
    ...traits,
    emit(values, context) {
      const result = share(values, (operands) => {
        const value = body(operands, context);
        return traits.checks ? unlessNull(operands, value) : value;
      });
      if (typeof result !== 'string')
        return result.constant === undefined ? { ...result, sql: `(${result.sql})` } : result;
      return storage ? `CAST(${result} AS ${storage}${traits.set ? '[]' : ''})` : `(${result})`;
    },
  };
}

/** An overload for each length of `args` from `required` up. */
export function optional(
  args: readonly ParameterType[],
  required: number,
  returns: ParameterType,
  body: Body,
  traits?: Traits,
): Overload[] {
  return Array.from({ length: args.length - required + 1 }, (_, i) =>
    fn(args.slice(0, required + i), returns, body, traits),
  );
}

/** The body of a function that DuckDB has under `name`, with the same meaning. */
export function native(name: string): Body {
  return (args) => `${name}(${args.join(', ')})`;
}

export function infix(operator: string): Body {
  return ([left, right]) => `${left} ${operator} ${right}`;
}

export function swapped(body: Body): Body {
  return ([left, right], context) => body([right, left], context);
}

export function mergeOverloads(...families: Overloads[]): Overloads {
  const merged: Record<string, Overload[]> = Object.create(null);
  for (const [name, overloads] of families.flatMap((family) => Object.entries(family))) {
    merged[name] = [...(merged[name] ?? []), ...overloads];
  }
  return merged;
}

export const VOLATILE = { volatile: true } as const;
export const VARIADIC = { variadic: true } as const;
export const CHECKS = { checks: true } as const;
export const SET = { set: true } as const;

// What every family of functions is written with.

import type { Condition } from '../../errors.ts';
import { quoteText } from '../../quote.ts';
import { arrayOid, OID, type PgType, pgType, type TypeName } from '../../types.ts';
import { once } from '../once.ts';
import type { CallContext, Overload, Overloads, ParameterType, Typed } from '../overload.ts';
import { raiseText } from '../raise.ts';
import { storageOf } from '../storage.ts';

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
    this.display = value.display;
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

/** `value`, but an error where `condition` holds. */
export function raiseIf(condition: string, code: Condition, message: string, value: Sql): string {
  return `CASE WHEN ${condition} THEN ${raiseText(code, message)} ELSE ${value} END`;
}

/** `value`, but NULL where an argument is: for DuckDB functions that skip NULLs. */
export function strict(args: readonly Sql[], value: Sql): string {
  const nullable = args.filter((arg) => typeof arg === 'string' || arg.text === undefined);
  if (nullable.length === 0) return String(value);
  return `CASE WHEN ${nullable.map((arg) => `${arg} IS NOT NULL`).join(' AND ')} THEN ${value} END`;
}

/** Fails when it runs and not sooner, because a parameter is no constant until it is bound. */
export function needsConstant(arg: Operand, what: string): string {
  return strict([arg], raiseText('feature_not_supported', `${what} must be a constant`));
}

/** Joins the elements that are not NULL; an empty list gives the empty string. `separator` is SQL for a constant. */
export function joinList(list: Sql, separator = "''"): string {
  return `coalesce(list_aggregate(${list}, 'string_agg', ${separator}), '')`;
}

/** `once` for arguments. A constant stays as it is, since many bodies ask for its value. */
function withOperands(values: readonly Typed[], body: (args: Operand[]) => string | Typed): string | Typed {
  const args = values.map((value) => new Operand(value));
  const pieces = args.flatMap(({ constant, sql, display }) =>
    constant === undefined ? [sql, display ?? []].flat() : [],
  );
  let result = '' as string | Typed;
  const sql = once(pieces, (...names) => {
    result = body(
      args.map((arg) => {
        if (arg.constant !== undefined) return arg;
        const [sql = '', display] = names.splice(0, arg.display === undefined ? 1 : 2);
        return sql === arg.sql ? arg : new Operand({ ...arg, sql, display, double: undefined });
      }),
    );
    return typeof result === 'string' ? result : result.sql;
  });
  if (typeof result === 'string') return sql;
  return sql === result.sql ? result : { sql, type: result.type, storage: result.storage };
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
      const result = withOperands(values, (operands) => {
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

/** Declares of each overload that DuckDB cannot fail in it. A check of our own still makes the call one that may. */
export function safe<T extends object>(overloads: readonly T[]): T[] {
  return overloads.map((overload) => ({ ...overload, safe: true }));
}

export const SAFE = { safe: true } as const;
export const STABLE = { volatility: 'stable' } as const;
export const VOLATILE = { volatility: 'volatile' } as const;
export const VARIADIC = { variadic: true } as const;
export const CHECKS = { checks: true } as const;
export const SET = { set: true } as const;

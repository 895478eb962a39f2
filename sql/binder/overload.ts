import type { SessionValues } from '../schema.ts';
import type { Column, PgType, TypeName } from '../types.ts';
import type { Facts, Volatility } from './facts.ts';

/**
 * A translated expression. `sql` is safe to use as an operand without more parentheses. It has its facts once it is
 * whole: as the result of `bindExpression`, or a cast of that.
 */
export interface Typed extends Partial<Facts> {
  readonly sql: string;
  readonly type: PgType;
  /** The DuckDB type of `sql`. */
  readonly storage: string;
  /** For a literal or a bound parameter: its text, or null for NULL. */
  readonly constant?: string | null;
  readonly location?: number;
  /** For a `numeric` that does not print as it is stored: see numeric/display.ts. */
  readonly display?: string;
  /** The same value as a DOUBLE, where that is cheaper or closer than a cast of `sql`. */
  readonly double?: string;
  /** For arithmetic in a DOUBLE: the same without its rounding errors, for comparing. See numeric/settle.ts. */
  readonly settled?: string;
  /** For a plain reference to a column. */
  readonly origin?: Column['origin'];
  /** For a column that USING makes by a cast or COALESCE: the columns that it reads. */
  readonly merges?: readonly Typed[];
  /** For a column that is, or is made of, an element of a list in FROM: see queries/element-order.ts. */
  readonly isElement?: boolean;
  /** For an array that was written out: its elements, of all dimensions. */
  readonly elements?: readonly Typed[];
  /** For a row that was written out: its fields, which hold as long as `sql` is the same. */
  readonly row?: { readonly sql: string; readonly fields: readonly { name: string; value: Typed }[] };
  /** For a condition: what it is made of, which holds as long as `sql` is the same. */
  readonly logic?: Logic;
  /** The session whose DateStyle and time zone apply when it is cast. */
  readonly session?: SessionValues;
  /** For a parameter whose type is still unknown: gives it the type that its context asks for. */
  readonly infer?: (type: PgType) => Typed;
}

/** A condition that holds if some operands each equal a constant; or, without `equal`, its negation. */
export interface Match {
  readonly equal: boolean;
  readonly fields: readonly {
    readonly operand: string;
    readonly constant: string;
    /** Constants of one kind can share a list. */
    readonly kind: string | number;
    readonly mayRaise?: boolean;
  }[];
}

export interface Logic {
  readonly sql: string;
  readonly match?: Match;
  /** Without parentheses: no term is a junction with the same operator. */
  readonly junction?: { readonly operator: 'AND' | 'OR'; readonly terms: readonly Logic[] };
  /** DuckDB may make a join of it, or of a part. */
  readonly joins?: boolean;
}

export type Pseudo = 'any' | 'anyelement' | 'anyarray' | 'anynonarray';
export type ParameterType = TypeName | `${TypeName}[]` | Pseudo;

export interface CallContext {
  readonly session: SessionValues;
  readonly location: number | undefined;
  /** PostgreSQL's explicit cast. */
  cast(value: Typed, type: PgType): Typed;
}

/** One signature of a function or operator. The binder picks one as PostgreSQL does, and coerces the arguments. */
export interface Overload {
  readonly args: readonly ParameterType[];
  /** The last of `args` repeats. */
  readonly variadic?: boolean;
  readonly returns: ParameterType;
  /** A set-returning function: `emit` gives a DuckDB list of its rows, and `returns` is one row's type. */
  readonly set?: boolean;
  /** `immutable` if absent. */
  readonly volatility?: Volatility;
  /** DuckDB cannot fail in it, so a call may raise only where `emit` writes a check or notes otherwise. */
  readonly safe?: boolean;
  /** For a set-returning function in FROM: a parenthesised one-column query that streams the rows, if there is one. */
  table?(args: readonly Typed[], context: CallContext): string | undefined;
  /** DuckDB SQL of the default storage of `returns`, or a `Typed` where it is another. */
  emit(args: readonly Typed[], context: CallContext): string | Typed;
}

/** Overloads by function name or operator symbol. A prefix operator has one argument. */
export type Overloads = Readonly<Record<string, readonly Overload[]>>;

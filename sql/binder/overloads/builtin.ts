// Every function and operator by name, and the call of one.

import type { A_Expr } from '@pgsql/types';
import { SqlError } from '../../errors.ts';
import { coerce, explicitCast } from '../casts/cast.ts';
import { note } from '../facts.ts';
import { mergeOverloads } from '../functions/define.ts';
import { FUNCTIONS, OPERATORS } from '../functions/index.ts';
import type { CallContext, Overload, Typed } from '../overload.ts';
import type { StatementScope } from '../scope.ts';
import { spellType } from '../type-name.ts';
import { typed } from '../typed.ts';
import { ARITHMETIC } from './arithmetic.ts';
import { COMPARISONS, compare, describeOperator, noOperator } from './comparison.ts';
import { LIKE_OPERATORS } from './like.ts';
import { type Resolved, resolve, type Signature } from './resolve.ts';

const operators = mergeOverloads(ARITHMETIC, LIKE_OPERATORS, OPERATORS);

function describeCall(name: string, args: readonly Typed[]): string {
  return `${name}(${args.map((arg) => spellType(arg.type.oid)).join(', ')})`;
}

export class MissingFunction extends SqlError {
  readonly called: string;

  constructor(name: string, args: readonly Typed[], location: number | undefined) {
    const hint = 'No function matches the given name and argument types. You might need to add explicit type casts.';
    super('undefined_function', `function ${describeCall(name, args)} does not exist`, { location, hint });
    this.called = name;
  }
}

function noteCall<T extends Signature>(resolved: Resolved<T>): Resolved<T> {
  note({ volatility: resolved.signature.volatility, mayRaise: !resolved.signature.safe });
  return resolved;
}

export function resolveFunction<T extends Signature>(
  name: string,
  signatures: readonly T[],
  args: readonly Typed[],
  location: number | undefined,
): Resolved<T> {
  const call = { isOperator: false, location, describe: () => describeCall(name, args) };
  const resolved = resolve(signatures, args, call);
  if (!resolved) throw new MissingFunction(name, args, location);
  return noteCall(resolved);
}

export function callContext(
  args: readonly Typed[],
  statement: StatementScope,
  location: number | undefined,
): CallContext {
  return {
    session: statement.context.session,
    location,
    cast: (value, type) => explicitCast({ ...value, session: args[0]?.session }, type),
  };
}

export function emitCall(resolved: Resolved<Overload>, statement: StatementScope, location: number | undefined): Typed {
  const { signature, args, returns } = resolved;
  const result = signature.emit(args, callContext(args, statement, location));
  if (typeof result === 'string') return typed(result, returns);
  return result.type.typmod < 0 || signature.set ? result : coerce(result, { ...result.type, typmod: -1 }, 'explicit');
}

export function callFunction(
  name: string,
  args: readonly Typed[],
  statement: StatementScope,
  location?: number,
): Typed {
  return emitCall(resolveFunction(name, FUNCTIONS[name] ?? [], args, location), statement, location);
}

export function callOperator(
  symbol: string,
  operands: readonly Typed[],
  statement: StatementScope,
  location?: number,
  written?: A_Expr,
): Typed {
  if (operands.length === 2 && COMPARISONS.has(symbol)) return compare(symbol, operands[0], operands[1], location);
  const call = { isOperator: true, location, describe: () => describeOperator(symbol, operands) };
  const resolved = resolve(operators[symbol] ?? [], operands, call) ?? noOperator(symbol, operands, location);
  if (written) statement.context.bindings?.overloads.set(written, resolved);
  return emitCall(noteCall(resolved), statement, location);
}

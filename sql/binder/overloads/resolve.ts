// round(quantity) -> round(double precision): picks one signature, in the steps of PostgreSQL's "Type Conversion".

import { fail } from '../../errors.ts';
import { arrayOid, elementOid, OID, type PgType, type TypeName } from '../../types.ts';
import { coerce, known, regular } from '../casts/cast.ts';
import { canCast, categoryOf, isPreferred, widerType } from '../casts/rules.ts';
import type { Overload, ParameterType, Typed } from '../overload.ts';

export type Signature = Pick<Overload, 'args' | 'variadic' | 'returns' | 'set' | 'volatility' | 'safe'>;

interface Candidate<T> {
  readonly signature: T;
  /** The OID that each argument must have; 0 for any. */
  readonly wanted: readonly number[];
  /** The same, with 0 for every polymorphic one. */
  readonly declared: readonly number[];
  readonly element: number;
}

export interface Resolved<T> {
  readonly signature: T;
  readonly args: Typed[];
  readonly returns: PgType;
}

function concreteOid(parameter: ParameterType): number {
  if (parameter.endsWith('[]')) return arrayOid(OID[parameter.slice(0, -2) as TypeName]) ?? 0;
  return OID[parameter as TypeName] ?? 0;
}

function actualOid(parameter: ParameterType, element: number): number {
  if (parameter === 'anyarray') return arrayOid(element) ?? element;
  return parameter === 'anyelement' || parameter === 'anynonarray' ? element : concreteOid(parameter);
}

function match<T extends Signature>(signature: T, given: readonly number[]): Candidate<T> | undefined {
  const { args, variadic } = signature;
  if (variadic ? given.length < args.length : given.length !== args.length) return undefined;
  const parameters = given.map((_, index) => args[Math.min(index, args.length - 1)]);
  let element: number | undefined = OID.unknown;
  for (const [index, parameter] of parameters.entries()) {
    const oid = given[index];
    if (oid === OID.unknown || parameter === 'any' || !parameter.startsWith('any')) continue;
    if (parameter === 'anynonarray' && elementOid(oid)) return undefined;
    const offered = parameter === 'anyarray' ? elementOid(oid) : oid;
    element = offered && widerType(element, offered);
    if (!element) return undefined;
  }
  if (parameters.includes('anyarray') && elementOid(element)) return undefined;
  const settled = element === OID.unknown ? OID.text : element;
  const wanted = parameters.map((parameter) => actualOid(parameter, settled));
  if (!wanted.every((oid, index) => oid === 0 || canCast(given[index], oid, 'implicit'))) return undefined;
  return { signature, wanted, declared: parameters.map(concreteOid), element: settled };
}

function keepBest<T>(candidates: Candidate<T>[], counts: (declared: number, index: number) => boolean): Candidate<T>[] {
  const scores = candidates.map(({ declared }) => declared.filter(counts).length);
  const best = Math.max(...scores);
  return candidates.filter((_, index) => scores[index] === best);
}

/** An unknown literal leans to a string, and else to the preferred type of the one category on offer. */
function settleUnknown<T>(candidates: Candidate<T>[], index: number): Candidate<T>[] {
  const category = ({ declared }: Candidate<T>): string => (declared[index] ? categoryOf(declared[index]) : 'pseudo');
  const offered = new Set(candidates.map(category));
  if (offered.size > 1 && !offered.has('string')) return candidates;
  const fitting = offered.size > 1 ? candidates.filter((candidate) => category(candidate) === 'string') : candidates;
  return keepBest(fitting, (oid, position) => position === index && isPreferred(oid));
}

function choose<T>(all: Candidate<T>[], given: readonly number[], isOperator: boolean): Candidate<T>[] {
  const knownTypes = new Set(given.filter((oid) => oid !== OID.unknown));
  const [onlyKnown] = knownTypes.size === 1 ? knownTypes : [];
  const exact = all.find(({ declared }) =>
    declared.every((oid, index) => oid === (isOperator && given[index] === OID.unknown ? onlyKnown : given[index])),
  );
  if (exact) return [exact];
  let left = keepBest(all, (oid, index) => oid === given[index]);
  left = keepBest(
    left,
    (oid, index) => oid === given[index] || (isPreferred(oid) && categoryOf(oid) === categoryOf(given[index])),
  );
  for (const [index, oid] of given.entries()) if (oid === OID.unknown) left = settleUnknown(left, index);
  if (left.length === 1 || !onlyKnown) return left;
  const alike = left.filter(({ wanted }) => wanted.every((oid) => oid === 0 || canCast(onlyKnown, oid, 'implicit')));
  return alike.length > 0 ? alike : left;
}

/** Undefined if none fits. `describe` spells the call for an error. */
export function resolve<T extends Signature>(
  signatures: readonly T[],
  values: readonly Typed[],
  call: { readonly isOperator: boolean; readonly location: number | undefined; describe(): string },
): Resolved<T> | undefined {
  const given = values.map((value) => value.type.oid);
  const candidates = signatures.flatMap((signature) => match(signature, given) ?? []);
  if (candidates.length === 0) return undefined;
  const [best, ...rivals] = candidates.length === 1 ? candidates : choose(candidates, given, call.isOperator);
  if (rivals.some((rival) => String(rival.declared) !== String(best.declared))) {
    const kind = call.isOperator ? 'operator' : 'function';
    const message = call.isOperator
      ? `operator is not unique: ${call.describe()}`
      : `function ${call.describe()} is not unique`;
    fail(
      'ambiguous_function',
      message,
      call.location,
      `Could not choose a best candidate ${kind}. You might need to add explicit type casts.`,
    );
  }
  const args = values.map((value, index) => {
    const oid = best.wanted[index];
    return oid ? regular(coerce(value, { oid, typmod: -1 })) : known(value);
  });
  return {
    signature: best.signature,
    args,
    returns: { oid: actualOid(best.signature.returns, best.element), typmod: -1 },
  };
}

/** The spellings of `fold OVER DIFF(p)` in plain SQL. */
import type { Node } from '@pgsql/types';
import { as, sameTree } from '../../../sql/ast.ts';
import { decimalOf } from '../../../sql/binder/storage.ts';
import { asBinary, functionName, ownNodes } from '../../../sql/build.ts';
import type { Fold } from '../../../sql/compare/ast.ts';
import { type Column, OID } from '../../../sql/types.ts';
import { constantNumber } from '../../constants.ts';
import type { PlainScore } from '../../logical.ts';

/** An expression that is a power of the subtraction. */
interface Step {
  readonly node: Node;
  readonly power: number;
}

/** `|subtraction|^power`, or the same with its sign if not `isAbsolute`. */
interface Power {
  readonly power: number;
  readonly isAbsolute: boolean;
  /** All that it computes on the way, from the subtraction outwards. */
  readonly steps: readonly Step[];
}

export interface Difference {
  readonly fold: Fold;
  readonly power: number;
  readonly operands: readonly [Node, Node];
  /** From the subtraction to the aggregate itself. */
  readonly steps: readonly Step[];
}

const EXACT_IN_FLOAT8 = 2 ** 53;
const GREATEST: Readonly<Record<string, number>> = {
  SMALLINT: 2 ** 15 - 1,
  INTEGER: 2 ** 31 - 1,
  BIGINT: EXACT_IN_FLOAT8,
  HUGEINT: EXACT_IN_FLOAT8,
};
const MAX_SCALE = 17;
const MAX_POWER = 64;

export function argumentsOf(node: Node, ...functions: string[]): Node[] | undefined {
  const { args = [], over, agg_distinct: distinct, agg_filter: filter } = as('FuncCall', node) ?? {};
  return functions.includes(functionName(node) ?? '') && !over && !distinct && !filter ? args : undefined;
}

function raised(base: Power | undefined, exponent: number | undefined): Power | undefined {
  return base && exponent && Number.isInteger(exponent) ? { ...base, power: base.power * exponent } : undefined;
}

function product(one: Power | undefined, other: Power | undefined): Power | undefined {
  if (!one || !other || !sameTree(one.steps[0].node, other.steps[0].node)) return undefined;
  // An even power has no sign to lose, so only the odd factors decide whether the product has one.
  const signed = [one, other].filter(({ power, isAbsolute }) => !isAbsolute && power % 2 === 1);
  const power = one.power + other.power;
  if (signed.length === 1 && power % 2 === 0) return undefined;
  return { power, isAbsolute: signed.length !== 1, steps: [...one.steps, ...other.steps] };
}

function fromOperands(node: Node): Power | undefined {
  const { left, operator, right } = asBinary(node) ?? {};
  if (operator === '-') return { power: 1, isAbsolute: false, steps: [] };
  if (operator === '*') return product(powerOf(left), powerOf(right));
  const { arg, typeName } = as('TypeCast', node) ?? {};
  if (arg) return typeName?.typmods ? undefined : powerOf(arg);
  const absolute = powerOf(argumentsOf(node, 'abs')?.[0]);
  if (absolute) return { ...absolute, isAbsolute: true };
  const [base, exponent] = argumentsOf(node, 'power', 'pow') ?? (operator === '^' ? [left, right] : []);
  return raised(powerOf(base), constantNumber(exponent));
}

function powerOf(node: Node | undefined): Power | undefined {
  const found = node && fromOperands(node);
  if (!found || found.power < 1 || found.power > MAX_POWER) return undefined;
  return { ...found, steps: [...found.steps, { node, power: found.power }] };
}

export function differenceOf(aggregate: Node): Difference | undefined {
  const [term, extra] = argumentsOf(aggregate, 'sum', 'avg', 'min', 'max') ?? [];
  const found = extra ? undefined : powerOf(term);
  const { left, right } = asBinary(found?.steps[0].node) ?? {};
  if (!found || !left || !right || (!found.isAbsolute && found.power % 2 === 1)) return undefined;
  const { power, steps } = found;
  const fold = functionName(aggregate) as Fold;
  return { fold, power, operands: [left, right], steps: [...steps, { node: aggregate, power }] };
}

/** The digits after the point of an exact type; undefined for a floating one. */
export function scaleOf({ storage }: Column): number | undefined {
  return storage in GREATEST ? 0 : decimalOf(storage)?.scale;
}

export function greatest({ storage }: Pick<Column, 'storage'>): number {
  return storage === 'DOUBLE' ? Number.MAX_VALUE : (GREATEST[storage] ?? EXACT_IN_FLOAT8);
}

/** From the type of each step. Undefined where one of them rounds, or float8 cannot stand in for it. */
export function plainScoreOf({ fold, power, steps }: Difference, types: readonly Column[]): PlainScore | undefined {
  const digits = scaleOf(types[0]) ?? 0;
  const floating = steps.filter((_, index) => types[index].storage === 'DOUBLE').map(({ node }) => node);
  const keepsValue = (step: Step, index: number): boolean => {
    if (floating.includes(step.node)) return true;
    const readsFloat = ownNodes(step.node).some((node) => floating.includes(node));
    return !readsFloat && (scaleOf(types[index]) ?? -1) >= digits * step.power;
  };
  const score = types[types.length - 1];
  const roundsAverage = fold === 'avg' && score.storage !== 'DOUBLE';
  // A power of an exact numeric prints with a scale that depends on its value.
  const picksPower =
    (fold === 'min' || fold === 'max') &&
    score.type.oid === OID.numeric &&
    scaleOf(score) === undefined &&
    scaleOf(types[0]) !== undefined;
  if (digits * power > MAX_SCALE || roundsAverage || picksPower || !steps.every(keepsValue)) return undefined;
  const averagesExactly = fold === 'avg' && scaleOf(types[types.length - 2]) !== undefined;
  return {
    column: { ...score, hasDisplay: averagesExactly },
    scale: digits * power,
    maxValue: greatest(types[0]) / 2,
    maxSpread: Math.min(...steps.map((step, index) => greatest(types[index]) ** (1 / step.power))),
    maxScore: greatest(score),
  };
}

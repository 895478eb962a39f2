/** The spellings of `fold OVER DIFF(p)` in plain SQL. */
import type { Node } from '@pgsql/types';
import { as, names, sameTree } from '../../sql/ast.ts';
import { asBinary, functionName } from '../../sql/build.ts';
import type { Fold } from '../../sql/compare/ast.ts';
import { decimalOf } from '../../sql/dialect/storage.ts';
import type { Column } from '../../sql/types.ts';
import { constantNumber } from '../constants.ts';
import type { PlainScore } from '../logical.ts';

export interface Difference {
  readonly fold: Fold;
  readonly power: number;
  /** The aggregate's argument, the subtraction in it, and that one's two operands. */
  readonly term: Node;
  readonly subtraction: Node;
  readonly operands: readonly [Node, Node];
}

const EXACT_IN_FLOAT8 = 2 ** 53;
const GREATEST: Readonly<Record<string, number>> = {
  SMALLINT: 2 ** 15 - 1,
  INTEGER: 2 ** 31 - 1,
  BIGINT: EXACT_IN_FLOAT8,
  HUGEINT: EXACT_IN_FLOAT8,
};
const MAX_SCALE = 17;

function argumentsOf(node: Node, ...functions: string[]): Node[] | undefined {
  const { args, over, agg_distinct: distinct, agg_filter: filter } = as('FuncCall', node) ?? {};
  return functions.includes(functionName(node) ?? '') && !over && !distinct && !filter ? args : undefined;
}

/** `|subtraction|^power`, or the same with its sign if not `isAbsolute`. */
function powerOf(node: Node): { subtraction: Node; power: number; isAbsolute: boolean } | undefined {
  const { left, operator, right } = asBinary(node) ?? {};
  if (operator === '-') return { subtraction: node, power: 1, isAbsolute: false };
  const { arg, typeName } = as('TypeCast', node) ?? {};
  if (arg)
    return asBinary(arg)?.operator === '-' && names(typeName?.names).at(-1) === 'float8' ? powerOf(arg) : undefined;
  const [absolute] = argumentsOf(node, 'abs') ?? [];
  const [base, exponent] = argumentsOf(node, 'power', 'pow') ?? (operator === '^' ? [left, right] : []);
  const inner = absolute ?? base ?? (operator === '*' ? left : undefined);
  const found = inner && powerOf(inner);
  if (!found || absolute) return found && { ...found, isAbsolute: true };
  const factor = base ? undefined : right && powerOf(right);
  if (factor && (!sameTree(factor.subtraction, found.subtraction) || factor.isAbsolute !== found.isAbsolute))
    return undefined;
  const power = base ? found.power * (constantNumber(exponent) ?? 0) : found.power + (factor?.power ?? Number.NaN);
  const isWhole = Number.isInteger(base ? constantNumber(exponent) : power);
  return isWhole && power >= 1 && power <= 64 ? { ...found, power } : undefined;
}

export function differenceOf(aggregate: Node): Difference | undefined {
  const [term, extra] = argumentsOf(aggregate, 'sum', 'avg', 'min', 'max') ?? [];
  const found = term && !extra ? powerOf(term) : undefined;
  const { left, right } = asBinary(found?.subtraction) ?? {};
  if (!found || !left || !right || (!found.isAbsolute && found.power % 2 === 1)) return undefined;
  const { power, subtraction } = found;
  return { fold: functionName(aggregate) as Fold, power, term, subtraction, operands: [left, right] };
}

/** The digits after the point of an exact type; undefined for a floating one. */
export function scaleOf({ storage }: Column): number | undefined {
  return storage in GREATEST ? 0 : decimalOf(storage)?.scale;
}

/** From the types of the subtraction, the term and the aggregate. Undefined where float8 cannot stand in for them. */
export function plainScoreOf(power: number, [subtraction, term, score]: readonly Column[]): PlainScore | undefined {
  const isKnown = (column: Column): boolean => column.storage === 'DOUBLE' || scaleOf(column) !== undefined;
  const scale = (scaleOf(subtraction) ?? 0) * power;
  if (![subtraction, term, score].every(isKnown) || scale > MAX_SCALE || (scaleOf(score) ?? scale) < scale)
    return undefined;
  if (subtraction.storage === 'DOUBLE' && score.storage !== 'DOUBLE') return undefined;
  const greatest = ({ storage }: Column): number =>
    storage === 'DOUBLE' ? Number.MAX_VALUE : (GREATEST[storage] ?? EXACT_IN_FLOAT8);
  return {
    column: score,
    scale,
    maxValue: greatest(subtraction) / 2,
    maxTerm: greatest(term),
    maxScore: greatest(score),
  };
}

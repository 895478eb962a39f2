/** The options after WITH: each one's value, and which of them go together. */
import type { Node } from '@pgsql/types';
import { findAll, locationOf } from '../../sql/ast.ts';
import { cast } from '../../sql/build.ts';
import type { OptionSyntax } from '../../sql/compare/ast.ts';
import { SHARE_HINT } from '../../sql/compare/clause.ts';
import { fail } from '../../sql/errors.ts';
import type { TypeName } from '../../sql/types.ts';
import { constantNumber, constantText } from '../constants.ts';
import { hasErrorBars, type Measure, type Options, type ScorerCall } from '../logical.ts';
import { type Overlap, percentageOf } from '../overlap.ts';

const MAX_INTEGER = 2 ** 31 - 1;
const DEFAULT_CONFIDENCE = 0.95;
const LAGGED_OVERLAP: Overlap = { percent: '50' };

/** Each option, with the type of a parameter that stands for its value. `margin` is an expression over the input. */
const PARAMETER_TYPES = new Map<string, TypeName | undefined>([
  ['min_rows', 'int4'],
  ['missing', 'text'],
  ['align', 'text'],
  ['smooth', 'int4'],
  ['change', 'int4'],
  ['growth', 'int4'],
  ['normalize', 'text'],
  ['min_overlap', 'int4'],
  ['max_lag', 'int4'],
  ['confidence', 'float8'],
  ['margin', undefined],
  ['details', 'text'],
]);

/** A statement that is only being described has no values for its parameters; any valid one will do. */
export function isUnbound(node: Node | undefined): boolean {
  return findAll('ParamRef', node).length > 0;
}

export function integerOf(
  node: Node | undefined,
  what: string,
  least: number,
  location: number,
  hint?: string,
): number {
  if (isUnbound(node)) return least;
  const text = constantText(node) ?? '';
  const value = /^\s*\+?\d+(\.0*)?\s*$/.test(text) ? Number(text) : Number.NaN;
  if (value >= least && value <= MAX_INTEGER) return value;
  const kind = least > 0 ? 'a positive integer' : 'an integer of at least 0';
  fail('invalid_parameter_value', `${what} must be ${kind}`, locationOf(node) ?? location, hint);
}

function refuseValue({ name, value, location }: OptionSyntax, what: string): never {
  fail('invalid_parameter_value', `option "${name}" must be ${what}`, locationOf(value) ?? location);
}

/** The first word is the default. */
function wordOf<T extends string>(option: OptionSyntax | undefined, words: readonly T[]): T {
  if (!option || isUnbound(option.value)) return words[0];
  const word = words.find((candidate) => candidate === constantText(option.value)?.toLowerCase());
  return word ?? refuseValue(option, `one of: ${words.join(', ')}`);
}

function flagOf(option: OptionSyntax | undefined): boolean {
  if (!option?.value) return option !== undefined;
  if (isUnbound(option.value)) {
    fail(
      'invalid_parameter_value',
      `option "${option.name}" decides the result's columns, so it cannot be a parameter`,
      locationOf(option.value),
    );
  }
  return ['true', 'on'].includes(wordOf(option, ['true', 'false', 'on', 'off']));
}

function countOf(option: OptionSyntax | undefined, hint?: string): number | undefined {
  return option && integerOf(option.value, option.name, 1, option.location, hint);
}

const positionsOf = (option: OptionSyntax | undefined): number | undefined =>
  countOf(option, `It counts values of the grouping: by day, ${option?.name} = 7 is a week.`);

/** Without a value, it is 1. */
function distanceOf(option: OptionSyntax | undefined): number | undefined {
  return option && !option.value ? 1 : positionsOf(option);
}

function overlapOf(option: OptionSyntax | undefined): Overlap | undefined {
  const text = constantText(option?.value);
  if (!option || !text?.includes('%')) return countOf(option, SHARE_HINT);
  return percentageOf(text) ?? refuseValue(option, "a share of the axis over '0%' and at most '100%'");
}

function confidenceOf(option: OptionSyntax | undefined): number {
  if (!option || isUnbound(option.value)) return DEFAULT_CONFIDENCE;
  const value = constantNumber(option.value) ?? Number(constantText(option.value));
  return value > 0 && value < 1 ? value : refuseValue(option, 'a number between 0 and 1, such as 0.95');
}

function byName(options: readonly OptionSyntax[]): Map<string, OptionSyntax> {
  const given = new Map<string, OptionSyntax>();
  for (const option of options) {
    const { name, location } = option;
    if (!PARAMETER_TYPES.has(name)) {
      const hint = `Options: ${[...PARAMETER_TYPES.keys()].join(', ')}.`;
      fail('invalid_parameter_value', `COMPARE has no option "${name}"`, location, hint);
    }
    if (given.has(name)) fail('invalid_parameter_value', `option "${name}" is given twice`, location);
    given.set(name, option);
  }
  return given;
}

function servesLags(scorer: ScorerCall): boolean {
  if (scorer.kind === 'diff') return scorer.fold === 'avg' && !scorer.bound;
  return scorer.kind === 'named' && ['correlation', 'cosine'].includes(scorer.name);
}

/** What an option cannot go with, and why. */
type Conflict = readonly [option: string, holds: boolean, other: string, hint: string];

function conflictsOf({ missing, align, change, margin }: Options, scorer: ScorerCall): Conflict[] {
  const isZero = missing === 'zero';
  const hasBars = hasErrorBars(scorer);
  const bars = 'DIFF_AT_LEAST or DIFF_AT_MOST';
  const unmeasured = 'A point that is computed from other points has no error bar.';
  return [
    ['min_rows', isZero, 'missing = zero', 'A group that is too small would become a false 0.'],
    ['align', isZero && align === 'start', 'missing = zero', 'Every filled trend starts at position 0.'],
    ['growth', change !== undefined, 'option "change"', 'Choose one: a difference or a ratio.'],
    ['confidence', !hasBars, 'this scorer', `It sets the error bars of ${bars}.`],
    ['margin', !hasBars, 'this scorer', `It sets the error bars of ${bars}.`],
    ['missing', hasBars && !isZero && missing !== 'skip', bars, unmeasured],
    ['missing', isZero && margin !== undefined, 'option "margin"', 'A filled point has no rows to give it a margin.'],
    ...['smooth', 'change', 'growth'].map((name): Conflict => [name, hasBars, bars, unmeasured]),
    ['max_lag', !servesLags(scorer), 'this scorer', 'It serves CORRELATION, COSINE and AVG OVER DIFF(p).'],
  ];
}

/** `measureOf` binds an option's value over the input's groups. */
export function resolveOptions(
  syntax: readonly OptionSyntax[],
  scorer: ScorerCall,
  needsDetails: boolean,
  measureOf: (value: Node) => Measure,
): Options {
  const given = byName(syntax);
  const margin = given.get('margin');
  const maxLag = positionsOf(given.get('max_lag'));
  const options: Options = {
    minRows: countOf(given.get('min_rows')),
    missing: wordOf(given.get('missing'), ['skip', 'zero', 'interpolate', 'previous']),
    align: wordOf(given.get('align'), ['none', 'start']),
    smooth: positionsOf(given.get('smooth')),
    change: distanceOf(given.get('change')),
    growth: distanceOf(given.get('growth')),
    normalize: wordOf(given.get('normalize'), ['none', 'zscore', 'minmax', 'share', 'first']),
    minOverlap: overlapOf(given.get('min_overlap')) ?? (maxLag === undefined ? undefined : LAGGED_OVERLAP),
    maxLag,
    confidence: confidenceOf(given.get('confidence')),
    margin: margin && measureOf(margin.value ?? refuseValue(margin, 'an expression of aggregates')),
    details: flagOf(given.get('details')) || needsDetails,
  };
  for (const [name, holds, other, hint] of conflictsOf(options, scorer)) {
    const location = given.get(name)?.location;
    if (!holds || location === undefined) continue;
    const what = name === 'missing' ? `missing = ${options.missing}` : `option "${name}"`;
    fail('invalid_parameter_value', `${what} does not go with ${other}`, location, hint);
  }
  return options;
}

/** The values that are parameters, each cast to the type that it must have. */
export function optionParameters(options: readonly OptionSyntax[]): Node[] {
  return options.flatMap(({ name, value }) => {
    const type = PARAMETER_TYPES.get(name);
    return value && type && isUnbound(value) ? cast(value, type) : [];
  });
}

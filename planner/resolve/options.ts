import type { Node } from '@pgsql/types';
import { findAll, locationOf, make } from '../../sql/ast.ts';
import { cast, nameList } from '../../sql/build.ts';
import type { OptionSyntax, ScorerSyntax } from '../../sql/compare/ast.ts';
import { fail, SqlError } from '../../sql/errors.ts';
import { constantText } from '../constants.ts';
import type { Options, ScorerCall } from '../logical.ts';
import type { ScorerSignature } from '../scorer.ts';

const MAX_INTEGER = 2 ** 31 - 1;
const NAMES = ['missing', 'normalize', 'min_overlap', 'details'];

/** A statement that is only being described has no values for its parameters; any valid one will do. */
function isUnbound(node: Node | undefined): boolean {
  return findAll('ParamRef', node).length > 0;
}

function integerOf(node: Node | undefined, what: string, least: number, location: number): number {
  if (isUnbound(node)) return least;
  const text = constantText(node) ?? '';
  const value = /^\s*\+?\d+(\.0*)?\s*$/.test(text) ? Number(text) : Number.NaN;
  if (value >= least && value <= MAX_INTEGER) return value;
  const kind = least > 0 ? 'a positive integer' : 'an integer of at least 0';
  fail('invalid_parameter_value', `${what} must be ${kind}`, locationOf(node) ?? location);
}

function wordOf<T extends string>(option: OptionSyntax | undefined, words: readonly T[]): T {
  if (!option || isUnbound(option.value)) return words[0];
  const word = words.find((candidate) => candidate === constantText(option.value)?.toLowerCase());
  if (word) return word;
  fail(
    'invalid_parameter_value',
    `option "${option.name}" must be one of: ${words.join(', ')}`,
    locationOf(option.value) ?? option.location,
  );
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

export function resolveOptions(options: readonly OptionSyntax[]): Options {
  const given = new Map<string, OptionSyntax>();
  for (const option of options) {
    const { name, location } = option;
    if (!NAMES.includes(name)) {
      throw new SqlError('invalid_parameter_value', `COMPARE has no option "${name}"`, {
        location,
        hint: `Options: ${NAMES.join(', ')}.`,
      });
    }
    if (given.has(name)) fail('invalid_parameter_value', `option "${name}" is given twice`, location);
    given.set(name, option);
  }
  const overlap = given.get('min_overlap');
  return {
    missing: wordOf(given.get('missing'), ['skip', 'zero', 'interpolate']),
    normalize: wordOf(given.get('normalize'), ['none', 'zscore', 'minmax', 'share']),
    minOverlap: overlap && integerOf(overlap.value, 'min_overlap', 1, overlap.location),
    details: flagOf(given.get('details')),
  };
}

function spell({ name, parameters }: ScorerSignature): string {
  return name.toUpperCase() + (parameters.length > 0 ? `(${parameters.join(', ')})` : '');
}

export function resolveScorer(scorer: ScorerSyntax, signatures: readonly ScorerSignature[]): ScorerCall {
  const { location } = scorer;
  switch (scorer.kind) {
    case 'diff':
      return { kind: 'diff', fold: scorer.fold, power: integerOf(scorer.power, 'p in DIFF(p)', 1, location) };
    case 'general': {
      const call = make('FuncCall', { funcname: nameList([scorer.aggregate]), args: [scorer.expr], location });
      return { kind: 'general', call };
    }
    case 'named': {
      const signature = signatures.find(({ name }) => name === scorer.name);
      if (!signature) {
        const hint = `Scorers: SUM, AVG, MIN or MAX OVER DIFF(p); aggregate OVER (expression); ${signatures.map(spell).join(', ')}.`;
        throw new SqlError('syntax_error', `there is no scorer "${scorer.name}"`, { location, hint });
      }
      if (scorer.args.length !== signature.parameters.length) {
        fail('syntax_error', `this scorer is written ${spell(signature)}`, location);
      }
      const args = scorer.args.map((arg, index) =>
        integerOf(arg, `${signature.parameters[index]} in ${spell(signature)}`, 0, location),
      );
      return { kind: 'named', name: scorer.name, args };
    }
  }
}

/** The settings that are parameters, each cast to the type that it must have. */
export function typedParameters(scorer: ScorerSyntax, options: readonly OptionSyntax[]): Node[] {
  const args = scorer.kind === 'diff' ? [scorer.power] : scorer.kind === 'named' ? scorer.args : [];
  const values = options.map(({ name, value }) => value && cast(value, name === 'min_overlap' ? 'int4' : 'text'));
  return [...args.map((arg) => cast(arg, 'int4')), ...values].filter((node): node is Node => isUnbound(node));
}

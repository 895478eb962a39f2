/** The scorer after USING, with its arguments. */
import type { Node } from '@pgsql/types';
import { make } from '../../sql/ast.ts';
import { cast, nameList } from '../../sql/build.ts';
import { diffName, type ScorerSyntax } from '../../sql/compare/ast.ts';
import { fail } from '../../sql/errors.ts';
import type { ScorerCall } from '../logical.ts';
import type { ScorerSignature } from '../scorer.ts';
import { integerOf, isUnbound } from './options.ts';

function spell({ name, parameters }: ScorerSignature): string {
  return name.toUpperCase() + (parameters.length > 0 ? `(${parameters.join(', ')})` : '');
}

export function resolveScorer(scorer: ScorerSyntax, signatures: readonly ScorerSignature[]): ScorerCall {
  const { location } = scorer;
  switch (scorer.kind) {
    case 'diff': {
      const { fold, bound } = scorer;
      const power = integerOf(scorer.power, `p in ${diffName(bound)}(p)`, 1, location);
      return { kind: 'diff', fold, power, ...(bound && { bound }) };
    }
    case 'general': {
      const call = make('FuncCall', { funcname: nameList([scorer.aggregate]), args: [scorer.expr], location });
      return { kind: 'general', call };
    }
    case 'named': {
      const signature = signatures.find(({ name }) => name === scorer.name);
      if (!signature) {
        const hint = `Scorers: SUM, AVG, MIN or MAX OVER DIFF(p), DIFF_AT_LEAST(p) or DIFF_AT_MOST(p); aggregate OVER (expression); ${signatures.map(spell).join(', ')}.`;
        fail('syntax_error', `there is no scorer "${scorer.name}"`, location, hint);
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

/** The arguments that are parameters, cast to their type. */
export function scorerParameters(scorer: ScorerSyntax): Node[] {
  const args = scorer.kind === 'diff' ? [scorer.power] : scorer.kind === 'named' ? scorer.args : [];
  return args.filter(isUnbound).map((arg) => cast(arg, 'int4'));
}

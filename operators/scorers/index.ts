// The scorers that run in the workers. Each scores two trends' common points, and may say how its score follows a
// distance (scorer.ts), by which pairs are pruned. A general scorer is compiled instead (formula/).
import { fail } from '../../sql/errors.ts';
import { correlation, cosine } from './cosine.ts';
import { dtw } from './dtw.ts';
import { emd } from './emd.ts';
import { jensenShannon } from './jensen-shannon.ts';
import type { NamedScorer, Scorer } from './scorer.ts';

export const SCORERS: readonly NamedScorer[] = [correlation, cosine, emd, jensenShannon, dtw];

export function createScorer(name: string, args: readonly number[]): Scorer {
  const scorer = SCORERS.find((candidate) => candidate.name === name);
  if (!scorer) fail('undefined_function', `scorer ${name} does not exist`);
  return scorer.create(args);
}

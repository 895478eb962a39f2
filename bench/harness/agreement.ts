import type { Rows } from './race.ts';

const scoreOf = (row: readonly unknown[]): number => Number(row.at(-1));
const pairOf = (row: readonly unknown[]): string => row.slice(0, -1).join('\0');
const isClose = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.max(1, Math.abs(b));

/**
 * Whether two top-k answers are the same but for ties. The reference may have one row more, which shows whether
 * there is a tie at the limit: only then may the answer hold a pair that the reference lacks.
 */
export function agrees(answer: Rows, reference: Rows, k: number): boolean {
  if (answer.length === 0 || answer.length !== Math.min(k, reference.length)) return false;
  if (new Set(answer.map(pairOf)).size < answer.length) return false;
  const scores = new Map(reference.map((row) => [pairOf(row), scoreOf(row)]));
  const atLimit = reference.length < k ? Number.NaN : scoreOf(reference[reference.length - 1]);
  return answer.every(
    (row, rank) =>
      isClose(scoreOf(row), scoreOf(reference[rank])) && isClose(scoreOf(row), scores.get(pairOf(row)) ?? atLimit),
  );
}

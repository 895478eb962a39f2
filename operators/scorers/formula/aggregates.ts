// A formula's aggregates, over the first `count` terms of a pair, which they may reorder. There is at least one.
import type { Formula } from '../../../planner/formula.ts';

/** Hoare's selection: leaves the term of this rank in its place, and none greater before it. */
function select(terms: Float64Array, count: number, rank: number): number {
  for (let [low, high] = [0, count - 1]; low < high; ) {
    const pivot = terms[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (terms[i] < pivot) i++;
      while (terms[j] > pivot) j--;
      if (i > j) break;
      const swapped = terms[i];
      terms[i++] = terms[j];
      terms[j--] = swapped;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return terms[rank];
}

function median(terms: Float64Array, count: number): number {
  const upper = select(terms, count, count >> 1);
  if (count & 1) return upper;
  return fold(terms, count >> 1, Math.max) / 2 + upper / 2;
}

/** Taken from the first term, so that equal terms give exactly 0. */
function variance(terms: Float64Array, count: number, freedom: number): number {
  let mean = 0;
  for (let i = 0; i < count; i++) mean += (terms[i] - terms[0]) / count;
  let squares = 0;
  for (let i = 0; i < count; i++) squares += (terms[i] - terms[0] - mean) ** 2;
  return Number.isNaN(squares) ? Infinity : squares / freedom;
}

function fold(terms: Float64Array, count: number, step: (total: number, term: number) => number): number {
  let total = terms[0];
  for (let i = 1; i < count; i++) total = step(total, terms[i]);
  return total;
}

const sum = (terms: Float64Array, count: number): number => fold(terms, count, (total, term) => total + term);

export const AGGREGATES: Readonly<Record<Formula['aggregate'], (terms: Float64Array, count: number) => number>> = {
  sum,
  avg: (terms, count) => sum(terms, count) / count,
  count: (_, count) => count,
  min: (terms, count) => fold(terms, count, Math.min),
  max: (terms, count) => fold(terms, count, Math.max),
  median,
  var_pop: (terms, count) => variance(terms, count, count),
  var_samp: (terms, count) => variance(terms, count, count - 1),
  stddev_pop: (terms, count) => Math.sqrt(variance(terms, count, count)),
  stddev_samp: (terms, count) => Math.sqrt(variance(terms, count, count - 1)),
};

/** The stages of the cascade in order, as EXPLAIN ANALYZE names them. */
export const STAGES = [
  'conditions',
  'overlap',
  'run bounds',
  'segment bounds',
  'refinement',
  'early abandon',
  'totals',
] as const;

/** A tally counts pairs by what became of them: the stage that dropped them, or SCORED. */
export const BY_CONDITIONS = 0;
export const BY_OVERLAP = 1;
export const BY_RUNS = 2;
export const BY_SEGMENTS = 3;
export const BY_REFINEMENT = 4;
export const BY_ABANDONING = 5;
export const BY_TOTALS = 6;
export const SCORED = 7;

export const newTally = (): Float64Array => new Float64Array(SCORED + 1);

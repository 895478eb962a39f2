// The steps that shape a trend, a file each. `min_rows` comes before them all, in the group-by.
import type { Shaping } from '../../../../planner/scorer.ts';
import { alignToStart } from './align.ts';
import { changeOver, growthOver } from './change.ts';
import { fillGaps } from './missing.ts';
import { normalizeBy } from './normalize.ts';
import { smoothOver } from './smooth.ts';
import type { ShapingStep } from './trend.ts';

interface StepKind {
  /** The step, if the options ask for it. */
  of(options: Shaping): ShapingStep | false;
  readonly shapesPattern: boolean;
}

/** In order. */
const STEPS: readonly StepKind[] = [
  { of: ({ missing }) => missing !== 'skip' && fillGaps(missing), shapesPattern: false },
  { of: ({ align }) => align === 'start' && alignToStart, shapesPattern: false },
  { of: ({ smooth = 1 }) => smooth > 1 && smoothOver(smooth), shapesPattern: true },
  { of: ({ change }) => change !== undefined && changeOver(change), shapesPattern: true },
  { of: ({ growth }) => growth !== undefined && growthOver(growth), shapesPattern: true },
  { of: ({ normalize }) => normalize !== 'none' && normalizeBy(normalize), shapesPattern: true },
];

export function stepsOf(options: Shaping, isPattern = false): ShapingStep[] {
  return STEPS.filter(({ shapesPattern }) => shapesPattern || !isPattern).flatMap(({ of }) => of(options) || []);
}

// The steps that a thread can run, by name, since a message cannot carry a function.
import { type Condition, SqlError } from '../../../sql/errors.ts';
import { finishRows } from '../matrix/rows.ts';
import type { Workspace } from '../memory/workspace.ts';
import { arrangeView } from '../search/arrange.ts';
import { scanSlice } from '../search/slice.ts';
import { measureMoments } from '../summary/moments.ts';
import { fillCosts } from '../typical/costs.ts';
import { matchTrends, scoreSelves } from '../typical/matches.ts';
import { makeSwaps } from '../typical/swaps.ts';

/** What a thread can be asked to do. A step keeps nothing in its thread, so any thread can take the next one. */
const STEPS = { finishRows, arrangeView, measureMoments, scanSlice, scoreSelves, fillCosts, makeSwaps, matchTrends };

export type StepName = keyof typeof STEPS;
export type StepInput<Name extends StepName> = Parameters<(typeof STEPS)[Name]>[1];
export type StepOutput<Name extends StepName> = ReturnType<(typeof STEPS)[Name]>;

export interface Step {
  readonly name: StepName;
  readonly input: unknown;
}

/** An error crosses threads as its fields. */
export type StepResult = { readonly output: unknown } | { readonly code: Condition; readonly message: string };

export function runStep(workspace: Workspace, { name, input }: Step): StepResult {
  try {
    return { output: STEPS[name](workspace, input as never) };
  } catch (error) {
    if (error instanceof SqlError) return { code: error.code, message: error.message };
    return { code: 'internal_error', message: `COMPARE failed: ${String(error)}` };
  }
}

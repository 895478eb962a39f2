// Numbered tasks that any number of workers share, a slice at a time.
import type { ScoringPlan } from '../exact/list-scorer.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { SLICE_MS } from '../threads/pool.ts';

export interface TasksInput {
  readonly scoring: ScoringPlan;
  /** The square of this is as many pairs as a worker can score in a few milliseconds. */
  readonly leafSize: number;
  /** The next task that no thread has taken. */
  readonly counter: Span;
}

export interface TasksOutput {
  readonly scored: number;
  readonly isDone: boolean;
}

/** Takes tasks until the time is up. `run` returns the number of pairs that it scored. */
export function takeTasks(
  workspace: Workspace,
  input: TasksInput,
  count: number,
  run: (task: number) => number,
): TasksOutput {
  const deadline = performance.now() + SLICE_MS;
  const counter = workspace.ints(input.counter);
  let scored = 0;
  for (let task = Atomics.add(counter, 0, 1); task < count; task = Atomics.add(counter, 0, 1)) {
    scored += run(task);
    if (performance.now() > deadline) return { scored, isDone: false };
  }
  return { scored, isDone: true };
}

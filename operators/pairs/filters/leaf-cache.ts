// What is worked out for a leaf on first need, and then shared by all threads.
import type { Workspace } from '../memory/workspace.ts';
import type { LeafCache } from './plan.ts';

/**
 * A function that calls `fill` for a leaf unless some thread has finished doing so.
 * Two threads may fill a leaf at once, so `fill` must write each place once, with its final value.
 */
export function fillOnce(workspace: Workspace, cache: LeafCache, fill: (leaf: number) => void): (leaf: number) => void {
  const filled = workspace.ints(cache.filled);
  return (leaf) => {
    if (Atomics.load(filled, leaf) !== 0) return;
    fill(leaf);
    Atomics.store(filled, leaf, 1);
  };
}

// The inverted index of a sparse matrix.
import type { SparseLayout } from '../matrix/layout.ts';
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';

/** For each key, the columns that have a point there, by rising position, and their values. */
export interface Postings {
  readonly starts: Span;
  readonly positions: Span;
  readonly values: Span;
  readonly margins?: Span;
}

export function leasePostings(lease: Lease, { keyCount, values, margins }: SparseLayout): Postings {
  return {
    starts: lease.ints(keyCount + 1),
    positions: lease.ints(values.length),
    values: lease.floats(values.length),
    margins: margins && lease.floats(values.length),
  };
}

/** A counting sort by key of the points of the trends in `order`. */
export function invert(workspace: Workspace, layout: SparseLayout, order: Int32Array, postings: Postings): void {
  const offsets = workspace.ints(layout.offsets);
  const keys = workspace.ints(layout.keys);
  const source = workspace.floats(layout.values);
  const starts = workspace.ints(postings.starts).fill(0);
  const positions = workspace.ints(postings.positions);
  const values = workspace.floats(postings.values);
  const [ownMargins, margins] = [layout, postings].map((of) => of.margins && workspace.floats(of.margins));
  for (const trend of order) for (let i = offsets[trend]; i < offsets[trend + 1]; i++) starts[keys[i]]++;
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];
  for (let position = order.length - 1; position >= 0; position--) {
    for (let i = offsets[order[position]]; i < offsets[order[position] + 1]; i++) {
      const at = --starts[keys[i]];
      positions[at] = position;
      values[at] = source[i];
      if (margins && ownMargins) margins[at] = ownMargins[i];
    }
  }
}

// Sets aside the shared memory that the filters of one view need.
import { summedPower } from '../bounds/space.ts';
import type { DenseLayout } from '../matrix/layout.ts';
import type { Lease } from '../memory/arena.ts';
import type { Span } from '../memory/workspace.ts';
import { geometryOf, leafSizeOf, type Plan } from '../search/plan.ts';
import { GROUP, type TreeOf } from '../search/tree.ts';
import { SUMMARY_LENGTH, sturges } from './segments.ts';
import { TRIAL_LENGTH } from './trial.ts';

/** Room for something of each leaf, which the first thread to need it fills. */
export interface Shelf {
  readonly room: Span;
  /** A flag for each node. */
  readonly filled: Span;
}

export interface Shelves {
  readonly rows: Shelf;
  readonly columns: Shelf;
}

/** The memory of the stages that judge single pairs. A stage that is switched off has none. */
export interface FiltersPlan {
  readonly panels?: Shelves;
  /** The panels in 16 bits. */
  readonly coarsePanels?: Shelves;
  /** All the bottoms, then all the tops. They allow for the gaps of a regular partner, or of any partner. */
  readonly envelopes?: { readonly narrow: Shelves; readonly wide: Shelves };
  /** Panels of the values as they are, from which running shares are taken pair by pair. */
  readonly plainPanels?: Shelves;
  readonly summaries?: Shelves;
  readonly segments: number;
  readonly trial: Span;
}

/** Past this many keys and powers together, float32 keeps too few digits to rule a pair out. */
const FLOAT32_STEPS = 200_000;

export function planFilters(
  plan: Plan,
  { keyCount }: DenseLayout,
  rows: TreeOf<Span>,
  columns: TreeOf<Span>,
  farthest: boolean,
  lease: Lease,
): FiltersPlan {
  const { switches } = plan;
  const geometry = geometryOf(plan.scorer);
  const shelf = (tree: TreeOf<Span>, room: Span): Shelf => ({
    room,
    filled: lease.zeros(tree.nodes.length / tree.nodeLength),
  });
  const shelves = (roomFor: (tree: TreeOf<Span>) => Span): Shelves => {
    const first = shelf(rows, roomFor(rows));
    return { rows: first, columns: columns === rows ? first : shelf(columns, roomFor(columns)) };
  };
  const panelLength = (tree: TreeOf<Span>): number => tree.groups * GROUP * keyCount;
  const segments = Math.min(keyCount, switches.segments || sturges(keyCount));
  const precise = keyCount + 3 * (geometry?.power ?? 0) <= FLOAT32_STEPS;
  const packs = switches.early_abandon && precise && leafSizeOf(plan.scorer, keyCount) >= GROUP / 2;
  const panels = (layers: number): Shelves => shelves((tree) => lease.ints(layers * panelLength(tree)));
  const coarseRoom = (tree: TreeOf<Span>): Span => lease.ints(tree.groups * GROUP * Math.ceil(keyCount / 2));
  return {
    panels: packs ? panels(1) : undefined,
    coarsePanels: packs && geometry && summedPower(geometry) === 2 ? shelves(coarseRoom) : undefined,
    envelopes: packs && geometry?.band && !farthest ? { narrow: panels(2), wide: panels(2) } : undefined,
    plainPanels: packs && geometry?.gaps === 'reshared' ? panels(1) : undefined,
    summaries: switches.segment_pruning
      ? shelves((tree) => lease.floats(tree.order.length * segments * SUMMARY_LENGTH))
      : undefined,
    segments,
    trial: lease.zeros(2 * TRIAL_LENGTH),
  };
}

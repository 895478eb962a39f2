// Sets aside the shared memory that the filters of one view need.
import { isAngular, summedPower } from '../bounds/space.ts';
import type { DenseLayout } from '../matrix/layout.ts';
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';
import { geometryOf, type JobPlan, leafSizeOf } from '../search/plan.ts';
import { GROUP, LOOSE, type TreeOf, TrendTree } from '../search/tree.ts';
import { CHOOSER_LENGTH } from './route-chooser.ts';
import { SUMMARY_LENGTH, sturges } from './segments.ts';

/** Room for something of each leaf, which the first thread to need it fills. */
export interface LeafCache {
  readonly room: Span;
  /** A flag for each node. */
  readonly filled: Span;
}

export interface LeafCaches {
  readonly rows: LeafCache;
  readonly columns: LeafCache;
}

/** Panels of integers. The narrow ones have a second layer, for the rows. */
export interface RoundedPlan {
  readonly narrow?: LeafCaches;
  readonly wide: LeafCaches;
}

/** The memory of the stages that judge single pairs. A stage that is switched off has none. */
export interface FiltersPlan {
  /** With error bars, one end of them all and then the other. */
  readonly panels?: LeafCaches;
  readonly rounded?: RoundedPlan;
  /** Unit vectors in 16 bits. With lags, a second layer starts at key 1. */
  readonly coarsePanels?: LeafCaches;
  /** All the bottoms, then all the tops. They allow for the gaps of a regular partner, or of any partner. */
  readonly envelopes?: { readonly narrow: LeafCaches; readonly wide: LeafCaches };
  /** Panels of the values as they are, from which running shares are taken pair by pair. */
  readonly plainPanels?: LeafCaches;
  readonly summaries?: LeafCaches;
  readonly segments: number;
  readonly chooser: Span;
}

/** Past this many keys and powers together, float32 keeps too few digits to rule a pair out. */
const FLOAT32_STEPS = 200_000;

export function planFilters(
  plan: JobPlan,
  { keyCount }: DenseLayout,
  rows: TreeOf<Span>,
  columns: TreeOf<Span>,
  farthest: boolean,
  lease: Lease,
  workspace: Workspace,
): FiltersPlan {
  const { switches } = plan;
  const { kernels } = workspace;
  const sides = [rows, columns].filter(({ order }) => order.length > 0).map((tree) => new TrendTree(workspace, tree));
  const hasRegularPairs = plan.maxLag === 0 && sides.every((tree) => tree.least(0, LOOSE) === 0);
  const losesKeys = plan.maxLag > 0 || sides.some((tree) => tree.most(0, LOOSE) > 0);
  const geometry = geometryOf(plan.scorer);
  const cache = (tree: TreeOf<Span>, room: Span): LeafCache => ({
    room,
    filled: lease.zeros(tree.nodes.length / tree.nodeLength),
  });
  const caches = (roomFor: (tree: TreeOf<Span>) => Span): LeafCaches => {
    const first = cache(rows, roomFor(rows));
    return { rows: first, columns: columns === rows ? first : cache(columns, roomFor(columns)) };
  };
  const panelLength = (tree: TreeOf<Span>): number => tree.groups * GROUP * keyCount;
  const segments = Math.min(keyCount, switches.segments || sturges(keyCount));
  const precise = keyCount + 3 * (geometry?.power ?? 0) <= FLOAT32_STEPS;
  const packs = switches.early_abandon && precise && leafSizeOf(plan, keyCount) >= GROUP / 2;
  const panels = (layers: number): LeafCaches => caches((tree) => lease.ints(layers * panelLength(tree)));
  const coarseRoom = (tree: TreeOf<Span>): Span =>
    lease.ints((plan.maxLag > 0 ? 2 : 1) * tree.groups * GROUP * Math.ceil(keyCount / 2));
  const rounded = (narrow: boolean): LeafCaches =>
    caches((tree) => lease.ints(((narrow ? 2 : 1) * tree.groups * kernels.roundedGroupBytes(keyCount, narrow)) / 4));
  // Rounded panels and summaries know only the values.
  const hasBars = geometry?.marginSign !== undefined;
  const envelops = packs && geometry?.band && !farthest;
  const rounds = packs && geometry && summedPower(geometry) === 2 && hasRegularPairs && !hasBars && !envelops;
  return {
    panels: packs ? panels(hasBars ? 2 : 1) : undefined,
    rounded: rounds
      ? { narrow: kernels.hasNarrowProducts() ? rounded(true) : undefined, wide: rounded(false) }
      : undefined,
    coarsePanels: packs && geometry && isAngular(geometry) && losesKeys ? caches(coarseRoom) : undefined,
    envelopes: envelops ? { narrow: panels(2), wide: panels(2) } : undefined,
    plainPanels: packs && geometry?.gaps === 'reshared' ? panels(1) : undefined,
    summaries:
      switches.segment_pruning && !hasBars
        ? caches((tree) => lease.floats(tree.order.length * segments * SUMMARY_LENGTH))
        : undefined,
    segments,
    chooser: lease.zeros(2 * CHOOSER_LENGTH),
  };
}

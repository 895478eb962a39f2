// The first scan of regular trends under p = 2: dot products of integers, as narrow as will do.
import type { Kernels } from '../../kernels/kernels.ts';
import type { DistanceWindow } from '../bounds/distance-window.ts';
import { isAngular } from '../bounds/space.ts';
import type { Bounded, ScanView } from '../search/view.ts';
import type { CutScale } from './cuts.ts';
import { type Packer, type Sides, secondLayerOf } from './panels.ts';
import type { RoundedPlan } from './plan.ts';

/** For the roundings of a cut on its way to a square. */
const ROUNDING = 2 ** -20;
/** Up to this many pairs of a block cost less to score in a kernel than the block costs to scan in float32. */
const FEW_PAIRS = 4;
/** Bytes that leave more of a tile's 32 blocks open were too narrow, and rest for some tiles. */
const MOST_OPEN = 4;
const LONGEST_REST = 64;

export class ProductScreen {
  readonly scale: CutScale;
  private readonly kernels: Kernels;
  private readonly keys: number;
  private readonly few: number;
  private readonly wide: Sides;
  private readonly narrow?: Sides & { readonly rowLayer: number };
  /** The tiles until bytes are tried again, and how long they rest if they fail then. */
  private rest = 0;
  private nextRest = 0;

  constructor(view: ScanView, { space }: Bounded, packer: Packer, panels: Sides, { narrow, wide }: RoundedPlan) {
    const { geometry, keyCount, regularCount } = space;
    const averaged = geometry.fold === 'avg' ? Math.sqrt(regularCount) : 1;
    this.scale = { scale: packer.scale * averaged, slack: 0, power: 1, rounding: ROUNDING };
    this.kernels = view.workspace.kernels;
    this.keys = isAngular(geometry) ? keyCount : regularCount;
    this.few = view.job.scorer.kind === 'diff' ? FEW_PAIRS : 0;
    this.wide = packer.roundedPanels(wide, panels, this.keys, false);
    this.narrow = narrow && {
      ...packer.roundedPanels(narrow, panels, this.keys, true),
      rowLayer: secondLayerOf(narrow.rows),
    };
  }

  /** Closes blocks of the open tile, whose cuts have this scale, and lists what they leave. False if none stays open. */
  screen(leaf: number, node: number, { low, high }: DistanceWindow): boolean {
    const { kernels, narrow, wide, keys, few } = this;
    // The window is that of the loosest trend, which may be alone in having no threshold yet.
    const hasHighCut = high < Infinity || low === 0;
    if (narrow && this.rest-- <= 0) {
      kernels.bindRounded(narrow.rows(leaf), narrow.columns(node), narrow.rowLayer, keys);
      const open = kernels.screenRounded(low > 0, hasHighCut, few);
      this.rest = open > MOST_OPEN ? this.nextRest : 0;
      this.nextRest = open > MOST_OPEN ? Math.min(LONGEST_REST, 2 * this.nextRest + 1) : this.nextRest >> 1;
      if (open <= MOST_OPEN) return open > 0;
    }
    kernels.bindRounded(wide.rows(leaf), wide.columns(node), 0, keys);
    return kernels.screenRounded(low > 0, hasHighCut, few) > 0;
  }
}

// Finds the trends that vary so little that a part of them may be constant but for rounding.
import { strideOf } from '../matrix/layout.ts';
import type { TrendTree } from '../search/tree.ts';
import type { ScanView } from '../search/view.ts';

/**
 * Of the points' size. The scan trusts a part of a trend only if that spans over 1/500 of the trend's range, so with
 * this much range the part lies well above the 1e-12 that counts as noise.
 */
const CLEAR_RANGE = 1e-8;

export function hasFaintTrend(
  { workspace, plan: { layout }, rows, columns }: ScanView,
  leaf: number,
  node: number,
): boolean {
  const values = workspace.floats(layout.values);
  const rescalings = layout.rescalings && workspace.floats(layout.rescalings);
  const stride = strideOf(layout.keyCount);
  const isFaint = (trend: number): boolean => {
    const formerSize = rescalings ? rescalings[2 * trend] / rescalings[2 * trend + 1] : 0;
    let first = Number.NaN;
    for (let at = trend * stride; at < (trend + 1) * stride; at++) {
      if (Number.isNaN(first)) first = values[at];
      else if (Math.abs(values[at] - first) > CLEAR_RANGE * (formerSize + Math.abs(first))) return false;
    }
    return true;
  };
  const holdsOne = (tree: TrendTree, at: number): boolean =>
    tree.order.subarray(tree.start(at), tree.end(at)).some(isFaint);
  return holdsOne(rows, leaf) || holdsOne(columns, node);
}

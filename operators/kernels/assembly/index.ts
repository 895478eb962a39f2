// All threads share one memory, so these kernels use no static data, no stack and no allocation.
// Globals belong to the instance, of which each thread has its own.
export { filterAngles, filterLaggedAngles } from './angle';
export { bindCoarse, packCoarse } from './coarse';
export { scorePairs } from './exact';
export { filterLaggedAverages } from './lagged-tile';
export { bindColumns, bindRows, listTile, packPanel } from './panel';
export { measureRadius, projectRow } from './radii';
export { filterShares } from './shares';
export { averageShifted, estimateCosines, scoreCosines } from './shifted';
export { bindMargins, bindMatrix, bindScratch, countOverlap } from './state';
export { weighSwaps } from './swaps';
export { filterTile, keysScanned, openTile, screenCoarsely, screenTile } from './tile';

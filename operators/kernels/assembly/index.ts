// All threads share one memory, so these kernels use no static data, no stack and no allocation.
// Globals belong to the instance, of which each thread has its own.
export { filterAngles } from './angle';
export { bindCoarse, packCoarse } from './coarse';
export { scorePairs } from './exact';
export { filterLaggedAverages } from './lagged-tile';
export { bindColumns, bindRows, listTile, packPanel } from './panel';
export { bindRounded, hasNarrowProducts } from './products';
export { measureRadius, projectRow } from './radii';
export { packRounded, roundedGroupBytes } from './rounded';
export { filterShares } from './shares';
export { averageShifted, estimateCosines, scoreCosines } from './shifted';
export { bindMargins, bindMatrix, bindScratch, countOverlap } from './state';
export { weighSwaps } from './swaps';
export { filterTile, keysScanned, openTile, pairsListed, screenRounded, screenTile } from './tile';
export { countPartners, scoreTile, totalScores } from './whole';

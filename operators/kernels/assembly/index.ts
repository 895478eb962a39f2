// All threads share one memory, so these kernels use no static data, no stack and no allocation.
// Globals belong to the instance, of which each thread has its own.
export { scorePairs } from './exact';
export { bindMatrix, bindScratch } from './state';

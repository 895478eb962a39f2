// The SIMD loops of the operator. assembly/ is compiled to WebAssembly, and each thread calls its own instance.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import type { Fold } from '../../sql/compare/ast.ts';

/** The exports of assembly/, where each is described. Arrays are passed as byte offsets. */
export interface Kernels {
  hasNarrowProducts(): number;
  bindScratch(rows: number, columns: number, scores: number, spare: number): void;
  bindMatrix(values: number, bitmaps: number, keys: number, minOverlap: number, fold: number, power: number): void;
  bindMargins(margins: number, sign: number): void;
  bindRows(panel: number, trends: number, count: number): void;
  bindColumns(panel: number, trends: number, count: number, skew: number): void;
  measureRadius(
    row: number,
    keys: number,
    length: number,
    centre: number,
    power: number,
    margins: number,
    sign: number,
  ): void;
  projectRow(row: number, length: number, centre: number, axes: number): void;
  countOverlap(a: number, b: number): number;
  listTile(): number;
  packPanel(
    panel: number,
    source: number,
    trends: number,
    count: number,
    keyOrder: number,
    centre: number,
    scale: number,
    zeroGaps: boolean,
    barEnd: number,
  ): void;
  packCoarse(target: number, panel: number, count: number, factor: number, firstKey: number): void;
  bindCoarse(rows: number, columns: number, factor: number): void;
  packRounded(target: number, rowLayer: number, panel: number, count: number, keys: number): void;
  roundedGroupBytes(keys: number, narrow: boolean): number;
  bindRounded(rows: number, columns: number, rowLayer: number, keys: number): void;
  screenRounded(hasLowCut: boolean, hasHighCut: boolean, few: number): number;
  pairsListed(): number;
  openTile(keys: number): void;
  screenTile(keysPerCheck: number, gaps: boolean): void;
  filterTile(
    keysPerCheck: number,
    gaps: boolean,
    fewestKeys: number,
    mostKeys: number,
    rowTops: number,
    columnTops: number,
  ): number;
  keysScanned(): number;
  filterAngles(recentre: boolean, maxLag: number, oddRows: number, oddColumns: number): number;
  filterLaggedAverages(maxLag: number, keysPerCheck: number, mostPoints: number): number;
  filterShares(): number;
  scorePairs(count: number): void;
  scoreTile(): void;
  totalScores(trends: number, partners: number, trendStep: number, partnerStep: number): void;
  countPartners(trend: number): number;
  averageShifted(count: number, lag: number): void;
  scoreCosines(count: number, lag: number, centres: boolean, rescalings: number): void;
  estimateCosines(count: number, centres: boolean, rescalings: number): void;
  weighSwaps(
    costs: number,
    count: number,
    worst: number,
    closest: number,
    closestCosts: number,
    secondCosts: number,
    losses: number,
  ): number;
}

export const FOLD_CODES: Readonly<Record<Fold, number>> = { sum: 0, avg: 1, min: 2, max: 3 };

const readBuild = (name: string): Buffer<ArrayBuffer> =>
  readFileSync(createRequire(import.meta.url).resolve(`#dist/operators/kernels/${name}.wasm`));

/** The build with relaxed SIMD, if it is wanted and V8 accepts it, and otherwise the plain one. */
export function compileKernels(relaxedSimd = true): WebAssembly.Module {
  // Node 20 has it behind a flag, as an experiment that is not finished for every processor. Later versions have it on.
  const needsFlag = process.versions.v8.startsWith('11.3.') && process.arch === 'x64';
  if (relaxedSimd && needsFlag) setFlagsFromString('--experimental-wasm-relaxed-simd');
  const relaxed = relaxedSimd ? readBuild('relaxed') : undefined;
  return new WebAssembly.Module(relaxed && WebAssembly.validate(relaxed) ? relaxed : readBuild('kernels'));
}

export function instantiateKernels(module: WebAssembly.Module, memory: WebAssembly.Memory): Kernels {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Kernels;
}

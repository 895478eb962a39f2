import { LEAF } from './panel';
import { spare } from './state';

// The spare scratch starts with three lines of float32, which filters/cuts.ts writes: each row's low cut, each row's
// high cut, and each column's high cut. A pair is out under its row's low cut, or over both high cuts.
export const LINE: usize = LEAF * 4;
/** Where a scan's own scratch starts. */
export const AFTER_CUTS: usize = 3 * LINE;

@inline
export function lowCut(row: i32): v128 {
  return v128.load32_splat(spare + (usize(row) << 2));
}

@inline
export function rowCut(row: i32): v128 {
  return v128.load32_splat(spare + (usize(row) << 2), LINE);
}

/** Of four columns. */
@inline
export function columnCuts(first: i32): v128 {
  return v128.load(spare + (usize(first) << 2), 2 * LINE);
}

/** Of a row's pairs with four columns. */
@inline
export function highCuts(row: i32, first: i32): v128 {
  return f32x4.pmax(rowCut(row), columnCuts(first));
}

@inline
export function lowCutOf(row: i32): f32 {
  return load<f32>(spare + (usize(row) << 2));
}

@inline
export function highCutOf(row: i32, column: i32): f32 {
  return max(load<f32>(spare + (usize(row) << 2), LINE), load<f32>(spare + (usize(column) << 2), 2 * LINE));
}

import type { Report } from './report.ts';

export interface Run {
  readonly report: Report;
  readonly isFull: boolean;
  /** A size of generated data, after `--scale`. */
  scaled(size: number): number;
}

export type Suite = (run: Run) => Promise<void>;

export const counted = (count: number): string => count.toLocaleString('en-US');

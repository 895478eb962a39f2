// align = start:   · · 3 · 5   becomes   3 · 5 · ·
import type { Step } from './trend.ts';

export const alignToStart: Step = ({ keys, count }) => {
  const first = keys[0];
  for (let point = 0; point < count; point++) keys[point] -= first;
};

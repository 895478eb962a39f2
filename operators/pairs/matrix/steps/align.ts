// align = start:   · · 3 · 5   becomes   3 · 5 · ·
import type { ShapingStep } from './trend.ts';

export const alignToStart: ShapingStep = ({ keys, count }) => {
  const first = keys[0];
  for (let point = 0; point < count; point++) keys[point] -= first;
};

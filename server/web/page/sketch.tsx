// A pad on which a pattern is drawn, with the pointer or the arrow keys.
import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { type Choices, PATTERN_LENGTH, SHAPES } from '../question/choices.ts';

type Heights = Choices['pattern'];

const LAST = PATTERN_LENGTH - 1;
const KEY_STEP = 10;

const clamp = (value: number, most: number): number => Math.max(0, Math.min(most, Math.round(value)));
const xOf = (index: number): number => (100 * index) / LAST;

export function Sketch({ pattern, onDraw }: { pattern: Heights; onDraw(pattern: Heights): void }): JSX.Element {
  const stroke = useRef<{ heights: (number | null)[]; index: number; height: number } | null>(null);
  const [draft, setDraft] = useState<Heights>();
  const [cursor, setCursor] = useState(0);
  const shown = draft ?? pattern;

  function trace(event: PointerEvent): void {
    const pad = event.currentTarget as HTMLElement;
    const { left, bottom, width, height: tall } = pad.children[0].getBoundingClientRect();
    const index = clamp((LAST * (event.clientX - left)) / width, LAST);
    const height = clamp((100 * (bottom - event.clientY)) / tall, 100);
    if (event.type === 'pointerdown') {
      pad.setPointerCapture(event.pointerId);
      stroke.current = { heights: pattern.map(() => null), index, height };
    }
    const from = stroke.current;
    if (!from) return;
    // A quick stroke skips places.
    const distance = Math.abs(index - from.index);
    for (let step = 1; step < distance; step++) {
      const between = from.height + ((height - from.height) * step) / distance;
      from.heights[from.index + step * Math.sign(index - from.index)] = Math.round(between);
    }
    from.heights[index] = height;
    stroke.current = { ...from, index, height };
    setDraft([...from.heights]);
  }

  function finish(heights: Heights | undefined): void {
    stroke.current = null;
    setDraft(undefined);
    if (heights && heights.filter((height) => height !== null).length > 1) onDraw(heights);
  }

  function press(event: KeyboardEvent): void {
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const up = { ArrowDown: -KEY_STEP, ArrowUp: KEY_STEP }[event.key];
    if (across) setCursor(clamp(cursor + across, LAST));
    else if (up) setDraft(shown.with(cursor, clamp((shown[cursor] ?? 50) + up, 100)));
    else if (event.key === 'Enter') finish(draft);
    else return;
    event.preventDefault();
  }

  const path = shown.map((height, index) =>
    height === null ? '' : `${(shown[index - 1] ?? null) === null ? 'M' : 'L'}${xOf(index)} ${100 - height}`,
  );
  return (
    <div class="sketch">
      <div
        class="pad"
        role="slider"
        tabIndex={0}
        aria-label="Drawing. Left and right pick a place, up and down move it, and Enter asks."
        aria-valuenow={shown[cursor] ?? 0}
        onPointerDown={trace}
        onPointerMove={trace}
        onPointerUp={() => finish(stroke.current?.heights)}
        onPointerCancel={() => finish(undefined)}
        onKeyDown={press}
        onBlur={() => finish(draft)}
      >
        <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
          <path d={path.join('')} />
          <path class="cursor" d={`M${xOf(cursor)} ${100 - (shown[cursor] ?? 50)}h0`} />
        </svg>
        <span>Draw here</span>
      </div>
      <div class="shapes">
        {Object.entries(SHAPES).map(([name, heights]) => (
          <button key={name} type="button" class="quiet" onClick={() => onDraw(heights)}>
            {name}
          </button>
        ))}
      </div>
    </div>
  );
}

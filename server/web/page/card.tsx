// One result: its chart, a legend whose names ask for others like them, and the values under the pointer or the keys.
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Wishes } from '../question/choices.ts';
import type { ChartPanel, Series } from '../question/panels.ts';
import { numberText } from '../question/wording.ts';
import { chartFile, drawChart } from './chart.ts';
import { download } from './exports.ts';

interface CardProps {
  readonly panel: ChartPanel;
  readonly width: number;
  onAsk(wishes: Wishes): void;
}

/** `near` is the trend that a click would pick. */
interface Spot {
  readonly index: number;
  readonly near?: Series;
}

const REACH_PIXELS = 30;

function closest<T>(candidates: readonly T[], distance: (candidate: T) => number): T | undefined {
  return candidates.reduce<T | undefined>(
    (best, next) => (best === undefined || distance(next) < distance(best) ? next : best),
    undefined,
  );
}

export function Card({ panel, width, onAsk }: CardProps): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const chart = useMemo(() => drawChart(panel, width), [panel, width]);
  const [spot, setSpot] = useState<Spot>();
  useLayoutEffect(() => {
    holder.current?.replaceChildren(chart.svg);
    setSpot(undefined);
  }, [chart]);
  const named = panel.series.filter(({ role }) => role !== 'member');
  const [first, second] = named.map(({ item }) => item);
  const onPick = (item: string): void => onAsk({ question: 'like', first: item, second: undefined });

  function spotAt(event: MouseEvent): Spot | undefined {
    const box = chart.svg.getBoundingClientRect();
    const stop = closest(chart.stops, ({ x }) => Math.abs(box.left + x - event.clientX));
    if (!stop) return undefined;
    const away = (series: Series): number => {
      const point = series.points.get(stop.key);
      if (!point) return Infinity;
      if (chart.hasBars) return Math.abs(box.left + stop.x + chart.offsetOf(series) - event.clientX);
      return Math.abs(box.top + chart.yOf(point.value) - event.clientY);
    };
    const reachable = panel.series.filter((series) => away(series) < (chart.hasBars ? Infinity : REACH_PIXELS));
    return { index: chart.stops.indexOf(stop), near: closest(reachable, away) };
  }

  function press(event: KeyboardEvent): void {
    const [index, last] = [spot?.index ?? -1, chart.stops.length - 1];
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: last }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    setSpot({ index: Math.max(0, Math.min(last, next)) });
  }

  const stop = spot && chart.stops[spot.index];
  const readings = [...named, ...(spot?.near?.role === 'member' ? [spot.near] : [])].flatMap((series) => {
    const point = stop && series.points.get(stop.key);
    return point ? [{ series, ...point }] : [];
  });
  const names = named.map(({ label }) => label).join(' and ');
  return (
    <figure class="card">
      <figcaption>
        <div class="legend">
          {panel.title && <strong>{panel.title}</strong>}
          {named.map(({ role, label, item }) =>
            item === undefined ? (
              <span key={role} class={`key ${role}`} title={label}>
                {label}
              </span>
            ) : (
              <button
                key={role}
                type="button"
                class={`key ${role}`}
                title={`Find others like ${label}`}
                onClick={() => onPick(item)}
              >
                {label}
              </button>
            ),
          )}
        </div>
        <p class="caption" title={panel.caption}>
          {panel.caption}
        </p>
        {second !== undefined && !panel.title && (
          <button
            type="button"
            class="quiet"
            title="Explain the gap between these two"
            onClick={() => onAsk({ question: 'gap', first, second })}
          >
            Explain
          </button>
        )}
        <button
          type="button"
          class="quiet"
          aria-label="Download this chart as SVG"
          onClick={() => download(`${names}.svg`, 'image/svg+xml', chartFile(panel))}
        >
          SVG
        </button>
      </figcaption>
      <div
        class={spot?.near?.item === undefined ? 'chart' : 'chart pickable'}
        role="slider"
        tabIndex={0}
        aria-label={`${panel.yLabel} of ${names}, along ${panel.xLabel}`}
        aria-valuenow={spot?.index ?? 0}
        aria-valuemax={chart.stops.length - 1}
        aria-valuetext={[
          stop?.key,
          ...readings.map(({ series, value }) => `${series.label} ${numberText(value)}`),
        ].join(', ')}
        onPointerMove={(event) => setSpot(spotAt(event))}
        onPointerLeave={() => setSpot(undefined)}
        onBlur={() => setSpot(undefined)}
        onKeyDown={press}
        onClick={(event) => {
          const item = spotAt(event)?.near?.item;
          if (item !== undefined) onPick(item);
        }}
      >
        <div ref={holder} />
        {stop && (
          <>
            {readings.map(({ series, value }) => (
              <i
                key={series.role}
                class={series.role}
                style={{ left: `${stop.x + chart.offsetOf(series)}px`, top: `${chart.yOf(value)}px` }}
              />
            ))}
            <div
              class="tip"
              style={stop.x > width / 2 ? { right: `${width - stop.x + 12}px` } : { left: `${stop.x + 12}px` }}
            >
              <strong>{stop.key}</strong>
              {readings.map(({ series, value, margin }) => (
                <div key={series.role}>
                  <span class={`key ${series.role}`}>{series.label}</span>
                  {numberText(value, 4)}
                  {margin && ` ± ${numberText(margin)}`}
                </div>
              ))}
              {spot.near?.item !== undefined && <small>Click for others like {spot.near.label}</small>}
            </div>
          </>
        )}
      </div>
    </figure>
  );
}

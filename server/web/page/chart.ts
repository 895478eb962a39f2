// Draws a panel with Observable Plot, for the page or as a file.
import {
  areaY,
  axisX,
  axisY,
  dot,
  gridY,
  line,
  type Markish,
  type PlotOptions,
  plot,
  rectY,
  ruleX,
  text,
} from '@observablehq/plot';
import type { ChartAxis } from '../question/axis.ts';
import { type ChartPanel, MOST_BARS, type Series } from '../question/panels.ts';

export interface DrawnChart {
  readonly svg: SVGSVGElement;
  /** The keys that have a point, from left to right, with their pixels. */
  readonly stops: readonly { readonly key: string; readonly x: number }[];
  /** How far a trend's marks stand beside their key, in pixels. */
  offsetOf(series: Series): number;
  yOf(value: number): number;
  readonly hasBars: boolean;
}

type Palette = Record<Series['role'], string>;

/** A NaN `y` breaks a line. */
interface Sample {
  readonly x: number;
  readonly y: number;
  readonly margin: number;
}

const BREAK: Sample = { x: Number.NaN, y: Number.NaN, margin: 0 };
const THEME: Palette = { left: 'var(--left)', right: 'var(--right)', member: 'var(--member)' };
const PAPER: Palette = { left: '#2563c9', right: '#d2650a', member: '#b4bac4' };
const FONT = 11;
/** In pixels, about. */
const [LETTER, CAPITAL] = [6.2, 7.8];
const LABEL_LETTERS = 14;
/** A line of so few points shows each. */
const DOTTED = 32;
/** As a share of the space between two values of text. */
const BAR_WIDTH = 0.34;

const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 6 });
const tickText = (value: number): string =>
  (value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential() : COMPACT.format(value)).replace('-', '−');
const clipped = (label: string): string =>
  label.length > LABEL_LETTERS ? `${label.slice(0, LABEL_LETTERS - 1)}…` : label;

const widthOf = (label: string): number =>
  [...label].reduce((sum, letter) => sum + (/[\p{Lu}\p{Lo}]/u.test(letter) ? CAPITAL : LETTER), 0);

const hasBars = ({ axis, series }: ChartPanel): boolean =>
  axis.kind === 'text' && axis.keys.length <= MOST_BARS && series.length === 2 && series[1].role === 'right';

/** Along text, the two trends of a pair stand side by side. */
function shiftOf({ role }: Series, { axis, series }: ChartPanel): number {
  if (axis.kind !== 'text' || !series.some((other) => other.role === 'right')) return 0;
  return ((role === 'left' ? -1 : 1) * BAR_WIDTH) / 2;
}

function samplesOf({ points }: Series, { keys, places, holes }: ChartAxis, shift: number): Sample[] {
  return keys.flatMap((key, index) => {
    const { value = Number.NaN, margin = 0 } = points.get(key) ?? {};
    const sample = { x: places[index] + shift, y: value, margin };
    return holes[index] ? [{ ...sample, y: Number.NaN }, sample] : [sample];
  });
}

/** The marks of all the trends in one role. */
function marksOf(
  role: Series['role'],
  panel: ChartPanel,
  colour: string,
  width: number,
): { under: Markish[]; over: Markish[] } {
  const { axis } = panel;
  const isMember = role === 'member';
  const samples = panel.series
    .filter((series) => series.role === role)
    .flatMap((series) => [...samplesOf(series, axis, shiftOf(series, panel)), BREAK]);
  const isGap = (index: number): boolean => !Number.isFinite(samples[index]?.y);
  const points = samples.filter((_, index) => !isGap(index));
  const loose = axis.joined
    ? samples.filter((_, index) => !isGap(index) && isGap(index - 1) && isGap(index + 1))
    : points;
  const dots = points.length <= DOTTED && !isMember ? points : loose;
  const hasMargins = points.some(({ margin }) => margin > 0);
  const bar = { x: 'x', y1: ({ y, margin }: Sample) => y - margin, y2: ({ y, margin }: Sample) => y + margin };
  if (hasBars(panel)) {
    const sides = { x1: ({ x }: Sample) => x - BAR_WIDTH / 2, x2: ({ x }: Sample) => x + BAR_WIDTH / 2 };
    return {
      under: [
        rectY(points, { ...sides, y1: 0, y2: 'y', fill: colour, fillOpacity: 0.85, insetLeft: 0.5, insetRight: 0.5 }),
      ],
      over: [hasMargins ? ruleX(points, { ...bar, stroke: 'currentColor' }) : null],
    };
  }
  const isCrowded = points.length > width / 6;
  const strokeWidth = isMember ? 1 : isCrowded ? 1.25 : 1.75;
  return {
    under: [
      hasMargins && axis.joined ? areaY(samples, { ...bar, fill: colour, fillOpacity: 0.16 }) : null,
      hasMargins && loose.length > 0
        ? ruleX(loose, { ...bar, stroke: colour, strokeOpacity: 0.35, strokeWidth: isCrowded ? 1 : 2 })
        : null,
    ],
    over: [
      axis.joined
        ? line(samples, { x: 'x', y: 'y', stroke: colour, strokeWidth, strokeOpacity: isMember ? 0.7 : 1 })
        : null,
      dots.length > 0
        ? dot(dots, { x: 'x', y: 'y', fill: colour, r: isCrowded || isMember ? 1.5 : axis.joined ? 2.2 : 3.2 })
        : null,
    ],
  };
}

/** The scale and the axis along x, and the room that its labels need. */
function alongX({ axis, xLabel }: ChartPanel, width: number): { scale: PlotOptions['x']; mark: Markish; room: number } {
  const { kind, keys, places } = axis;
  const labelled = (room: number) =>
    ({ label: xLabel, labelAnchor: 'center', labelArrow: 'none', labelOffset: room - 2, tickSize: 3 }) as const;
  const domain = [places[0], places[places.length - 1]];
  if (kind === 'time') {
    const isDaily = keys.every((key) => !key.includes(':'));
    const count = Math.floor(width / 70);
    const ticks = isDaily && places.length <= count ? places.map((place) => new Date(place)) : count;
    return { scale: { type: 'utc', domain, inset: 5 }, mark: axisX({ ...labelled(44), ticks }), room: 44 };
  }
  if (kind === 'number') {
    // Years take no separator, and whole keys no ticks between them.
    const isWhole = places.every(Number.isInteger);
    const tickFormat = (value: number): string =>
      isWhole && !Number.isInteger(value) ? '' : Math.abs(value) < 10_000 ? String(value) : tickText(value);
    const count = Math.floor(width / 60);
    const mark = axisX({ ...labelled(34), ticks: places.length <= count && isWhole ? places : count, tickFormat });
    return { scale: { type: 'linear', domain, inset: 5 }, mark, room: 34 };
  }
  const longest = Math.max(...keys.map((key) => widthOf(clipped(key))));
  const slants = longest + 4 > (width - 50) / keys.length;
  const every = slants ? Math.ceil((keys.length * 14) / (width - 50)) : 1;
  const room = slants ? 34 + Math.ceil(0.7 * longest) : 34;
  const mark = axisX({
    ...labelled(room),
    ticks: places.filter((place) => place % every === 0),
    tickFormat: (place: number) => clipped(keys[place]),
    tickRotate: slants ? -45 : 0,
  });
  return { scale: { type: 'linear', domain: [-0.5, keys.length - 0.5] }, mark, room };
}

function plotted(panel: ChartPanel, width: number, palette: Palette, extra: Markish[] = []): ReturnType<typeof plot> {
  const x = alongX(panel, width);
  const roles = new Set(panel.series.map(({ role }) => role));
  const marks = [...roles].map((role) => marksOf(role, panel, palette[role], width));
  const height = Math.round(Math.min(340, Math.max(205, width * 0.46))) + Math.max(0, x.room - 44);
  const drawn = plot({
    width,
    height,
    marginTop: 22,
    marginRight: 12,
    marginBottom: x.room,
    marginLeft: 44,
    x: x.scale,
    y: { type: 'linear', nice: true },
    marks: [
      gridY({ ticks: 4, strokeOpacity: 0.15 }),
      axisY({ ticks: 4, tickSize: 0, tickFormat: tickText, label: panel.yLabel, labelArrow: 'none', labelOffset: 44 }),
      x.mark,
      ...marks.flatMap(({ under }) => under),
      ...marks.flatMap(({ over }) => over),
      ...extra,
    ],
  });
  // The page's policy forbids inline style sheets.
  drawn.querySelector('style')?.remove();
  drawn.setAttribute('font-size', String(FONT));
  return drawn;
}

export function drawChart(panel: ChartPanel, width: number): DrawnChart {
  const drawn = plotted(panel, width, THEME);
  const [x, y] = [drawn.scale('x'), drawn.scale('y')];
  const { keys, places } = panel.axis;
  const stops = keys
    .map((key, index) => ({ key, x: x?.apply(places[index]) }))
    .filter(({ key }) => panel.series.some(({ points }) => points.has(key)));
  drawn.setAttribute('aria-hidden', 'true');
  return {
    svg: drawn as SVGSVGElement,
    stops,
    offsetOf: (series) => x?.apply(shiftOf(series, panel)) - x?.apply(0),
    yOf: (value) => y?.apply(value),
    hasBars: hasBars(panel),
  };
}

/** An SVG file that stands alone: on white, with the legend and the caption drawn in. */
export function chartFile(panel: ChartPanel): string {
  const named = panel.series.filter(({ role }) => role !== 'member');
  const lines = [...named.map(({ label, role }) => [label, PAPER[role]]), [panel.caption, 'currentColor']];
  const top = 16 * lines.length + 12;
  const heading = lines.map(([words, fill], index) =>
    text([words], {
      frameAnchor: 'top-left',
      dx: -44,
      dy: 16 * index - top - 20,
      fill,
      fontSize: 13,
      text: () => words,
    }),
  );
  const drawn = plotted(panel, 720, PAPER, heading);
  const height = Number(drawn.getAttribute('height'));
  const paper = document.createElementNS(drawn.namespaceURI, 'rect');
  const box = { x: -16, y: -16 - top, width: 720 + 32, height: height + top + 32 };
  for (const [name, value] of Object.entries({ ...box, fill: 'white' })) paper.setAttribute(name, String(value));
  drawn.prepend(paper);
  const outer = { viewBox: Object.values(box).join(' '), width: box.width, height: box.height, color: '#333' };
  for (const [name, value] of Object.entries(outer)) drawn.setAttribute(name, String(value));
  // XML has no way to write these, and data may hold them.
  return new XMLSerializer().serializeToString(drawn).replace(/[^\P{Cc}\t\n\r]/gu, '\uFFFD');
}

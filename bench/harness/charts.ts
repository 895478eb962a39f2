/** Charts as SVG. Every scale is logarithmic. */

export interface Bar {
  readonly label: string;
  readonly value: number;
  readonly text: string;
  readonly isOurs: boolean;
}

export interface Line {
  readonly label: string;
  /** `y` is in milliseconds. */
  readonly points: readonly { readonly x: number; readonly y: number }[];
}

interface Titled {
  /** The file's name. */
  readonly name: string;
  readonly title: string;
}

type BarChart = Titled & { readonly kind: 'bars'; readonly unit: 'ms' | '×'; readonly bars: readonly Bar[] };
type LineChart = Titled & { readonly kind: 'lines'; readonly axis: string; readonly lines: readonly Line[] };
export type Chart = BarChart | LineChart;

const WIDTH = 720;
const TOP = 48;
const [INK, FAINT, GRID] = ['#1f2328', '#59636e', '#e1e4e8'];
const [BLUE, ORANGE, GREY, LIGHT_BLUE] = ['#0b62c4', '#c8570f', '#8c959f', '#4fa8e8'];
const LINE_COLOURS = [BLUE, ORANGE, GREY, LIGHT_BLUE];

type Scale = (value: number) => number;

function logScale(least: number, greatest: number, from: number, to: number): Scale {
  return (value) => Math.round(from + ((to - from) * Math.log(value / least)) / Math.log(greatest / least));
}

/** The powers of ten that enclose the values. */
function decades(values: readonly number[]): number[] {
  const first = Math.floor(Math.log10(Math.min(...values)));
  const last = Math.max(first + 1, Math.ceil(Math.log10(Math.max(...values))));
  return Array.from({ length: last - first + 1 }, (_, i) => 10 ** (first + i));
}

const number = (value: number): string => value.toLocaleString('en-US');
const time = (ms: number): string => (ms >= 1000 ? `${number(ms / 1000)} s` : `${number(ms)} ms`);

function text(x: number, y: number, words: string, anchor: 'start' | 'middle' | 'end', colour = INK): string {
  const escaped = words.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${colour}">${escaped}</text>`;
}

const gridLine = (path: string): string => `<path d="${path}" stroke="${GRID}"/>`;

function page(title: string, height: number, parts: readonly string[]): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    `<g font-size="15" font-weight="bold">${text(16, 28, title, 'start')}</g>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}

function drawBars({ title, unit, bars }: BarChart): string {
  const pitch = bars.length > 6 ? 24 : 34;
  const left = Math.round(28 + 7 * Math.max(...bars.map(({ label }) => label.length)));
  const bottom = TOP + pitch * bars.length;
  // A ratio's bar starts at 1, and a time's well below the least, so that it has a length.
  const values = bars.map(({ value }) => value);
  const ticks = decades(unit === '×' ? [1, Math.max(1, ...values)] : [Math.min(...values) / 2, ...values]);
  const greatest = Math.max(2 * ticks[0], ...values);
  const x = logScale(ticks[0], greatest, left, WIDTH - 32 - 7 * Math.max(...bars.map((bar) => bar.text.length)));
  const grid = ticks
    .filter((tick) => x(tick) < WIDTH - 24)
    .flatMap((tick) => [
      gridLine(`M${x(tick)} ${TOP}V${bottom}`),
      text(x(tick), bottom + 16, unit === 'ms' ? time(tick) : `${number(tick)} ×`, 'middle', FAINT),
    ]);
  const marks = bars.flatMap((bar, row) => {
    const middle = TOP + pitch * (row + 0.5);
    const length = Math.max(1, x(bar.value) - left);
    return [
      text(left - 10, middle + 4, bar.label, 'end'),
      `<rect x="${left}" y="${middle - pitch / 2 + 4}" width="${length}" height="${pitch - 8}" fill="${bar.isOurs ? BLUE : GREY}"/>`,
      text(left + length + 6, middle + 4, bar.text, 'start'),
    ];
  });
  return page(title, bottom + 44, [...grid, ...marks, text(WIDTH - 16, bottom + 34, 'log scale', 'end', FAINT)]);
}

function drawLines({ title, axis, lines }: LineChart): string {
  const [left, right, bottom] = [72, WIDTH - 190, 300];
  const points = lines.flatMap((line) => line.points);
  const sizes = [...new Set(points.map((point) => point.x))];
  const ticks = decades(points.map((point) => point.y));
  const x = logScale(Math.min(...sizes), Math.max(...sizes), left, right);
  const y = logScale(ticks[0], ticks[ticks.length - 1], bottom, TOP + 8);
  const grid = [
    ...ticks.flatMap((tick) => [
      gridLine(`M${left} ${y(tick)}H${right}`),
      text(left - 10, y(tick) + 4, time(tick), 'end', FAINT),
    ]),
    ...sizes.map((size) => text(x(size), bottom + 20, number(size), 'middle', FAINT)),
    text((left + right) / 2, bottom + 40, `${axis} (both scales are logarithmic)`, 'middle', FAINT),
  ];
  const marks = lines.flatMap((line, index) => {
    const colour = LINE_COLOURS[index];
    const stroke = `fill="none" stroke="${colour}" stroke-width="2"`;
    const legend = TOP + 12 + 22 * index;
    return [
      `<polyline points="${line.points.map((point) => `${x(point.x)},${y(point.y)}`).join(' ')}" ${stroke}/>`,
      ...line.points.map((point) => `<circle cx="${x(point.x)}" cy="${y(point.y)}" r="3" fill="${colour}"/>`),
      `<path d="M${right + 20} ${legend}h18" ${stroke}/>`,
      text(right + 44, legend + 4, line.label, 'start'),
    ];
  });
  return page(title, bottom + 54, [...grid, ...marks]);
}

export function draw(chart: Chart): string {
  return chart.kind === 'bars' ? drawBars(chart) : drawLines(chart);
}

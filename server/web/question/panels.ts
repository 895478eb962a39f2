// The rows of a COMPARE with `details` as what to draw, whether the explorer or the user wrote it.
import type { Cell, QueryAnswer } from '../api.ts';
import { axisOf, type ChartAxis } from './axis.ts';
import type { Choices } from './choices.ts';
import { cellText } from './csv.ts';
import { groupingOf } from './input.ts';
import type { Method } from './method.ts';
import type { Survey } from './survey.ts';
import { amount, groupingWords, measureWords, numberText, scoreWords, stepWord } from './wording.ts';

export interface Series {
  /** `member` is one of the many that a typical trend stands for. */
  readonly role: 'left' | 'right' | 'member';
  readonly label: string;
  /** The item's value, if others like it can be asked for. */
  readonly item?: string;
  readonly points: ReadonlyMap<string, { readonly value: number; readonly margin?: number }>;
}

export interface ChartPanel {
  readonly series: readonly Series[];
  readonly axis: ChartAxis;
  readonly xLabel: string;
  readonly yLabel: string;
  readonly title?: string;
  readonly caption: string;
}

/** The question from which the explorer wrote the SQL. */
export interface Asked {
  readonly choices: Choices;
  readonly method: Method;
  readonly survey: Survey;
}

const LEAST_PAIRS = 4;
/** So many values of text fit under a chart, each with its label. */
export const MOST_BARS = 12;

type NamedRow = ReadonlyMap<string, Cell>;

const textIn = (row: NamedRow, name: string): string => cellText(row.get(name) ?? null);

function pointsOf(row: NamedRow, side: 'lhs' | 'rhs'): Series['points'] {
  const list = (name: string): readonly Cell[] => [row.get(name) ?? []].flat();
  const [keys, margins] = [list('keys'), list(`${side}_margin`)];
  const points = list(side).map((value, index) => {
    const point = { value: Number(value ?? Number.NaN), margin: Number(margins[index]) || undefined };
    return [cellText(keys[index] ?? String(index)), point] as const;
  });
  return new Map(points.filter(([, { value }]) => Number.isFinite(value)));
}

const keysOf = (series: readonly Series[]): string[] => series.flatMap(({ points }) => [...points.keys()]);

/** The items come first in a row, and the score after them. */
function writtenPanel(row: NamedRow, { columns }: QueryAnswer): ChartPanel {
  const details = columns.findIndex(({ name }) => /^(lag|grouping_name|measure_name|overlap|keys|lhs|rhs)$/.test(name));
  const before = columns.slice(0, details);
  const score = before.at(-1)?.kind === 'number' ? before.pop()?.name : undefined;
  const labels = before.map(({ name }) => textIn(row, name)).filter((text) => text !== 't' && text !== 'f');
  const half = Math.ceil(labels.length / 2);
  const series: Series[] = [
    { role: 'left', label: labels.slice(0, half).join(', ') || 'lhs', points: pointsOf(row, 'lhs') },
    { role: 'right', label: labels.slice(half).join(', ') || 'rhs', points: pointsOf(row, 'rhs') },
  ];
  const figures = [score, 'lag'].flatMap((name) =>
    name && row.get(name) ? [`${name} ${numberText(Number(row.get(name)))}`] : [],
  );
  return {
    series,
    axis: axisOf(keysOf(series)),
    xLabel: textIn(row, 'grouping_name') || (row.has('keys') ? 'key' : 'position'),
    yLabel: textIn(row, 'measure_name') || 'value',
    caption: figures.join(', '),
  };
}

function frameOf(series: readonly Series[], { choices, method, survey }: Asked): Omit<ChartPanel, 'caption'> {
  return {
    series,
    axis: axisOf(keysOf(series), survey.axis, choices.grouping.kind),
    xLabel: groupingWords(choices),
    yLabel: `${measureWords(choices)}${method.shape ? ', scaled' : ''}`,
  };
}

/** The trend that most of a ranking's pairs have, as one outlier does. */
export function commonTrend({ rows }: QueryAnswer, { choices: { question } }: Asked): string | undefined {
  if (!['different', 'alike', 'together'].includes(question) || rows.length < LEAST_PAIRS) return undefined;
  const items = rows.flatMap(([a, b]) => [cellText(a), cellText(b)]);
  return items.find((item) => items.filter((other) => other === item).length > 0.6 * rows.length);
}

/** `common` goes on the left, to keep its colour from chart to chart. */
function pairPanel(row: NamedRow, asked: Asked, common?: string): ChartPanel {
  const { choices, method } = asked;
  const [a, b] = [...row.values()].map(cellText);
  const other = choices.question === 'odd' ? 'all others' : choices.question === 'drawn' ? 'your drawing' : undefined;
  const series: Series[] = [
    { role: 'left', label: a, item: a, points: pointsOf(row, 'lhs') },
    { role: 'right', label: other ?? b, item: other ? undefined : b, points: pointsOf(row, 'rhs') },
  ];
  const lag = Number(row.get('lag') ?? 0);
  if (b === common && !lag) series.splice(0, 2, { ...series[1], role: 'left' }, { ...series[0], role: 'right' });
  const shift = `; ${series[1].label} is ${amount(Math.abs(lag), stepWord(choices))} ${lag > 0 ? 'behind' : 'ahead'}`;
  const caption = scoreWords(choices, method, Number(row.get('score'))) + (lag ? `${shift}, and drawn shifted` : '');
  const panel = { ...frameOf(series, asked), caption };
  const name = textIn(row, 'grouping_name');
  if (choices.question !== 'gap') return panel;
  if (name === groupingOf(choices))
    return gapPanel({ ...panel, title: `By ${choices.unit === 'exact' ? choices.grouping.name : choices.unit}` });
  const axis = axisOf(keysOf(series), [], choices.table.columns.find((column) => column.name === name)?.kind);
  return gapPanel({ ...panel, axis, xLabel: name, title: `By ${name}` });
}

/** Of many values of text, keeps those at which the two trends are most clearly apart. */
function gapPanel(panel: ChartPanel): ChartPanel {
  const { axis, series, xLabel } = panel;
  if (axis.kind !== 'text' || axis.keys.length <= MOST_BARS) return panel;
  const gaps = axis.keys.map((key) => {
    const [left, right] = series.map(({ points }) => ({ value: 0, ...points.get(key) }));
    const plain = Math.abs(left.value - right.value);
    return { key, plain, clear: Math.max(0, plain - (left.margin ?? 0) - (right.margin ?? 0)) };
  });
  gaps.sort((a, b) => b.clear - a.clear || b.plain - a.plain);
  const widest = gaps.slice(0, MOST_BARS).map(({ key }) => key);
  const label = `${xLabel}: the ${MOST_BARS} widest gaps of ${axis.keys.length}`;
  return { ...panel, axis: axisOf(widest, [], 'text'), xLabel: label };
}

/** Two groupings may cut the rows in the same way, as a code and its name do. */
function withoutRepeats(rows: readonly NamedRow[]): NamedRow[] {
  const marks = rows.map((row) => {
    const sizes = [...pointsOf(row, 'lhs').values(), ...pointsOf(row, 'rhs').values()];
    return String(sizes.map(({ value }) => value.toPrecision(9)).sort());
  });
  return rows.filter((_, index) => marks.indexOf(marks[index]) === index);
}

/** One panel for each typical trend, whose own row has all its points. */
function typicalPanels(rows: readonly NamedRow[], asked: Asked): ChartPanel[] {
  const kinds = new Map<string, { row: NamedRow; item: string }[]>();
  for (const row of rows) {
    const [item, typical] = [...row.values()].map(cellText);
    kinds.set(typical, [...(kinds.get(typical) ?? []), { row, item }]);
  }
  return [...kinds].map(([typical, members]) => {
    const { row: own } = members.find(({ item }) => item === typical) ?? members[0];
    const others = members.filter(({ item }) => item !== typical);
    const series: Series[] = [
      ...others.map(({ row, item }): Series => ({ role: 'member', label: item, item, points: pointsOf(row, 'lhs') })),
      { role: 'left', label: typical, item: typical, points: pointsOf(own, 'rhs') },
    ];
    const count = Number(own.get('members')) - 1;
    const examples = others.slice(0, 3).map(({ item }) => item);
    const caption = `stands for ${amount(count, 'other')}: ${examples.join(', ')}${count > examples.length ? ', …' : ''}`;
    return { ...frameOf(series, asked), caption: count > 0 ? caption : 'stands alone' };
  });
}

/** None for rows without `lhs` and `rhs`, which are shown as a table. */
export function panelsOf(answer: QueryAnswer, most: number, asked?: Asked): ChartPanel[] {
  const rows = answer.rows.map((cells) => new Map(answer.columns.map(({ name }, index) => [name, cells[index]])));
  if (asked?.choices.question === 'typical') return typicalPanels(rows, asked);
  const common = asked && commonTrend(answer, asked);
  return (asked?.choices.question === 'gap' ? withoutRepeats(rows) : rows)
    .filter((row) => Array.isArray(row.get('lhs')) && Array.isArray(row.get('rhs')))
    .slice(0, most)
    .map((row) => (asked ? pairPanel(row, asked, common) : writtenPanel(row, answer)));
}

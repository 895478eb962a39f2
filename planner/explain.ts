/** Plans as the lines of EXPLAIN. */
import type { Node } from '@pgsql/types';
import { diffName } from '../sql/compare/ast.ts';
import { print } from '../sql/print.ts';
import {
  type Compare,
  type Expression,
  hasErrorBars,
  type Item,
  type ScorerCall,
  type Side,
  type Summary,
  type Top,
} from './logical.ts';
import { type GroupBy, keysOf, type Partition, reaggregates } from './physical/group-by.ts';
import { usesTotals } from './physical/others.ts';
import { filterOf } from './physical/trendsets.ts';
import type { Switches } from './switches.ts';

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function texts(expressions: readonly { text: string }[]): string {
  return expressions.map(({ text }) => text.replace(/\s+/g, ' ')).join(', ');
}

/** Not as typed: the item `(city = 'Lyon')` is grouped by `city`. */
function keyTexts(keys: readonly Expression[]): string {
  return keys.map(({ node }) => print(node)).join(', ');
}

function where(filter: Node | undefined): string {
  return filter ? ` WHERE ${print(filter)}` : '';
}

function sideText(side: Side, others: boolean): string {
  if (side.pattern) return `PATTERN(${side.pattern.text})`;
  const items = side.items.map(({ name, expression }: Item) => `${print(expression.node)} AS ${name}`);
  return ([...items, ...(others ? ['OTHERS'] : [])].join(', ') || 'OVERALL') + where(filterOf(side));
}

function scorerText(scorer: ScorerCall): string {
  switch (scorer.kind) {
    case 'diff':
      return `${scorer.fold.toUpperCase()} OVER ${diffName(scorer.bound)}(${scorer.power})`;
    case 'named':
      return scorer.name.toUpperCase() + (scorer.args.length > 0 ? `(${scorer.args.join(', ')})` : '');
    case 'general':
      return print(scorer.call);
  }
}

function topText(top: Top, score: string): string {
  const { k, descending, tieBreaks, withTies, partition, remaining, rounded } = top;
  const keys = [{ name: score, descending }, ...tieBreaks].map((key) => key.name + (key.descending ? ' DESC' : ''));
  return [
    `${k}${withTies ? ' with ties' : ''} by ${keys.join(', ')}`,
    ...(rounded ? [`with ties in ${print(rounded)}`] : []),
    ...(partition ? [`for each ${partition.map(({ name }) => name).join(', ')}`] : []),
    ...(remaining.length > 0 ? [`of those that pass ${remaining.map(print).join(' AND ')}`] : []),
  ].join(' ');
}

function summaryText({ items, byView, totals }: Summary): string {
  const keys = [...items.map(({ name }) => name), ...(byView ? ['view'] : [])];
  return `${totals.join(', ') || 'any pair'} ${keys.length > 0 ? `for each ${keys.join(', ')}` : 'of all'}`;
}

/** Those that have an effect. */
function optionTexts({ options, scorer }: Compare): string[] {
  const { missing, align, smooth, change, growth, normalize, minOverlap, margin } = options;
  const values = {
    min_rows: options.minRows,
    missing: missing !== 'skip' && missing,
    align: align !== 'none' && align,
    smooth,
    change,
    growth,
    normalize: normalize !== 'none' && normalize,
    min_overlap: typeof minOverlap === 'object' ? `'${minOverlap.percent}%'` : minOverlap,
    max_lag: options.maxLag,
    confidence: hasErrorBars(scorer) && !margin && options.confidence,
    margin: margin?.text,
  };
  const given = Object.entries(values).flatMap(([name, value]) => (value ? `${name} = ${value}` : []));
  return options.details ? [...given, 'details'] : given;
}

export function compareLines(compare: Compare): string[] {
  const { input, dimension, typical, pairFilters, range, top, cut, summary } = compare;
  const given = optionTexts(compare);
  const lines = [
    `Input: ${input.from.map(print).join(', ')}${where(input.where)}`,
    dimension &&
      `Joined to the trends: ${print(dimension.from)} ON ${print(dimension.key)} = ${dimension.foreignKey.text}${where(dimension.where)}`,
    `Left: ${sideText(compare.left, false)}`,
    `Right: ${typical ? `TYPICAL(${typical}) of ` : ''}${sideText(compare.right, compare.others)}`,
    `Views: ${compare.views.map(({ grouping, measure }) => `(${texts([grouping, measure])})`).join(', ')}`,
    `Scorer: ${scorerText(compare.scorer)}`,
    given.length > 0 && `Options: ${given.join(', ')}`,
    pairFilters.length > 0 &&
      `Pairs: ${pairFilters.map(({ left, op, right }) => `${left.name} ${op} ${right.name}`).join(' AND ')}`,
    (Number.isFinite(range.min) || Number.isFinite(range.max)) && `Scores: from ${range.min} to ${range.max}`,
    top && `Top: ${topText(top, compare.scoreName)}`,
    summary && `Summary: ${summaryText(summary)}`,
    cut && `Details: for the first ${cut.k} by ${cut.sortClause.map(print).join(', ')}`,
  ];
  return lines.filter((line) => typeof line === 'string');
}

function partitionText({ trendset, grouping, measures }: Partition): string {
  if (!trendset) return `the axis ${texts([grouping])}`;
  return `${texts(measures.filter(({ text }) => text !== ''))} by ${keyTexts([...trendset.scanned, grouping])}${trendset.others ? ', of the others' : ''}`;
}

export function groupByLines(groupBy: GroupBy, switches: Switches): string[] {
  const { partitions, estimatedGroups } = groupBy;
  const estimate = estimatedGroups === undefined ? '' : ` (about ${estimatedGroups} groups)`;
  if (groupBy.isUngrouped) return [`No group-by, if each point has one row: ${partitionText(partitions[0])}`];
  const way = (partition: Partition): string =>
    partition.trendset?.others && usesTotals(partition, switches) ? ', from totals' : '';
  if (!reaggregates(groupBy)) return [`Group-by: ${partitionText(partitions[0])}${estimate}`];
  return [
    `Merged group-by: ${keyTexts(keysOf(partitions))}${estimate}`,
    ...indent(partitions.map((partition) => `Re-aggregate: ${partitionText(partition)}${way(partition)}`)),
  ];
}

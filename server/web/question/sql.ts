// A question as one COMPARE, written to be read and edited.
import { quoteText } from '../../../sql/quote.ts';
import type { Choices } from './choices.ts';
import { groupingOf, literal, measureOf, rowsOf } from './input.ts';
import type { Method } from './method.ts';

/** The trends that a typical one is drawn with, itself included. */
const MEMBERS_SHOWN = 7;

function optionsOf({ minRows, smooth, shape, lag, overlap }: Method): string {
  const options = [
    minRows && `min_rows = ${minRows}`,
    smooth && `smooth = ${smooth}`,
    shape && 'normalize = zscore',
    lag && `max_lag = ${lag}`,
    `min_overlap = ${typeof overlap === 'string' ? quoteText(overlap) : overlap}`,
    'details',
  ];
  return `WITH (${options.filter(Boolean).join(', ')})`;
}

export function questionSql(choices: Choices, method: Method): string {
  const { question, item, table, limit } = choices;
  // Within the clause an alias hides a column of its name.
  const alias = (name: string): string => (table.columns.some((c) => c.name === name) ? alias(`${name}_`) : name);
  const [a, b, typical] = ['a', 'b', 'typical'].map(alias);
  const each = (name: string) => `${item.sql} AS ${name}`;
  const one = (value: string, name: string) => `(${item.sql} = ${literal(item, value)}) AS ${name}`;

  const apart = `AVG OVER ${method.bars ? 'DIFF_AT_LEAST' : 'DIFF'}(1)`;
  const near = `AVG OVER ${method.bars ? 'DIFF_AT_MOST' : 'DIFF'}(1)`;
  const view = `${groupingOf(choices)}, ${measureOf(choices)}`;
  const compare = (left: string, right: string, scorer: string, views = view): string[] => [
    ...rowsOf(choices),
    `COMPARE [${left} <-> ${right}] [${views}]`,
    `USING ${scorer} AS score ${optionsOf(method)}`,
  ];
  const ranked = (clause: string[], order: string, where = ''): string =>
    ['SELECT *', ...clause, `${where}ORDER BY ${order} LIMIT ${limit}`].join('\n');
  const once = `WHERE ${a} < ${b} `;

  switch (question) {
    case 'different':
      return ranked(compare(each(a), each(b), apart), 'score DESC', once);
    case 'alike':
      return ranked(compare(each(a), each(b), near), 'score', once);
    case 'together':
      return ranked(compare(each(a), each(b), 'CORRELATION'), 'score DESC', once);
    case 'odd':
      return ranked(compare(each(a), 'OTHERS', apart), 'score DESC');
    case 'like':
      return ranked(compare(one(method.first, a), each(b), near), 'score');
    case 'drawn': {
      const pattern = `PATTERN(${choices.pattern.map((height) => height ?? 'NULL').join(', ')})`;
      return ranked(compare(each(a), pattern, 'CORRELATION'), 'score DESC');
    }
    case 'gap': {
      const star = `*, ${measureOf(choices)}`;
      // `*` takes the columns as they are, and so would pass over dates for their number.
      const views = groupingOf(choices) === choices.grouping.sql ? star : `(${view}), (${star})`;
      return ranked(compare(one(method.first, a), one(method.second, b), apart, views), 'score DESC');
    }
    case 'typical':
      return [
        'SELECT * FROM (',
        `  SELECT *, count(*) OVER (PARTITION BY ${typical}) AS members,`,
        `    row_number() OVER (PARTITION BY ${typical} ORDER BY score, ${a}) AS place`,
        ...compare(each(a), `TYPICAL(${choices.kinds}) AS ${typical}`, near).map((line) => `  ${line}`),
        ') AS kinds',
        `WHERE place <= ${MEMBERS_SHOWN} ORDER BY members DESC, ${typical}, place`,
      ].join('\n');
  }
}

/** `title` is any text from which to make the name. */
export function createViewSql(title: string, sql: string): string {
  const words = title.toLowerCase().match(/[a-z\d]+/g) ?? [];
  return `CREATE VIEW ${['trends', ...words].join('_').slice(0, 63)} AS\n${sql.trim()}`;
}

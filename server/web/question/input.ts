// The SQL for a question's input: its rows, its grouping and its measure. Names come from the server's description of
// the table, and values are quoted, so no text of an address becomes SQL.
import { quoteText } from '../../../sql/quote.ts';
import type { DescribedColumn } from '../api.ts';
import type { Choices, RowFilter } from './choices.ts';

const OPERATORS = { eq: '=', ne: 'IS DISTINCT FROM', ge: '>=', le: '<=' };

export function literal({ kind }: DescribedColumn, value: string): string {
  return kind === 'number' && /^-?\d+(\.\d+)?$/.test(value) ? value : quoteText(value);
}

function condition(column: DescribedColumn, { test, value }: RowFilter): string {
  if (test === 'has') return `strpos(lower(${column.sql}::text), lower(${quoteText(value)})) > 0`;
  const values = test === 'in' ? value.split(',').map((part) => part.trim()) : [value];
  // "At most 5 May" means up to that day's end.
  const isByDay = column.kind === 'timestamp' && values.every((text) => /^\d{4}-\d\d-\d\d$/.test(text));
  const subject = isByDay ? `${column.sql}::date` : column.sql;
  const literals = values.map((text) => literal(column, text)).join(', ');
  return test === 'in' ? `${subject} IN (${literals})` : `${subject} ${OPERATORS[test]} ${literals}`;
}

/** FROM and WHERE, a line each. A filter without a value is still being written, and has no effect. */
export function rowsOf({ table, filters }: Choices): string[] {
  const conditions = filters.flatMap((filter) => {
    const column = table.columns.find(({ name }) => name === filter.column);
    return column && filter.value !== '' ? [condition(column, filter)] : [];
  });
  return [`FROM ${table.from}`, ...(conditions.length > 0 ? [`WHERE ${conditions.join(' AND ')}`] : [])];
}

export function groupingOf({ grouping, unit }: Choices): string {
  if (unit === 'exact' || (unit === 'day' && grouping.kind === 'date')) return grouping.sql;
  return unit === 'day' ? `${grouping.sql}::date` : `date_trunc('${unit}', ${grouping.sql})::date`;
}

export function measureOf({ aggregate, measured }: Choices): string {
  return `${aggregate.toUpperCase()}(${measured?.sql ?? '*'})`;
}

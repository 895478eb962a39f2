// Rows as a CSV file that a spreadsheet opens without running any of it.
import type { Cell, QueryAnswer } from '../api.ts';

const BYTE_ORDER_MARK = '\uFEFF';
const NUMBER = /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i;
/** What starts a formula, also after a separator at which a spreadsheet of another locale would split the line. */
const FORMULA = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

export function cellText(cell: Cell): string {
  if (cell === null || typeof cell === 'string') return cell ?? '';
  return `{${cell.map((element) => (element === null ? 'NULL' : cellText(element))).join(', ')}}`;
}

function field(cell: Cell): string {
  const text = cellText(cell);
  if (cell === null || NUMBER.test(text)) return text;
  return `"${text.replace(FORMULA, "$1'").replaceAll('"', '""')}"`;
}

export function csvOf({ columns, rows }: Pick<QueryAnswer, 'columns' | 'rows'>): string {
  const lines = [columns.map(({ name }) => name), ...rows].map((cells) => `${cells.map(field).join(',')}\r\n`);
  return BYTE_ORDER_MARK + lines.join('');
}

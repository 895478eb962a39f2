// The text of a result, piece by piece as its rows come: aligned as in psql, as CSV, or as JSON.
import stringWidth from 'string-width';
import { type ArrayText, parseArray } from '../../sql/binder/input/array.ts';
import { elementOid, OID } from '../../sql/types.ts';
import type { ReplyColumn } from '../local-client.ts';
import type { TextRow } from '../result.ts';

export interface ResultPrinter {
  rows(rows: readonly TextRow[]): string;
  end(): string;
}

const NUMBERS = new Set([OID.int2, OID.int4, OID.int8, OID.oid, OID.float4, OID.float8, OID.numeric]);
/** A table's widths are those of this many rows at a time, and never shrink. */
const ALIGNED_ROWS = 1000;
const PLAIN = /^[ -~]*$/;

const widthOf = (text: string): number => (PLAIN.test(text) ? text.length : stringWidth(text));

/** Control characters are spelled out, so that a value cannot command the terminal. */
function linesOf(text: string): string[] {
  if (PLAIN.test(text)) return [text];
  const spelled = text.replace(/[^\P{Cc}\n\t]/gu, (mark) => {
    const hex = mark.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0');
    return mark === '\r' ? '\\r' : mark < '\x80' ? `\\x${hex}` : `\\u00${hex}`;
  });
  return spelled
    .split('\n')
    .map((line) => line.split('\t').reduce((before, next) => before + ' '.repeat(8 - (widthOf(before) % 8)) + next));
}

function table(columns: readonly ReplyColumn[]): ResultPrinter {
  const header = columns.map(({ name }) => linesOf(name));
  const widths = header.map((lines) => Math.max(...lines.map(widthOf)));
  let waiting: string[][][] = [];
  let count = 0;

  function rowText(cells: readonly string[][], isHeader: boolean): string {
    const lineText = (line: number): string[] =>
      cells.map((lines, column) => {
        const text = lines[line] ?? '';
        const room = widths[column] - widthOf(text);
        const before = isHeader ? room >> 1 : NUMBERS.has(columns[column].oid) && line < lines.length ? room : 0;
        const goesOn = line + 1 < lines.length;
        const isOpenEnd = !isHeader && !goesOn && column === cells.length - 1;
        return ` ${' '.repeat(before)}${text}${isOpenEnd ? '' : ' '.repeat(room - before) + (goesOn ? '+' : ' ')}`;
      });
    const height = Math.max(1, ...cells.map((lines) => lines.length));
    return Array.from({ length: height }, (_, line) => `${lineText(line).join('|')}\n`).join('');
  }

  function flush(): string {
    const rule = `${widths.map((width) => '-'.repeat(width + 2)).join('+')}\n`;
    const text =
      (count === waiting.length ? rowText(header, true) + rule : '') +
      waiting.map((cells) => rowText(cells, false)).join('');
    waiting = [];
    return text;
  }

  return {
    rows(rows) {
      for (const row of rows) {
        const cells = row.map((value) => linesOf(value ?? ''));
        for (const [column, lines] of cells.entries()) {
          for (const line of lines) widths[column] = Math.max(widths[column], widthOf(line));
        }
        waiting.push(cells);
      }
      count += rows.length;
      return waiting.length >= ALIGNED_ROWS ? flush() : '';
    },
    end: () => `${flush()}(${count} ${count === 1 ? 'row' : 'rows'})\n\n`,
  };
}

/** As COPY writes it: NULL is nothing, and an empty text is `""`. */
export function csvLine(row: TextRow): string {
  const field = (text: string): string => (/^$|[",\r\n]|^\\\.$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return `${row.map((value) => (value === null ? '' : field(value))).join(',')}\n`;
}

function csv(columns: readonly ReplyColumn[]): ResultPrinter {
  let header = csvLine(columns.map(({ name }) => name));
  const rows = (some: readonly TextRow[]): string => {
    const text = header + some.map(csvLine).join('');
    header = '';
    return text;
  };
  return { rows, end: () => header };
}

/** A number keeps all its digits. NaN and the infinities, which JSON lacks, are strings. */
function jsonValue(value: ArrayText[number], oid: number): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return `[${value.map((element) => jsonValue(element, oid)).join(',')}]`;
  const element = elementOid(oid);
  if (element) return jsonValue(parseArray(value, undefined), element);
  if (oid === OID.bool) return String(value === 't');
  const isJson = oid === OID.json || oid === OID.jsonb || (NUMBERS.has(oid) && /\d$/.test(value));
  return isJson ? value : JSON.stringify(value);
}

function json(columns: readonly ReplyColumn[]): ResultPrinter {
  // A repeated key would hide a column from most readers.
  const taken = new Set(columns.map(({ name }) => name));
  const keys = columns.map(({ name }, index) => {
    if (columns.findIndex((column) => column.name === name) === index) return JSON.stringify(name);
    let number = 2;
    while (taken.has(`${name}_${number}`)) number++;
    taken.add(`${name}_${number}`);
    return JSON.stringify(`${name}_${number}`);
  });
  let count = 0;
  const object = (row: TextRow): string =>
    `${count++ === 0 ? '[' : ','}\n{${row.map((value, index) => `${keys[index]}:${jsonValue(value, columns[index].oid)}`).join(',')}}`;
  return { rows: (rows) => rows.map(object).join(''), end: () => (count === 0 ? '[]\n' : '\n]\n') };
}

export const PRINTERS = { table, csv, json };

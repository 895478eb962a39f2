// Errors and notices as psql shows them, with a caret under the place at fault.
import type { DatabaseError } from 'pg-protocol';
import stringWidth from 'string-width';

type Fields = Pick<DatabaseError, 'severity' | 'position' | 'detail' | 'hint' | 'where'> & { message?: string };

/** The most characters that are shown on either side of the caret. */
const CONTEXT = 50;

/** `position` counts characters from 1. */
function pointAt(sql: string, position: number): string {
  const characters = [...sql.replaceAll('\t', ' ')];
  const lines = characters
    .slice(0, position - 1)
    .join('')
    .split(/\r\n?|\n/);
  const before = [...(lines.at(-1) ?? '')];
  const after = [
    ...characters
      .slice(position - 1, position + CONTEXT)
      .join('')
      .split(/[\r\n]/)[0],
  ];
  const start = `LINE ${lines.length}: ${before.length > CONTEXT ? '...' : ''}${before.slice(-CONTEXT).join('')}`;
  const end = `${after.slice(0, CONTEXT).join('')}${after.length > CONTEXT ? '...' : ''}`;
  return `${start}${end}\n${' '.repeat(stringWidth(start))}^`;
}

export function reportText({ severity, message, position, detail, hint, where }: Fields, sql: string): string {
  const lines = [
    `${severity}:  ${message}`,
    position && pointAt(sql, Number(position)),
    detail && `DETAIL:  ${detail}`,
    hint && `HINT:  ${hint}`,
    where && `CONTEXT:  ${where}`,
  ];
  return `${lines.filter(Boolean).join('\n')}\n`;
}

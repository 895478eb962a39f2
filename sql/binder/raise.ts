import { type Condition, codeOf } from '../errors.ts';
import { quoteText } from '../quote.ts';
import { note } from './facts.ts';

/** DuckDB SQL that fails the statement with this SQLSTATE when it is evaluated. `message` is SQL for a VARCHAR. */
export function raise(code: Condition, message: string): string {
  note({ mayRaise: true, hasCheck: true });
  return `error(${quoteText(`[sqlstate ${codeOf(code)}] `)} || ${message})`;
}

/** The same for a fixed message. */
export function raiseText(code: Condition, message: string): string {
  return raise(code, quoteText(message));
}

export const overflow = (): string => raiseText('numeric_value_out_of_range', 'value out of range: overflow');
export const underflow = (): string => raiseText('numeric_value_out_of_range', 'value out of range: underflow');

/** The code and message of a DuckDB error that `raise` caused. */
export function parseRaised(text: string): { code: Condition; message: string } | undefined {
  const match = /^[A-Za-z ]+ Error: \[sqlstate ([0-9A-Z]{5})\] (.*)$/s.exec(text);
  return match ? { code: match[1] as Condition, message: match[2] } : undefined;
}

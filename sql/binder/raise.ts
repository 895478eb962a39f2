import { type Condition, codeOf } from '../errors.ts';
import { quoteText } from '../quote.ts';
import { note } from './facts.ts';

let byCast = false;

/** DuckDB takes `error` for volatile. Where it refuses that, as in a window's keys, a cast that must fail does its job. */
export function raisingByCast<T>(wanted: boolean, build: () => T): T {
  const outer = byCast;
  byCast = wanted;
  try {
    return build();
  } finally {
    byCast = outer;
  }
}

export function isRaisingByCast(): boolean {
  return byCast;
}

/**
 * `text` is SQL for the message, after the SQLSTATE, a closing bracket and a space unless `code` is given. The first
 * release stored this spelling in generated columns, and a dump checks their texts against it.
 */
export function failure(text: string, code?: Condition): string {
  const marked = `'[sqlstate ${code ? `${codeOf(code)}] ` : ''}' || ${text}`;
  return byCast ? `[NULL][CAST(${marked} AS BIGINT)]` : `error(${marked})`;
}

/** DuckDB SQL that fails the statement with this SQLSTATE when it is evaluated. `message` is SQL for a VARCHAR. */
export function raise(code: Condition, message: string): string {
  note({ mayRaise: true, hasCheck: true });
  return failure(message, code);
}

/** The same for a fixed message. */
export function raiseText(code: Condition, message: string): string {
  return raise(code, quoteText(message));
}

export const overflow = (): string => raiseText('numeric_value_out_of_range', 'value out of range: overflow');
export const underflow = (): string => raiseText('numeric_value_out_of_range', 'value out of range: underflow');

/** The code and message of a DuckDB error that `raise` caused. */
export function parseRaised(text: string): { code: Condition; message: string } | undefined {
  const match =
    /^[A-Za-z ]+ Error: \[sqlstate ([0-9A-Z]{5})\] (.*)$/s.exec(text) ??
    /^Conversion Error: Could not convert string '\[sqlstate ([0-9A-Z]{5})\] (.*)' to INT64$/s.exec(text);
  return match ? { code: match[1] as Condition, message: match[2] } : undefined;
}

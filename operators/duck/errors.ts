import { parseRaised } from '../../sql/binder/raise.ts';
import { SqlError } from '../../sql/errors.ts';
import { RULES } from './error-rules.ts';

/** For a message that no rule knows: the SQLSTATE of its kind. */
const CODES: Readonly<Record<string, string>> = {
  Binder: '42000',
  Catalog: '42704',
  Constraint: '23000',
  Conversion: '22P02',
  Dependency: '2BP01',
  'Divide by Zero': '22012',
  'Invalid Input': '22023',
  'Invalid type': '42804',
  'Invalid Type': '42804',
  IO: '58030',
  'Mismatch Type': '42804',
  'Missing Extension': '0A000',
  'Not implemented': '0A000',
  'Out of Range': '22003',
  'Parameter Not Allowed': '42P02',
  Parser: '42601',
  Permission: '42501',
  Sequence: '55000',
  Syntax: '42601',
  TransactionContext: '25000',
};

/** An error that met a stream on another thread comes wrapped in this. */
const WRAPPER = /^Invalid Input Error: Attempting to execute an unsuccessful .*\nError: /;
/** What DuckDB appends that speaks of the generated SQL, or of itself. */
const TRAILER = /\n\nLINE \d+: .*\n *\^+$| when casting from source column .*$|\n+Stack Trace:.*$/s;

/** The SqlError that PostgreSQL would raise for an error of DuckDB's. */
export function fromDuckError(error: unknown): SqlError {
  if (error instanceof SqlError) return error;
  const text = (error instanceof Error ? error.message : String(error)).replace(WRAPPER, '').replace(TRAILER, '');
  const raised = parseRaised(text);
  if (raised) return new SqlError(raised.code, raised.message, { cause: error });
  const [, kind = '', message = text] = /^([A-Za-z ]+?) Error: (.*)$/s.exec(text) ?? [];
  for (const [kinds, pattern, translate] of RULES) {
    const match = kinds.test(kind) && pattern.exec(message);
    if (!match) continue;
    const [code, wording, fields] = translate(...match.slice(1));
    return new SqlError(code, wording, { ...fields, cause: error });
  }
  return new SqlError(CODES[kind] ?? 'XX000', message.split('\n')[0], { cause: error });
}

/** Whether DuckDB itself went wrong, as when it breaks an assertion or cannot write its file. */
export function isFault({ cause }: SqlError): boolean {
  return /\b(FATAL|INTERNAL) Error: /.test(cause instanceof Error ? cause.message : String(cause));
}

import { parseRaised } from '../../sql/binder/raise.ts';
import { type Condition, SqlError } from '../../sql/errors.ts';
import { RULES } from './error-rules.ts';

/** For a message that no rule knows: the SQLSTATE of its kind. */
const CODES: Readonly<Record<string, Condition>> = {
  Binder: 'syntax_error_or_access_rule_violation',
  Catalog: 'undefined_object',
  Constraint: 'integrity_constraint_violation',
  Conversion: 'invalid_text_representation',
  Dependency: 'dependent_objects_still_exist',
  'Divide by Zero': 'division_by_zero',
  'Invalid Input': 'invalid_parameter_value',
  'Invalid type': 'datatype_mismatch',
  'Invalid Type': 'datatype_mismatch',
  IO: 'io_error',
  'Mismatch Type': 'datatype_mismatch',
  'Missing Extension': 'feature_not_supported',
  'Not implemented': 'feature_not_supported',
  'Out of Range': 'numeric_value_out_of_range',
  'Parameter Not Allowed': 'undefined_parameter',
  Parser: 'syntax_error',
  Permission: 'insufficient_privilege',
  Sequence: 'object_not_in_prerequisite_state',
  Syntax: 'syntax_error',
  TransactionContext: 'invalid_transaction_state',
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
  return new SqlError(CODES[kind] ?? 'internal_error', message.split('\n')[0], { cause: error });
}

/** Whether DuckDB itself went wrong, as when it breaks an assertion or cannot write its file. */
export function isFault({ cause }: SqlError): boolean {
  return /\b(FATAL|INTERNAL) Error: /.test(cause instanceof Error ? cause.message : String(cause));
}

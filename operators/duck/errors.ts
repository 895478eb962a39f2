import { parseRaised } from '../../sql/binder/raise.ts';
import { SQLSTATE, SqlError } from '../../sql/errors.ts';
import { RULES } from './error-rules.ts';

/** For a message that no rule knows: the SQLSTATE of its kind. */
const CODES: Readonly<Record<string, string>> = {
  Binder: SQLSTATE.syntax_error_or_access_rule_violation,
  Catalog: SQLSTATE.undefined_object,
  Constraint: SQLSTATE.integrity_constraint_violation,
  Conversion: SQLSTATE.invalid_text_representation,
  Dependency: SQLSTATE.dependent_objects_still_exist,
  'Divide by Zero': SQLSTATE.division_by_zero,
  'Invalid Input': SQLSTATE.invalid_parameter_value,
  'Invalid type': SQLSTATE.datatype_mismatch,
  'Invalid Type': SQLSTATE.datatype_mismatch,
  IO: SQLSTATE.io_error,
  'Mismatch Type': SQLSTATE.datatype_mismatch,
  'Missing Extension': SQLSTATE.feature_not_supported,
  'Not implemented': SQLSTATE.feature_not_supported,
  'Out of Range': SQLSTATE.numeric_value_out_of_range,
  'Parameter Not Allowed': SQLSTATE.undefined_parameter,
  Parser: SQLSTATE.syntax_error,
  Permission: SQLSTATE.insufficient_privilege,
  Sequence: SQLSTATE.object_not_in_prerequisite_state,
  Syntax: SQLSTATE.syntax_error,
  TransactionContext: SQLSTATE.invalid_transaction_state,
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
  return new SqlError(CODES[kind] ?? SQLSTATE.internal_error, message.split('\n')[0], { cause: error });
}

/** Whether DuckDB itself went wrong, as when it breaks an assertion or cannot write its file. */
export function isFault({ cause }: SqlError): boolean {
  return /\b(FATAL|INTERNAL) Error: /.test(cause instanceof Error ? cause.message : String(cause));
}

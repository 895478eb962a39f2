import { parseRaised } from '../../sql/dialect/raise.ts';
import { SqlError } from '../../sql/errors.ts';

/** The SqlError that PostgreSQL would raise for an error of DuckDB's. */
export function fromDuckError(error: unknown): SqlError {
  if (error instanceof SqlError) return error;
  const text = error instanceof Error ? error.message : String(error);
  const raised = parseRaised(text);
  return new SqlError(raised?.code ?? 'XX000', raised?.message ?? text, { cause: error });
}

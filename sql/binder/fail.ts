import { SQLSTATE, SqlError } from '../errors.ts';

/** Refuses the statement while it is bound. `raise` does so while it runs. */
export function fail(code: string, message: string, location?: number, hint?: string): never {
  throw new SqlError(code, message, { location, hint });
}

export function unsupported(what: string, location?: number): never {
  return fail(SQLSTATE.feature_not_supported, `${what} is not supported`, location);
}

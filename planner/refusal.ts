// For work that gives up, at any depth, on what it does not know to be exact.

const REFUSAL = new Error('this part of the statement is left to DuckDB');

export function refuse(): never {
  throw REFUSAL;
}

/** The result of the work, or undefined if it refuses. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error === REFUSAL) return undefined;
    throw error;
  }
}

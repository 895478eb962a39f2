import { expect } from 'vitest';

/** Equal within the tolerance that the language allows a score. */
export function close(actual, expected) {
  if (Array.isArray(actual) && Array.isArray(expected)) {
    return actual.length === expected.length && actual.every((value, index) => close(value, expected[index]));
  }
  if (typeof actual !== 'number' || typeof expected !== 'number')
    return JSON.stringify(actual) === JSON.stringify(expected);
  return Object.is(actual, expected) || Math.abs(actual - expected) <= 1e-9 * Math.max(1, Math.abs(expected));
}

export function expectRows(actual, expected, message) {
  if (!close(actual, expected)) expect(actual, message).toEqual(expected);
  expect(actual.length, message).toBe(expected.length);
}

/** In any order. Rows are matched by their values that are not fractions. */
export function expectSameRows(actual, expected, message) {
  const isFraction = (_, column) =>
    [...actual, ...expected].some(
      (row) => Array.isArray(row[column]) || (typeof row[column] === 'number' && !Number.isInteger(row[column])),
    );
  const skipped = (expected[0] ?? []).map(isFraction);
  const sorted = (rows) =>
    rows
      .map((row) => ({ row, key: JSON.stringify(row.filter((_, column) => !skipped[column])) }))
      .sort((a, b) =>
        a.key < b.key ? -1 : a.key > b.key ? 1 : a.row[skipped.indexOf(true)] - b.row[skipped.indexOf(true)],
      )
      .map(({ row }) => row);
  expectRows(sorted(actual), sorted(expected), message);
}

export async function rowsOf(client, text, values) {
  return (await client.query({ text, values, rowMode: 'array' })).rows;
}

const FLOAT8_ARRAY = 1022;
const INEXACT = new Set([701, 1700, FLOAT8_ARRAY]);

function close(a, b) {
  const [x, y] = [Number(a), Number(b)];
  return a === b || Math.abs(x - y) <= 1e-9 * Math.max(1, Math.abs(x));
}

/** A sum of floats depends on its order, and a numeric's trailing zeros on who computed it. */
function sameValue(a, b, oid) {
  if (a === b || a === null || b === null || !INEXACT.has(oid)) return a === b;
  if (oid !== FLOAT8_ARRAY) return close(a, b);
  const [xs, ys] = [a, b].map((text) => text.slice(1, -1).split(','));
  return xs.length === ys.length && xs.every((x, index) => close(x, ys[index]));
}

/** `actual`, with each value that is as good as the expected one replaced by it, so that only real differences show. */
export function aligned(actual, expected) {
  const value = (text, row, column) => {
    const wanted = expected.rows[row]?.[column];
    return sameValue(text, wanted, expected.columns[column][1]) ? wanted : text;
  };
  return { ...actual, rows: actual.rows.map((row, at) => row.map((text, column) => value(text, at, column))) };
}

/** In the order of the exact columns. */
export function sorted(result) {
  const key = (row) => JSON.stringify(row.filter((_, column) => !INEXACT.has(result.columns[column][1])));
  return { ...result, rows: result.rows.toSorted((a, b) => (key(a) < key(b) ? -1 : 1)) };
}

// CASE WHEN x = 0 THEN … ELSE x END  ->  list_transform([{p0: x}], lambda v0: CASE WHEN v0.p0 = 0 …)[1]
// where writing x twice would draw two random numbers, or double the text at each level of nesting.

const INLINE_LENGTH = 500;
const EFFECTS = ['random(', 'nextval(', 'uuid(', 'uuidv4(', 'uuidv7('];

let nesting = 0;

/** Whether two evaluations of this SQL may differ within one row. */
export function hasEffects(sql: string): boolean {
  return EFFECTS.some((call) => sql.includes(call));
}

export function isRepeatable(sql: string): boolean {
  return sql.length <= INLINE_LENGTH && !hasEffects(sql);
}

/** Evaluates each value once. `body` must add no subquery or aggregate of its own. */
export function named(values: readonly string[], body: (...names: string[]) => string): string {
  const variable = `v${nesting++}`;
  try {
    if (values.length === 1) return `list_transform([${values[0]}], lambda ${variable}: ${body(variable)})[1]`;
    const fields = values.map((value, index) => `p${index} := ${value}`).join(', ');
    const result = body(...values.map((_, index) => `${variable}.p${index}`));
    return `list_transform([struct_pack(${fields})], lambda ${variable}: ${result})[1]`;
  } finally {
    nesting--;
  }
}

/** As `named`, but short values are written out: that runs faster, and DuckDB's optimizer sees through it. */
export function once(values: readonly string[], body: (...names: string[]) => string): string {
  return values.every(isRepeatable) ? body(...values) : named(values, body);
}

export function mapList(list: string, body: (element: string) => string): string {
  const variable = `v${nesting++}`;
  try {
    return `list_transform(${list}, lambda ${variable}: ${body(variable)})`;
  } finally {
    nesting--;
  }
}

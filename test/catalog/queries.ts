/** The first column of each row. */
export async function column(client, text, values) {
  return (await client.query({ text, values, rowMode: 'array' })).rows.map(([first]) => first);
}

export async function value(client, text, values) {
  return (await column(client, text, values))[0];
}

/** The SQLSTATE with which a statement fails, if it does. */
export function codeOf(client, text) {
  return client.query(text).then(
    () => undefined,
    (error) => error.code,
  );
}

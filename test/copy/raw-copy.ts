/** Runs a COPY on a `pg` client. Resolves with its tag and output, or with its error, as plain data. */
export function copy(client, sql, input = []) {
  return new Promise((resolve) => {
    const messages = [];
    const outcome = {};
    client.query({
      submit: (connection) => connection.query(sql),
      handleCopyInResponse(connection) {
        for (const piece of input) connection.sendCopyFromChunk(Buffer.from(piece));
        connection.endCopyFrom();
      },
      handleCopyData: ({ chunk }) => messages.push(Buffer.from(chunk)),
      handleCommandComplete: ({ text }) => Object.assign(outcome, { tag: text }),
      handleError: ({ code, message, where }) => resolve({ code, message, where }),
      handleReadyForQuery: () => resolve({ ...outcome, messages }),
    });
  });
}

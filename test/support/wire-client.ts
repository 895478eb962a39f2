import { once } from 'node:events';
import { connect } from 'node:net';
import { serialize } from 'pg-protocol';

export { serialize };

/** A typed message with any body, for what `serialize` will not produce. */
export function frame(type, body = Buffer.alloc(0)) {
  const header = Buffer.alloc(5, type);
  header.writeInt32BE(body.length + 4, 1);
  return Buffer.concat([header, body]);
}

const int16s = (values) => Buffer.from([values.length, ...values].flatMap((value) => [value >> 8, value & 0xff]));

/** Bind with the result format codes exactly as given. Buffers among `values` are sent as binary. */
export function bind({ results = [], ...options } = {}) {
  const body = serialize.bind(options).subarray(5, -4);
  return frame('B', Buffer.concat([body, int16s(results)]));
}

function errorFields(body) {
  return Object.fromEntries(
    body
      .toString()
      .split('\0')
      .filter(Boolean)
      .map((field) => [field[0], field.slice(1)]),
  );
}

function rowValues(body) {
  let offset = 2;
  return Array.from({ length: body.readInt16BE() }, () => {
    const length = body.readInt32BE(offset);
    offset += 4 + Math.max(length, 0);
    if (length < 0) return 'NULL';
    const bytes = body.subarray(offset - length, offset);
    return bytes.some((byte) => byte < 9) ? `0x${bytes.toString('hex')}` : bytes.toString();
  });
}

function columns(body) {
  let offset = 2;
  return Array.from({ length: body.readInt16BE() }, () => {
    const end = body.indexOf(0, offset);
    const name = body.toString('utf8', offset, end);
    offset = end + 19;
    return `${name}:${body.readInt32BE(end + 7)}${body.readInt16BE(end + 17) ? 'b' : ''}`;
  });
}

const strings = (body) => body.toString().split('\0').slice(0, -1);

/** One short line for each message, so that a whole reply can be compared at a glance. */
const SUMMARIES = {
  1: () => 'parsed',
  2: () => 'bound',
  3: () => 'closed',
  n: () => 'no data',
  s: () => 'suspended',
  I: () => 'empty',
  G: () => 'copy in',
  H: () => 'copy out',
  c: () => 'copy done',
  d: (body) => `data ${body}`,
  A: (body) => `notified ${strings(body.subarray(4)).join(' ')}`,
  C: (body) => strings(body)[0],
  D: (body) => `row ${rowValues(body).join('|')}`,
  E: (body) => `${errorFields(body).S.toLowerCase()} ${errorFields(body).C}`,
  N: (body) => `${errorFields(body).S.toLowerCase()} ${errorFields(body).C}`,
  K: () => 'key',
  R: (body) => `auth ${body.readInt32BE()}`,
  S: (body) => `status ${strings(body).join('=')}`,
  T: (body) => `columns ${columns(body).join(' ')}`,
  t: (body) => `parameters ${Array.from({ length: body.readInt16BE() }, (_, i) => body.readInt32BE(2 + 4 * i))}`,
  v: (body) => `negotiate 3.${body.readInt16BE(2)} ${strings(body.subarray(8))}`,
  Z: (body) => `ready ${body}`,
};

/** Speaks the protocol message by message over any duplex stream. */
export function wireClient(stream) {
  let input = Buffer.alloc(0);
  let ended = false;
  let wake = () => {};
  stream.on('data', (chunk) => {
    input = Buffer.concat([input, chunk]);
    wake();
  });
  for (const event of ['end', 'close', 'error']) {
    stream.on(event, () => {
      ended = true;
      wake();
    });
  }

  const client = {
    stream,
    /** The fields of the last ErrorResponse, by their letters. */
    error: undefined,
    pid: 0,
    secret: 0,
    send: (...messages) => stream.write(Buffer.concat(messages)),

    async next() {
      while (input.length < 5 || input.length < 1 + input.readInt32BE(1)) {
        if (ended) return 'disconnected';
        await new Promise((resolve) => {
          wake = resolve;
        });
      }
      const type = String.fromCharCode(input[0]);
      const body = input.subarray(5, 1 + input.readInt32BE(1));
      input = input.subarray(5 + body.length);
      if (type === 'E') client.error = errorFields(body);
      if (type === 'K') [client.pid, client.secret] = [body.readInt32BE(), body.readInt32BE(4)];
      return SUMMARIES[type](body);
    },

    /** The messages up to and including the first that starts with `last`, or the disconnection. */
    async until(last = 'ready') {
      const lines = [await client.next()];
      while (!lines.at(-1).startsWith(last) && lines.at(-1) !== 'disconnected') lines.push(await client.next());
      return lines;
    },

    query(text) {
      client.send(serialize.query(text));
      return client.until();
    },

    /** Sends the messages and a Sync. */
    cycle(...messages) {
      client.send(...messages, serialize.sync());
      return client.until();
    },

    /** The rows of a query, each as its values joined by `|`. Throws if it fails. */
    async rows(text) {
      const lines = await client.query(text);
      if (lines.some((line) => /^(error|fatal)/.test(line))) throw new Error(`${client.error.C} ${client.error.M}`);
      return lines.filter((line) => line.startsWith('row ')).map((line) => line.slice(4));
    },

    logIn(parameters = {}) {
      client.send(serialize.startup({ user: 'postgres', database: 'postgres', ...parameters }));
      return client.until();
    },

    close: () => stream.destroy(),
  };
  return client;
}

/** A client on a socket that has sent nothing yet. */
export async function dial(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  return wireClient(socket);
}

export async function openSession(port, parameters) {
  const client = await dial(port);
  const last = (await client.logIn(parameters)).at(-1);
  if (last !== 'ready I') throw new Error(`could not log in: ${client.error?.M ?? last}`);
  return client;
}

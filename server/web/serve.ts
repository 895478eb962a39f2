// web/ is the explorer: a page (page/) that writes questions as SQL (question/), and this server, which hands out the
// page and runs that SQL (query.ts) for those whom access.ts lets in.
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { DatabaseError } from 'pg-protocol';
import type { Logger } from 'pino';
import { authorityOf, isLoopback, listen } from '../address.ts';
import type { ServerOptions } from '../options.ts';
import type { Supervisor } from '../supervisor.ts';
import { Access, HEADERS, Refusal } from './access.ts';
import type { Endpoints, Remark } from './api.ts';
import { inSession, remarkOf, runQuery } from './query.ts';
import { describeTable, listTables } from './tables.ts';

export interface Explorer {
  readonly url: string;
  /** Closes the port and its connections, which cancels their queries. */
  close(): void;
}

interface Asset {
  readonly type: string;
  readonly plain: Buffer;
  readonly zipped: Buffer;
}

const ASSETS = new Map([
  ['/', ['index.html', 'text/html']],
  ['/page.js', ['page.js', 'text/javascript']],
  ['/page.css', ['page.css', 'text/css']],
  ['/icon.svg', ['icon.svg', 'image/svg+xml']],
  ['/licenses.txt', ['licenses.txt', 'text/plain']],
]);
const BODY_BYTES = 1024 * 1024;

async function loadAsset([file, type]: string[]): Promise<Asset> {
  const plain = await readFile(createRequire(import.meta.url).resolve(`#dist/server/web/assets/${file}`));
  return { type: `${type}; charset=utf-8`, plain, zipped: await promisify(gzip)(plain) };
}

function sendAsset(request: IncomingMessage, response: ServerResponse, { type, plain, zipped }: Asset): void {
  const zips = /\bgzip\b/.test(request.headers['accept-encoding'] ?? '');
  response.writeHead(200, { ...HEADERS, 'content-type': type, ...(zips && { 'content-encoding': 'gzip' }) });
  response.end(zips ? zipped : plain);
}

function sendJson(response: ServerResponse, status: number, body: unknown): void {
  response.writeHead(status, { ...HEADERS, 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function readBody(request: IncomingMessage, mostBytes: number): Promise<Record<string, unknown>> {
  if (request.headers['content-type']?.split(';')[0] !== 'application/json') throw new Refusal(415, 'send JSON');
  // Node holds a body to the length that it declares.
  if (!(Number(request.headers['content-length']) <= mostBytes)) {
    throw new Refusal(413, `a request must declare its length, of at most ${mostBytes} bytes`);
  }
  const text = Buffer.concat(await request.toArray()).toString();
  try {
    return { ...JSON.parse(text) };
  } catch {
    throw new Refusal(400, 'the request is not valid JSON');
  }
}

function textIn(body: Record<string, unknown>, field: string): string {
  const value = body[field];
  if (typeof value === 'string' && !value.includes('\0')) return value;
  throw new Refusal(400, `"${field}" must be text without a NUL character`);
}

/** `address` is what `options.host` resolved to. */
export async function startExplorer(
  supervisor: Supervisor,
  { address, port, log }: { address: string; port: number; log: Logger },
  options: ServerOptions,
): Promise<Explorer> {
  const assets = new Map(
    await Promise.all([...ASSETS].map(async ([path, source]) => [path, await loadAsset(source)] as const)),
  );
  const access = new Access(address, options);

  async function call(name: string, request: IncomingMessage, signal: AbortSignal): Promise<unknown> {
    const { limits } = await supervisor.ready();
    if (name === 'login') {
      const password = textIn(await readBody(request, limits.loginMessageBytes), 'password');
      const token = await access.logIn(password, request.socket.remoteAddress);
      return { token } satisfies ReturnType<Endpoints['login']>;
    }
    access.checkToken(request);
    const body = await readBody(request, BODY_BYTES);
    if (name === 'tables') return listTables(supervisor);
    if (name === 'query') return inSession(supervisor, signal, (client) => runQuery(client, textIn(body, 'sql')));
    if (name !== 'table') throw new Refusal(404, 'there is no such request');
    const table = textIn(body, 'name');
    // The name is SQL, and may come from a shared address.
    if (!(await listTables(supervisor)).includes(table)) throw new Refusal(404, `there is no table ${table}`);
    const unpivot = typeof body.unpivot === 'boolean' ? body.unpivot : undefined;
    return inSession(supervisor, signal, (client) => describeTable(client, table, unpivot));
  }

  async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    try {
      access.checkOrigin(request);
      const [path] = (request.url ?? '').split('?');
      const asset = assets.get(path);
      if (asset && (request.method === 'GET' || request.method === 'HEAD')) return sendAsset(request, response, asset);
      if (!path.startsWith('/api/') || request.method !== 'POST') throw new Refusal(404, 'there is no such page');
      sendJson(response, 200, await call(path.slice('/api/'.length), request, gone.signal));
    } catch (error) {
      if (gone.signal.aborted) return;
      if (error instanceof DatabaseError) return sendJson(response, 422, remarkOf(error));
      const { message, stack } = error as Error;
      if (!(error instanceof Refusal)) log.error({ stack }, `the explorer failed: ${message}`);
      sendJson(response, error instanceof Refusal ? error.status : 500, { message } satisfies Remark);
    }
  }

  const { limits } = await supervisor.ready();
  const server = options.tls ? createSecureServer({ ...options.tls, minVersion: 'TLSv1.2' }) : createServer();
  server.headersTimeout = limits.loginMilliseconds;
  server.maxConnections = limits.logins;
  server.on('request', respond);
  const authority = authorityOf(address, await listen(server, address, port, '--web-port'));
  server.on('error', (error) => log.error(`the explorer cannot accept a connection: ${error.message}`));
  if (!options.tls && !isLoopback(address)) {
    log.warn("the explorer's password crosses the network unencrypted; give --tls-cert and --tls-key");
  }
  return {
    url: `${options.tls ? 'https' : 'http'}://${authority.replace(/^(0\.0\.0\.0|\[::\]):/, 'localhost:')}/`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

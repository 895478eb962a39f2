// Who may use the explorer: its own page, under its own host names, with the password if there is one.
import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { authorityOf, isLoopback } from '../address.ts';
import type { ServerOptions } from '../options.ts';

export const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "img-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

const LOGIN_MILLISECONDS = 12 * 3600_000;
const PAUSE_MILLISECONDS = 1000;

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const same = (a: string, b: string): boolean => timingSafeEqual(digest(a), digest(b));

export class Access {
  /** Undefined beyond loopback, where the machine's names are unknown and a password is required instead. */
  private readonly hostNames: ReadonlySet<string> | undefined;
  private readonly password: string | undefined;
  private readonly scheme: string;
  private readonly key = randomBytes(32);
  /** By a client's address: the wait after its last wrong password. */
  private readonly pauses = new Map<string, Promise<unknown>>();

  constructor(address: string, { host = address, password, tls }: ServerOptions) {
    const names = ['localhost', '127.0.0.1', '::1', address, host].map((name) => authorityOf(name).toLowerCase());
    this.hostNames = isLoopback(address) ? new Set(names) : undefined;
    this.password = password || undefined;
    this.scheme = tls ? 'https' : 'http';
  }

  /** The host's name is checked because any site can point a name of its own at 127.0.0.1. A tunnel may change the port. */
  checkOrigin({ headers, method }: IncomingMessage): void {
    const host = headers.host?.toLowerCase() ?? '';
    if (this.hostNames && !this.hostNames.has(host.replace(/:\d+$/, ''))) {
      throw new Refusal(403, 'the explorer does not answer under that host name');
    }
    // A proxy in front may add TLS.
    const isOwn = [undefined, `${this.scheme}://${host}`, `https://${host}`].includes(headers.origin);
    const isFromOutside = ['cross-site', 'same-site'].includes(headers['sec-fetch-site'] ?? '');
    const followsLink = method === 'GET' && headers['sec-fetch-dest'] === 'document';
    if (!isOwn || (isFromOutside && !followsLink)) throw new Refusal(403, 'the explorer answers only its own page');
  }

  /** Gives a token. It is no cookie, since a browser would send that to every other port of this host too. */
  async logIn(password: string, client = ''): Promise<string> {
    while (this.pauses.has(client)) await this.pauses.get(client);
    if (this.password === undefined || same(password, this.password)) {
      return this.signed(String(Date.now() + LOGIN_MILLISECONDS));
    }
    const pause = sleep(PAUSE_MILLISECONDS, undefined, { ref: false }).then(() => this.pauses.delete(client));
    this.pauses.set(client, pause);
    throw new Refusal(401, 'That is not the password.');
  }

  checkToken({ headers }: IncomingMessage): void {
    if (this.password === undefined) return;
    const token = headers.authorization?.replace(/^Bearer /, '') ?? '';
    const [expiry] = token.split('.');
    if (!same(token, this.signed(expiry)) || Number(expiry) < Date.now()) throw new Refusal(401, 'log in first');
  }

  private signed(expiry: string): string {
    return `${expiry}.${createHmac('sha256', this.key).update(expiry).digest('base64url')}`;
  }
}

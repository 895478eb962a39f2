import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type AddressInfo, BlockList, createServer, isIPv6, type Server } from 'node:net';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

const LISTEN_FAILURES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use; choose another with FLAG',
  EACCES: 'permission denied; choose a port above 1023 with FLAG',
  EADDRNOTAVAIL: 'this machine has no such address; check --host',
};

export const isLoopback = (address: string): boolean => LOOPBACK.check(address, isIPv6(address) ? 'ipv6' : 'ipv4');

/** A host, and perhaps a port, as a URL writes them. */
export function authorityOf(host: string, port?: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}${port === undefined ? '' : `:${port}`}`;
}

/** The address to listen on. One that other machines can reach is refused without a password. */
export async function resolveHost(host: string, hasPassword: boolean): Promise<string> {
  const { address } = await lookup(host || '.').catch(() => {
    throw new Error(`cannot listen on "${host}": no such host; check --host`);
  });
  if (hasPassword || isLoopback(address)) return address;
  throw new Error(
    `refusing to listen on ${host} without a password: set TRENDWISE_PASSWORD, or leave out --host to stay on this machine`,
  );
}

/** Gives the port, which is a free one for 0. `flag` is the one that chose it. */
export async function listen(server: Server, host: string, port: number, flag = '--port'): Promise<number> {
  try {
    await once(server.listen({ host, port, backlog: 2048 }), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new Error(`cannot listen on ${host}:${port}: ${LISTEN_FAILURES[code]?.replace('FLAG', flag) ?? message}`, {
      cause,
    });
  }
}

/** The port opens only once the tables are ready, but nobody should sit through a load to hear that it is taken. */
export async function checkPort(host: string, port: number, flag?: string): Promise<void> {
  const probe = createServer((socket) => socket.destroy());
  await listen(probe, host, port, flag);
  await once(probe.close(), 'close');
}

import { connect } from 'node:net';
import { InputError, RunError, messageOf } from '../diagnostics/errors.js';
import { type Address, formatAddress } from './address.js';

const connectTimeoutMillis = 10_000;

/** Each `host:port` in a list of servers or URLs. Credentials and query parameters are skipped. */
export function addressesIn(servers: string): Address[] {
  const hosts = servers.replace(/\?.*/, '').replace(/\/\/[^/]*@/g, '//');
  return [...hosts.matchAll(/(?:\[([^\]]+)\]|([^\s,;/:]+)):(\d+)/g)].map(([, ipv6, host, port]) => ({
    host: ipv6 ?? host,
    port: Number(port),
  }));
}

/** Throws unless one of the addresses accepts a TCP connection. */
export async function checkReachable(
  { name }: { readonly name: string },
  addresses: readonly Address[],
): Promise<undefined> {
  const odd = addresses.find(({ port }) => port > 65_535);
  if (odd) throw new InputError(`Datasource "${name}" has the address ${formatAddress(odd)}, but ports end at 65535.`);
  const sockets = addresses.map((address) => connect({ ...address, timeout: connectTimeoutMillis }));
  const answers = sockets.map(
    (socket, index) =>
      new Promise((resolve, reject) => {
        const fail = (cause: string): void => reject(new Error(`${formatAddress(addresses[index])} (${cause})`));
        socket.on('connect', resolve).on('timeout', () => fail('no answer'));
        socket.on('error', (error: NodeJS.ErrnoException) => fail(error.code ?? error.message));
      }),
  );
  try {
    if (answers.length > 0) await Promise.any(answers);
    return undefined;
  } catch (error) {
    const causes = (error as AggregateError).errors.map(messageOf).join(', ');
    throw new RunError(`Cannot reach datasource "${name}" at ${causes}.`);
  } finally {
    for (const socket of sockets) socket.destroy();
  }
}

import { Socket } from 'node:net';
import type { Datasource } from '../../config/config.js';
import { RunError, messageOf } from '../../diagnostics/errors.js';
import { type Address, formatAddress } from '../../net/address.js';

const oneHostMillis = 10_000;
const allHostsMillis = 20_000;

export interface Hosts {
  readonly addresses: readonly Address[];
  /** The limit for each host, including the login. */
  readonly connectTimeoutMillis?: number;
  /** The longest that a statement waits for a byte from the server. */
  readonly socketTimeoutMillis?: number;
}

/** One attempt to connect to one host. Its sockets are destroyed if it fails or times out. */
export interface Attempt {
  readonly address: Address;
  /** `waiting` tells whether an answer is due. The socket timeout must not end a connection that is only idle. */
  newSocket(waiting: () => boolean): Socket;
}

/** Tries the hosts in turn. The failure's `cause` is the driver's error for the last one. */
export async function connectFirst<Connection>(
  datasource: Datasource,
  hosts: Hosts,
  connect: (attempt: Attempt) => Promise<Connection>,
): Promise<Connection> {
  const limitMillis =
    hosts.connectTimeoutMillis ?? Math.min(oneHostMillis, Math.floor(allHostsMillis / hosts.addresses.length));
  const failures: string[] = [];
  let cause: unknown;
  for (const address of hosts.addresses) {
    const sockets: Socket[] = [];
    const newSocket = (waiting: () => boolean): Socket => {
      const socket = watchedSocket(hosts.socketTimeoutMillis, waiting);
      sockets.push(socket);
      return socket;
    };
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(timedOut(limitMillis)), limitMillis);
    });
    try {
      return await Promise.race([connect({ address, newSocket }), expiry]);
    } catch (error) {
      for (const socket of sockets) socket.destroy();
      failures.push(`${formatAddress(address)}: ${messageOf(error)}`);
      cause = error;
    } finally {
      clearTimeout(timer);
    }
  }
  throw new RunError(`Cannot connect to datasource "${datasource.name}" at ${failures.join('; or at ')}`, { cause });
}

function watchedSocket(timeoutMillis: number | undefined, waiting: () => boolean): Socket {
  const socket = new Socket();
  if (timeoutMillis !== undefined) {
    socket.setTimeout(timeoutMillis).on('timeout', () => {
      if (waiting()) socket.destroy(timedOut(timeoutMillis));
    });
  }
  return socket;
}

function timedOut(millis: number): Error {
  return Object.assign(new Error(`no answer within ${millis / 1000} s`), { code: 'ETIMEDOUT' });
}

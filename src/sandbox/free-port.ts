import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export const loopback = '127.0.0.1';

const handedOut = new Set<number>();

/** A free port below the ephemeral range, so that no outgoing connection takes it while the server restarts. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (await canListen(port)) return port;
  }
}

function canListen(port: number): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const server = createServer();
    server.once('error', (error: NodeJS.ErrnoException) =>
      error.code === 'EADDRINUSE' ? resolve(false) : reject(error),
    );
    server.listen(port, loopback, () => server.close(() => resolve(true)));
  });
}

/** Resolves if something listens on the port, and rejects if not. */
export async function checkPortOpen(port: number): Promise<void> {
  const socket = connect(port, loopback);
  await once(socket, 'connect');
  socket.destroy();
}

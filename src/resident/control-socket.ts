import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { lstatSync, mkdtempSync, rmSync } from 'node:fs';
import { type Socket, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { hasErrorCode, messageOf, RunError } from '../diagnostics/errors.js';

/** A Unix socket whose requests and responses are lines of JSON. Only the folder's owner can connect. */
export interface ControlSocket {
  readonly path: string;
  /** Stops accepting connections. */
  close(): void;
  /** Waits until all pending responses are written. */
  readonly answered: () => Promise<void>;
}

export interface ControlConnection {
  /** Undefined if the process has ended instead of answering. */
  ask<Answer>(request: object): Promise<Answer | undefined>;
  close(): void;
}

export type RequestHandler<Request> = (request: Request, caller: Socket) => unknown;

/** `sockaddr_un` holds this much on every system. Node silently truncates a longer path. */
const maxSocketPathBytes = 100;

/** Listens in `folder`, or in a temporary folder if the path is too long or the file system has no sockets. */
export async function listenForControl<Request>(
  folder: string,
  answer: RequestHandler<Request>,
): Promise<ControlSocket> {
  const answering = new Set<Promise<unknown>>();
  const reply = async (line: string, caller: Socket): Promise<void> => {
    const message = await Promise.resolve()
      .then(() => answer(JSON.parse(line) as Request, caller))
      .then((value) => JSON.stringify({ value }))
      .catch((error: unknown) => JSON.stringify({ error: messageOf(error) }));
    await new Promise((written) => caller.write(`${message}\n`, written));
  };
  const server = createServer((caller) => {
    caller.unref();
    createInterface({ input: caller })
      .on('error', () => {})
      .on('line', (line) => {
        const work: Promise<unknown> = reply(line, caller).finally(() => answering.delete(work));
        answering.add(work);
      });
  }).unref();
  const listen = (path: string): Promise<string> => once(server.listen(path), 'listening').then(() => path);

  const preferred = join(folder, `${randomBytes(4).toString('hex')}.sock`);
  let temporary: string | undefined;
  let path = Buffer.byteLength(preferred) <= maxSocketPathBytes && (await listen(preferred).catch(() => undefined));
  path ||= await listen(join((temporary = mkdtempSync(join(tmpdir(), 'jobs-launch-'))), 'control.sock'));
  return {
    path,
    close() {
      server.close();
      if (temporary) rmSync(temporary, { recursive: true, force: true });
    },
    answered: async () => void (await Promise.all(answering)),
  };
}

/** Undefined if no process of this user's listens there. */
export async function connectControl(path: string): Promise<ControlConnection | undefined> {
  // After a reboot, anyone may have made a socket of that name in the temporary folder.
  const owner = lstatSync(path, { throwIfNoEntry: false })?.uid;
  if (owner === undefined || (owner !== process.getuid?.() && path.endsWith('control.sock'))) return undefined;
  const socket = connect(path);
  try {
    await once(socket, 'connect');
  } catch (error) {
    if (hasErrorCode(error, 'ECONNREFUSED', 'ECONNRESET', 'ENOENT')) return undefined;
    throw error;
  }
  const reader = createInterface({ input: socket }).on('error', () => {});
  const lines = reader[Symbol.asyncIterator]();
  return {
    async ask<Answer>(request: object) {
      socket.write(`${JSON.stringify(request)}\n`);
      const line = await lines.next().catch(() => undefined);
      if (!line || line.done) return undefined;
      const { value, error } = JSON.parse(line.value) as { value: Answer; error?: string };
      if (error !== undefined) throw new RunError(error);
      return value;
    },
    close: () => void socket.destroy(),
  };
}

export async function sendControlRequest<Answer>(path: string, request: object): Promise<Answer | undefined> {
  const connection = await connectControl(path);
  try {
    return await connection?.ask<Answer>(request);
  } finally {
    connection?.close();
  }
}

export async function isListening(path: string): Promise<boolean> {
  const connection = await connectControl(path);
  connection?.close();
  return connection !== undefined;
}

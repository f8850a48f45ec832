import { mkdir, readFile, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { hasErrorCode } from '../diagnostics/errors.js';
import { type ControlSocket, isListening, listenForControl, type RequestHandler } from './control-socket.js';

/**
 * A process that has registered in a folder, as `<number>/entry.json`. The entry stores no status: the process is alive
 * if its socket accepts a connection.
 */
export interface Registered<Details> {
  /** The process's own folder, which holds its log. */
  readonly folder: string;
  readonly socket: string;
  readonly pid: number;
  readonly details: Details;
  readonly alive: boolean;
}

export interface Registration<Details> extends Pick<ControlSocket, 'answered'> {
  readonly folder: string;
  /** Stores the final `details` and closes the socket. The process then counts as ended. */
  end(details?: Details): Promise<void>;
}

const keptEntries = 5;

/** The newest first. */
export async function registeredIn<Details>(folder: string): Promise<Registered<Details>[]> {
  const entries = (await numbersIn(folder)).map(async (number) => {
    const own = join(folder, String(number));
    const first = await readEntry<Details>(own);
    const alive = !!first && (await isListening(first.socket));
    // A process that has just ended has rewritten its entry, so read it again.
    const entry = alive ? first : await readEntry<Details>(own);
    return entry ? [{ ...entry, folder: own, alive }] : [];
  });
  return (await Promise.all(entries)).flat();
}

/** Registers this process, unless `refuse` throws. Of two that register at once, the second sees the first. */
export async function register<Details, Request>(
  folder: string,
  details: Details,
  answer: RequestHandler<Request>,
  refuse: (running: readonly Registered<Details>[]) => void,
): Promise<Registration<Details>> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const control = await listenForControl(folder, answer);
  const write = (file: string, content: Details): Promise<void> =>
    writeFile(file, JSON.stringify({ socket: control.path, pid: process.pid, details: content }), { mode: 0o600 });
  const draft = join(folder, `new-${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    await mkdir(draft, { mode: 0o700 });
    await write(join(draft, 'entry.json'), details);
    for (;;) {
      const own = join(folder, String(((await numbersIn(folder))[0] ?? 0) + 1));
      const others = await registeredIn<Details>(folder);
      refuse(others.filter(({ alive }) => alive));
      if (!(await tryRename(draft, own))) continue;
      for (const old of others.filter(({ alive }) => !alive).slice(keptEntries - 1)) {
        await rm(old.folder, { recursive: true, force: true });
        if (old.socket.startsWith(folder)) await rm(old.socket, { force: true });
      }
      return {
        folder: own,
        async end(last = details) {
          // The folder may have been deleted, or the disk be full, and the process must end all the same.
          await write(join(own, 'entry.new'), last)
            .then(() => rename(join(own, 'entry.new'), join(own, 'entry.json')))
            .catch(() => {});
          control.close();
        },
        answered: control.answered,
      };
    }
  } catch (error) {
    control.close();
    await rm(draft, { recursive: true, force: true });
    throw error;
  }
}

async function tryRename(from: string, to: string): Promise<boolean> {
  try {
    await rename(from, to);
    return true;
  } catch (error) {
    if (hasErrorCode(error, 'ENOTEMPTY', 'EEXIST')) return false;
    throw error;
  }
}

export async function listFolder(folder: string): Promise<string[]> {
  return readdir(folder).catch((error: unknown) => {
    if (hasErrorCode(error, 'ENOENT', 'ENOTDIR')) return [];
    throw error;
  });
}

async function numbersIn(folder: string): Promise<number[]> {
  return (await listFolder(folder))
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .sort((a, b) => b - a);
}

/** A crash of the machine may have left the file empty. */
function readEntry<Details>(folder: string): Promise<Omit<Registered<Details>, 'folder' | 'alive'> | undefined> {
  return readFile(join(folder, 'entry.json'), 'utf8')
    .then((text) => JSON.parse(text) as Registered<Details>)
    .catch(() => undefined);
}

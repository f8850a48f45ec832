import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError, messageOf } from '../diagnostics/errors.js';
import type { ServerFolder } from './server-folder.js';

/** A throwaway server. It ends and its files are deleted at `stop`, or when this process ends. */
export interface SandboxServer {
  readonly folder: string;
  readonly logFile: string;
  /** The id of its process while it is up. */
  pid(): number | undefined;
  /** Ends the process and keeps its data. `crash` kills it without a clean shutdown. */
  halt(options?: { readonly crash?: boolean }): Promise<void>;
  /** Starts it again on the same port and data, and waits until it answers. */
  resume(): Promise<void>;
  restart(options?: { readonly crash?: boolean }): Promise<void>;
  stop(): Promise<void>;
}

type Command = readonly [string, ...string[]];

export interface ServerRecipe {
  readonly title: string;
  /** Makes the data folder. */
  readonly prepare: Command;
  readonly serve: Command;
  readonly shutdownSignal: NodeJS.Signals;
  /** Rejects until the server answers. */
  probe(): Promise<unknown>;
}

const startTimeoutMillis = 240_000;

export async function startServer(
  folder: ServerFolder,
  recipe: ServerRecipe,
  signal?: AbortSignal,
): Promise<SandboxServer> {
  let child: ChildProcess | undefined;
  const failure = (what: string): RunError => new RunError(`${recipe.title} ${what}:\n${folder.logTail()}`);

  async function launch([command, ...args]: Command): Promise<ChildProcess> {
    const started = folder.spawn(command, args);
    await once(started, 'spawn').catch((cause: unknown) => {
      throw new RunError(`Cannot run ${command}: ${messageOf(cause)}`, { cause });
    });
    child = started.once('exit', () => (child = undefined));
    return started;
  }

  async function resume(abort?: AbortSignal): Promise<void> {
    if (!child) await launch(recipe.serve);
    for (const deadline = Date.now() + startTimeoutMillis; ; await sleep(100, undefined, { signal: abort })) {
      if (!child) throw failure('ended while starting');
      try {
        await recipe.probe();
        return;
      } catch (error) {
        if (Date.now() > deadline) throw failure(`does not answer (${messageOf(error)})`);
      }
    }
  }

  async function halt({ crash = false } = {}): Promise<void> {
    if (!child) return;
    const exited = once(child, 'exit');
    child.kill(crash ? folder.killSignal : recipe.shutdownSignal);
    await exited;
  }

  try {
    const [status] = await once(await launch(recipe.prepare), 'exit', { signal });
    if (status !== 0) throw failure('could not make its data folder');
    await resume(signal);
  } catch (error) {
    await folder.remove();
    throw error;
  }
  return {
    folder: folder.path,
    logFile: folder.logFile,
    pid: () => child?.pid,
    halt,
    resume: () => resume(),
    restart: (options) => halt(options).then(() => resume()),
    stop: () => folder.remove(),
  };
}

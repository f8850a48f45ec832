import { mkdir, mkdtemp, readFile, readdir, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasErrorCode } from '../diagnostics/errors.js';

const heartbeatMillis = 2_000;
const staleAfterMillis = 30_000;

/**
 * Runs `work` while no other process does so for `folder`. The lock of a process that has died is taken over. Two
 * processes may take over at the same moment, so `work` must still publish its result with one atomic step.
 */
export async function withFolderLock<T>(
  folder: string,
  { onWait, signal }: { readonly onWait: () => void; readonly signal?: AbortSignal },
  work: () => Promise<T>,
): Promise<T> {
  await mkdir(folder, { recursive: true });
  const lock = join(folder, 'lock');
  for (let waiting = false; !(await tryCreate(lock));) {
    if (await isStale(lock)) {
      await rm(lock, { force: true });
      continue;
    }
    if (!waiting) onWait();
    waiting = true;
    await sleep(200, undefined, { signal });
  }
  const heartbeat = setInterval(() => void utimes(lock, new Date(), new Date()).catch(() => {}), heartbeatMillis);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    await rm(lock, { force: true });
  }
}

/** Runs `work` in a temporary folder inside `folder`. It first removes such folders that dead processes have left. */
export async function inWorkFolder(folder: string, work: (path: string) => Promise<void>): Promise<void> {
  for (const name of await readdir(folder)) {
    const owner = /^work-(\d+)-/.exec(name)?.[1];
    // A child of a killed run may still be writing there. If the removal fails, the next call tries again.
    if (owner && !isRunning(Number(owner))) await rm(join(folder, name), { recursive: true }).catch(() => {});
  }
  const path = await mkdtemp(join(folder, `work-${process.pid}-`));
  await work(path).finally(() => rm(path, { recursive: true, force: true, maxRetries: 3 }));
}

async function tryCreate(lock: string): Promise<boolean> {
  try {
    await writeFile(lock, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (hasErrorCode(error, 'EEXIST')) return false;
    throw error;
  }
}

async function isStale(lock: string): Promise<boolean> {
  try {
    if (Date.now() - (await stat(lock)).mtimeMs > staleAfterMillis) return true;
    const [pid, host] = (await readFile(lock, 'utf8')).split(' ');
    return host === hostname() && !isRunning(Number(pid));
  } catch (error) {
    if (hasErrorCode(error, 'ENOENT')) return false;
    throw error;
  }
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return hasErrorCode(error, 'EPERM');
  }
}

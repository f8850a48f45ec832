import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { SavedState } from '../flink-engine.js';
import type { FoundState, StoredState } from './cluster-state.js';
import { latestIn } from './stream-state.js';

/**
 * What this machine last knew of a job part on a cluster, stored in `<home>/cluster/v1/<id prefix>.json`. It has a
 * `path` after a stop, and `finishedAt` after the job has finished by itself.
 */
interface Note extends Partial<Omit<FoundState, 'takenAt'>> {
  readonly finishedAt?: number;
}

function fileOf(home: string, idPrefix: string): string {
  return join(home, 'cluster', 'v1', `${idPrefix}.json`);
}

/** Ignores errors, because a folder that cannot be written must not fail a stop. */
export async function writeNote(home: string, idPrefix: string, note: Note): Promise<void> {
  const file = fileOf(home, idPrefix);
  await mkdir(dirname(file), { recursive: true, mode: 0o700 })
    .then(() => writeFile(file, JSON.stringify(note)))
    .catch(() => {});
}

/** A cluster forgets an ended job after about an hour. This finds its state in its state folder, or in the note. */
export async function stateOfExpiredJob(home: string, idPrefix: string, folder?: string): Promise<StoredState> {
  const { path, generation, finishedAt, query, places } = await readFile(fileOf(home, idPrefix), 'utf8')
    .then((text) => JSON.parse(text) as Note)
    .catch((): Note => ({}));
  const seen = await stateIn(folder);
  if (typeof seen === 'object') return seen.takenAt.getTime() > (finishedAt ?? 0) ? { ...seen, query, places } : 'none';
  if (path) return { path, generation, query, places };
  return finishedAt ? 'none' : seen;
}

async function stateIn(folder?: string): Promise<Required<SavedState> | 'none' | undefined> {
  if (!folder?.startsWith('file:')) return undefined;
  try {
    const latest = await latestIn(fileURLToPath(folder));
    return latest ? { ...latest, path: `file://${latest.path}` } : 'none';
  } catch {
    // The folder exists only on the cluster's machines.
    return undefined;
  }
}

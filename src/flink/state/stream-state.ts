import { mkdir, readFile, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { lock } from 'proper-lockfile';
import { AlreadyRunning } from '../../diagnostics/already-running.js';
import type { Position } from '../../diagnostics/errors.js';
import { digest } from '../../text/digest.js';
import type { SavedState } from '../flink-engine.js';

/** Part of the path, so that a later layout can tell this one's folders from its own. */
const layoutVersion = 'v1';
/** How long the lock of a killed launch outlives it. */
const staleLockMillis = 6_000;

export interface StreamIdentity {
  /** The job file and the tables that the INSERT writes. */
  readonly slot: string;
  /** The INSERT's query and where its tables are. State fits only the INSERT that made it. */
  readonly fingerprint: string;
}

/**
 * The folder of one streaming INSERT, locked for this launch: `<home>/streams/v1/<slot>/<fingerprint>/`. In it, Flink
 * writes `<job id>/chk-<n>/_metadata` as it runs and `savepoint-<id>/_metadata` when it is stopped.
 */
export interface StreamState {
  readonly directory: string;
  /** The newest complete checkpoint or savepoint. */
  readonly latest?: Required<SavedState>;
  /** Whether `latest` is absent although another query of the job file has state for the same tables. */
  readonly changed: boolean;
  /** Deletes all checkpoints and savepoints except `keep`. */
  prune(keep?: string): Promise<void>;
  /** Prunes, and removes the other versions from the lineage. They keep their state, but it is not inherited. */
  startOver(keep?: string): Promise<void>;
  release(): Promise<void>;
}

/**
 * The versions of an INSERT that read and write the same tables. Each stores the lineage's name in the file
 * `<fingerprint>.lineage` beside its folder.
 */
export interface Lineage {
  readonly name: string;
  /** Whether to start from the newest state of any version. */
  readonly inherits: boolean;
  /** The folders of the launch's other INSERTs. */
  readonly taken: readonly string[];
}

export class StateLocked extends AlreadyRunning {}

export async function claimStreamState(
  home: string,
  identity: StreamIdentity,
  position: Position,
  lineage?: Lineage,
): Promise<StreamState> {
  const directory = directoryOf(home, identity);
  await mkdir(directory, { recursive: true, mode: 0o700 });
  const unlock = await lock(directory, {
    stale: staleLockMillis,
    retries: { retries: staleLockMillis / 500 + 3, factor: 1, minTimeout: 500 },
    // A machine that slept misses a refresh, which is no reason to end the job.
    onCompromised: () => {},
  }).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code !== 'ELOCKED') throw cause;
    const message = `This is already running: another launch has its state. It holds ${directory}.`;
    throw new StateLocked(message, { position, cause });
  });
  if (lineage) await writeFile(`${directory}.lineage`, lineage.name);
  const relatives = lineage ? await foldersOf(lineage, dirname(directory)) : [];
  const folders = lineage?.inherits ? relatives : [directory];
  const latest = newest((await Promise.all(folders.map(latestIn))).flatMap((state) => state ?? []));
  async function prune(keep?: string): Promise<void> {
    const kept = keep && relative(directory, keep).split(/[\\/]/)[0];
    for (const name of await readdir(directory)) {
      if (name !== kept) await rm(join(directory, name), { recursive: true, force: true });
    }
  }
  return {
    directory,
    latest,
    changed: !latest && (await hasCheckpoint(dirname(directory))),
    prune,
    async startOver(keep) {
      for (const folder of relatives) if (folder !== directory) await rm(`${folder}.lineage`, { force: true });
      await prune(keep);
    },
    release: () => unlock().catch(() => {}),
  };
}

export function hasStreamState(home: string, identity: StreamIdentity): Promise<boolean> {
  return hasCheckpoint(directoryOf(home, identity));
}

/** The folder may be missing, or a running job may change it during the scan. Either error counts as false. */
function hasCheckpoint(directory: string): Promise<boolean> {
  return latestIn(directory).then(Boolean, () => false);
}

function directoryOf(home: string, { slot, fingerprint }: StreamIdentity): string {
  return join(home, 'streams', layoutVersion, digest(slot), digest(fingerprint));
}

export async function latestIn(directory: string): Promise<StreamState['latest']> {
  const names = await readdir(directory, { recursive: true });
  const files = names.filter((name) => /[\\/]_metadata$/.test(name)).map((name) => join(directory, name));
  const states = files.map(async (file) => ({ path: dirname(file), takenAt: (await stat(file)).mtime }));
  return newest(await Promise.all(states));
}

function newest(states: Required<SavedState>[]): StreamState['latest'] {
  return states.sort((a, b) => b.takenAt.getTime() - a.takenAt.getTime())[0];
}

async function foldersOf({ name, taken }: Lineage, slot: string): Promise<string[]> {
  const folders: string[] = [];
  const names = await readdir(slot);
  for (const file of names) {
    const fingerprint = /^(\w+)\.lineage$/.exec(file)?.[1];
    if (!fingerprint || taken.includes(fingerprint) || !names.includes(fingerprint)) continue;
    if ((await readFile(join(slot, file), 'utf8')) === name) folders.push(join(slot, fingerprint));
  }
  return folders;
}

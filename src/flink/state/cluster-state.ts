import type { Options } from '../../sql/option-list.js';
import { type FlinkCluster, FlinkError, type ListedJob } from '../flink-engine.js';
import { checkpointFolderKeys, savepointFolderKey } from '../settings/flink-settings.js';
import { type JobTag, type PartTag, readJobId, tagIn } from './job-tag.js';

/** The path of a job's state, and, if known, the hashes of the query and the tables that produced it. */
export interface FoundState {
  readonly path: string;
  readonly takenAt?: Date;
  readonly query?: string;
  readonly places?: string;
  /** Set if the path comes only from a note. The state is then the newest unless a later generation has run. */
  readonly generation?: number;
}

/** `none` means that the job has no state. Undefined means that we do not know. */
export type StoredState = FoundState | 'none' | undefined;

export interface TaggedJob extends ListedJob {
  readonly tag?: JobTag;
}

/** The cluster's jobs whose ids start with `prefix`, the newest first. */
export async function jobsWith(cluster: FlinkCluster, prefix: string): Promise<ListedJob[]> {
  return (await cluster.jobs())
    .filter(({ id }) => id.startsWith(prefix))
    .sort((a, b) => b.startedAt.getTime() - a.startedAt.getTime() || b.id.localeCompare(a.id));
}

export async function withTag(cluster: FlinkCluster, job: ListedJob): Promise<TaggedJob> {
  return { ...job, tag: tagIn(await cluster.job(job.id).parameters()) };
}

/** Flink may forget an ended job after listing it. `read` is then repeated, so it must start from the list. */
export async function retryIfJobExpires<Result>(read: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await read();
    } catch (error) {
      if (attempt === 5 || !(error instanceof FlinkError && error.status === 404)) throw error;
    }
  }
}

/** The folder of one part's checkpoints and savepoints, inside the one that the job or the cluster names. */
export function stateFolderOf(idPrefix: string, ...settings: readonly Options[]): string | undefined {
  const base = firstSet(checkpointFolderKeys, settings);
  return base && `${base.replace(/\/+$/, '')}/jobs-launch-v1/${idPrefix}`;
}

export function savepointFolderOf(idPrefix: string, ...settings: readonly Options[]): string | undefined {
  return stateFolderOf(idPrefix, ...settings) ?? firstSet([savepointFolderKey, 'state.savepoints.dir'], settings);
}

function firstSet(keys: readonly string[], settings: readonly Options[]): string | undefined {
  return settings.flatMap((options) => keys.map((key) => options[key])).find(Boolean);
}

/**
 * The state that a part resumes from. `earlier` are the ended jobs with its key, newest first. INSERTs into one table
 * may have been reordered, so match by query first, then by occurrence. `taken` are the queries of the other parts.
 */
export async function stateOfPredecessor(
  cluster: FlinkCluster,
  earlier: readonly ListedJob[],
  { occurrence, state: own }: PartTag,
  taken: readonly string[],
): Promise<StoredState> {
  const newest = new Map<number, { readonly query?: string; readonly left: StoredState }>();
  for (const listed of earlier) {
    const place = readJobId(listed.id).occurrence;
    if (newest.has(place)) continue;
    const job = await withTag(cluster, listed);
    const [query, left] = [job.tag?.part.state?.query, await stateLeftBy(cluster, job)];
    if (left && query === own?.query) return left;
    if (left) newest.set(place, { query, left });
  }
  const { query = '', left } = newest.get(occurrence) ?? {};
  return taken.includes(query) ? 'none' : left;
}

/** The job's last checkpoint or savepoint, or else the state that it started from. */
async function stateLeftBy(cluster: FlinkCluster, { id, tag }: TaggedJob): Promise<StoredState> {
  // A run with --until-caught-up neither reads nor replaces the state.
  if (tag && !tag.part.state) return undefined;
  const job = cluster.job(id);
  if ((await job.status()).state === 'FINISHED') return 'none';
  const { path, takenAt } = (await job.savedState()) ?? {};
  if (path) return { ...tag?.part.state, path, takenAt };
  // Flink keeps no parameters of a job that it could not set up, as when a savepoint does not fit.
  if (!tag) return undefined;
  return tag.startedFrom ? { ...tag.part.state, ...tag.startedFrom } : 'none';
}

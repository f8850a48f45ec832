import { type FlinkCluster, type ListedJob, hasEnded } from '../flink/flink-engine.js';
import { writeNote } from '../flink/state/cluster-note.js';
import * as state from '../flink/state/cluster-state.js';
import { idPrefixOf, readJobId } from '../flink/state/job-tag.js';
import { taskOf } from '../run/status/flink-task.js';
import { type JobState, type JobStatus, isActive } from '../run/status/job-status.js';
import type { FoundJob, LaunchEnd } from '../run/status/launch-info.js';

/** A launch submits its jobs one after the other. After this long, one that is missing will not come. */
const submittingMillis = 120_000;

const maxTelling: readonly JobState[] = [
  'restarting',
  'starting',
  'stopping',
  'running',
  'failed',
  'cancelled',
  'stopped',
  'finished',
];

/** The last launch of each of our jobs on a cluster, or of one. */
export function clusterJobs(cluster: FlinkCluster, home: string, name?: string): Promise<FoundJob[]> {
  return state.retryIfJobExpires(async () => {
    const byJob = new Map<string, ListedJob[]>();
    for (const job of await state.jobsWith(cluster, idPrefixOf(name))) {
      const { job: key, slot } = readJobId(job.id);
      const newer = byJob.get(key) ?? [];
      if (!hasEnded(job.state) || !newer.some(({ id }) => readJobId(id).slot === slot)) byJob.set(key, [...newer, job]);
    }
    return Promise.all([...byJob.values()].map((jobs) => launchOf(cluster, jobs, home, name)));
  });
}

/** Gives the savepoint, if it took one. */
async function endOne(
  cluster: FlinkCluster,
  { id, tag }: state.TaggedJob,
  how: 'stop' | 'cancel',
  home: string,
): Promise<string | undefined> {
  const job = cluster.job(id);
  const { prefix, generation } = readJobId(id);
  const savepointDirectory = tag ? tag.savepointDirectory : state.savepointFolderOf(prefix, await cluster.settings());
  // A sync's offsets are in its target, and a bounded job starts over.
  const needsNone = tag && !tag.part.state && (!tag.part.endless || !savepointDirectory);
  let savepoint: string | undefined;
  try {
    if (how === 'cancel' || needsNone) await job.cancel();
    else savepoint = await job.stop({ savepointDirectory });
  } catch (error) {
    // One that keeps failing is cancelled, and its last checkpoint stands.
    if ((await job.status()).state !== 'CANCELED') throw error;
  }
  const path = !tag || tag.part.state ? (savepoint ?? (await job.savedState())?.path) : undefined;
  if (path) await writeNote(home, prefix, { ...tag?.part.state, path, generation });
  return savepoint;
}

async function launchOf(
  cluster: FlinkCluster,
  listed: readonly ListedJob[],
  home: string,
  known?: string,
): Promise<FoundJob> {
  const marked = await Promise.all(listed.map((job) => state.withTag(cluster, job)));
  const [{ tag }] = marked;
  const jobs = marked.filter((job) => !hasEnded(job.state) || job.tag?.launch === tag?.launch);
  const name = marked.find((job) => job.tag)?.tag?.name ?? known ?? listed[0].name;

  async function statusNow(): Promise<JobStatus> {
    const found = await Promise.all(jobs.toReversed().map(({ id }) => taskOf(cluster.job(id))));
    const tasks = found.map(({ task }) => task);
    const fingerprints = new Set(jobs.map((job) => job.tag?.fingerprint));
    return {
      name,
      state: maxTelling.find((candidate) => tasks.some((task) => task.state === candidate)) ?? 'finished',
      where: cluster.address,
      startedAt: found[0].startedAt.toISOString(),
      seconds: found.toSorted((a, b) => (b.seconds ?? 0) - (a.seconds ?? 0))[0].seconds,
      fingerprint: fingerprints.size === 1 ? tag?.fingerprint : undefined,
      failure: tasks.find((task) => task.state === 'failed' || task.state === 'restarting')?.failure,
      tasks,
    };
  }

  async function end(how: 'stop' | 'cancel'): Promise<LaunchEnd> {
    const savepoints: Record<string, string> = {};
    const results = await Promise.allSettled(
      jobs
        .filter((job) => !hasEnded(job.state))
        .map(async (job) => {
          const savepoint = await endOne(cluster, job, how, home);
          if (savepoint) savepoints[readJobId(job.id).slot] = savepoint;
        }),
    );
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    return { status: await statusNow(), savepoints };
  }

  const status = await statusNow();
  const streams = jobs.filter((job) => job.tag?.part.endless);
  const late = Date.now() - jobs[0].startedAt.getTime() > submittingMillis;
  const broken = status.tasks.some((task) => !isActive(task.state) && task.state !== 'finished');
  return {
    status,
    incomplete: broken || (late && streams.length < (tag?.streams ?? 0)),
    parts: jobs.flatMap((job) => job.tag?.part ?? []),
    source: tag?.source,
    end,
  };
}

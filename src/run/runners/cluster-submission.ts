import { formatDiagnostic, RunError } from '../../diagnostics/errors.js';
import { type FlinkCluster, hasEnded, jobIdSetting } from '../../flink/flink-engine.js';
import { stateOfExpiredJob, writeNote } from '../../flink/state/cluster-note.js';
import * as state from '../../flink/state/cluster-state.js';
import { idPrefixOf, type JobTag, readJobId, tagSettings } from '../../flink/state/job-tag.js';
import { publicSourceOf } from '../../plan/job-source.js';
import type { Options } from '../../sql/option-list.js';
import type { StatePolicy } from '../context/submitted-jobs.js';
import { alreadyRunning } from '../preflight/running-check.js';
import { queriesOfOthers } from './job-parts.js';
import { checkpointDefaults, clusterRestarts, storageSettings } from './job-settings.js';
import type { Send, SubmitContext } from './state-policy.js';
import { submitOnce } from './submit-once.js';

export interface ClusterSubmission {
  readonly statePolicy: StatePolicy;
  readonly clusterSettings: Options;
  send(send: Send, settings: Options): ReturnType<Send>;
}

/** Finds the stored state, the tag and the id for the next Flink job of a part. */
export async function prepareSubmission(cluster: FlinkCluster, context: SubmitContext): Promise<ClusterSubmission> {
  const { input, part, position, ignoreStored, version } = context;
  const prefix = idPrefixOf(input.name, part);
  const clusterSettings = await cluster.settings();
  const own = context.session.settings;
  const folder = state.stateFolderOf(prefix, own, clusterSettings);
  const savepointDirectory = state.savepointFolderOf(prefix, own, clusterSettings);
  const { stored, generations } = await state.retryIfJobExpires(() => historyOf(cluster, folder, context));
  const start = stored === 'none' ? undefined : stored;
  function refuseLostState(): void {
    const mayBeLost = start ? start.generation !== undefined : !stored && !!savepointDirectory;
    if (mayBeLost) throw new RunError(lostStateMessage(input.name, savepointDirectory, start), { position });
  }
  const forgotSome = cluster.showsTags && generations.length > 0 && !generations.includes(0);
  if (forgotSome && !start) refuseLostState();
  if (start) refuseChange(start, context);
  if (part.state && !stored && !ignoreStored) {
    const message = 'No stored state was found, so this starts from its startup mode. fromSavepoint would name some.';
    context.reporter.info(formatDiagnostic({ message, position }));
  }
  if (part.state && !folder) {
    const message = 'Neither the job nor the cluster sets execution.checkpointing.dir, so a failure loses its state.';
    context.reporter.warn(formatDiagnostic({ message, position }));
  }

  const tag: JobTag = {
    name: input.name,
    fingerprint: version.fingerprint(),
    launch: version.launch,
    streams: version.streams,
    part,
    savepointDirectory,
    startedFrom: start && { path: start.path, query: start.query ?? part.state?.query ?? '' },
    source: publicSourceOf(input),
  };
  const note = async (more?: Parameters<typeof writeNote>[2]): Promise<void> =>
    part.state && writeNote(context.home, prefix, { ...part.state, ...more });
  const statePolicy: StatePolicy = {
    settings: {
      ...(part.endless && {
        ...checkpointDefaults({ ...clusterSettings, ...own }),
        ...clusterRestarts(own, clusterSettings),
      }),
      ...(part.endless && folder && storageSettings(folder, !!part.state)),
      ...tagSettings(tag, own),
    },
    savepointDirectory,
    cannotSave: !savepointDirectory && !part.state,
    start,
    resumes: !!part.state,
    onSavepoint: (path, id) => note({ path, generation: readJobId(id).generation }),
    onFinished: () => note({ finishedAt: Date.now() }),
  };
  async function send(sendJob: Send, settings: Options): ReturnType<Send> {
    const generation = Math.max(start?.generation ?? -1, ...generations) + 1;
    const submit = (id: string): ReturnType<Send> => sendJob({ ...settings, [jobIdSetting]: id });
    const job = await submitOnce(cluster, { generation, submit, onForgotten: refuseLostState }, context);
    if (job) await note();
    return job;
  }
  return { statePolicy, clusterSettings, send };
}

/** The state that the part's earlier jobs have left, and the generations of those that the cluster still lists. */
async function historyOf(
  cluster: FlinkCluster,
  folder: string | undefined,
  context: SubmitContext,
): Promise<{ stored: state.StoredState; generations: number[] }> {
  const { part, ignoreStored } = context;
  const { name, job } = context.input;
  const prefix = idPrefixOf(name, part);
  const all = await state.jobsWith(cluster, readJobId(prefix).siblings);
  const generations = all.filter(({ id }) => id.startsWith(prefix)).map(({ id }) => readJobId(id).generation);
  const earlier = all.filter(({ id }) => !context.submitted.all.some((other) => other.id === id));
  const running = earlier.find((other) => !hasEnded(other.state));
  if (running && !job.allwaysNewJob) throw alreadyRunning(name, cluster, running.id);
  if (!part.state || running || ignoreStored) return { stored: 'none', generations };
  const taken = queriesOfOthers(part, context);
  const left = cluster.showsTags ? await state.stateOfPredecessor(cluster, earlier, part, taken) : undefined;
  return { stored: left ?? (await stateOfExpiredJob(context.home, prefix, folder)), generations };
}

function refuseChange(found: state.FoundState, { part: { state: own }, position, supervisor }: SubmitContext): void {
  const refuse = (problem: string): never => {
    throw new RunError(`The stored state ${found.path} ${problem} --fresh to start over.`, { position });
  };
  if (found.places && found.places !== own?.places) refuse('is of other tables or topics. Use');
  if (found.query && found.query !== own?.query && !supervisor.takeover)
    refuse('is of another version of the job. Use deploy to carry it over, or');
}

function lostStateMessage(name: string, folder: string | undefined, noted?: state.FoundState): string {
  const when = noted ? `since this machine stopped it with ${noted.path}` : 'before';
  return (
    `The cluster has run ${name} ${when}, but no longer says where its state is. Name the newest savepoint or ` +
    `checkpoint${folder ? ` in ${folder}` : ''} as the option fromSavepoint, or use --fresh to start over.`
  );
}

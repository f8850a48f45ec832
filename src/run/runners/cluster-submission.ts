import { type Position, RunError, formatDiagnostic } from '../../diagnostics/errors.js';
import { type FlinkCluster, type FlinkJob, hasEnded, jobIdSetting } from '../../flink/flink-engine.js';
import { stateOfExpiredJob, writeNote } from '../../flink/state/cluster-note.js';
import * as state from '../../flink/state/cluster-state.js';
import { type JobTag, type PartTag, idPrefixOf, readJobId, tagSettings } from '../../flink/state/job-tag.js';
import { publicSourceOf } from '../../plan/job-source.js';
import type { Options } from '../../sql/option-list.js';
import type { StepContext } from '../context/run.js';
import type { StatePolicy } from '../context/submitted-jobs.js';
import { alreadyRunning } from '../preflight/running-check.js';
import { queriesOfOthers } from './job-parts.js';
import { checkpointDefaults, clusterRestarts, storageSettings } from './job-settings.js';
import type { Send } from './state-policy.js';
import { submitOnce } from './submit-once.js';

export interface Submission {
  readonly statePolicy: StatePolicy;
  readonly clusterSettings: Options;
  send(send: Send, settings: Options): Promise<FlinkJob>;
}

/** What is known of a part's earlier jobs. */
interface Past {
  readonly stored: state.StoredState;
  /** Of those that the cluster lists. */
  readonly generations: readonly number[];
}

/** Finds the state, the mark and the id for a part's next job. */
export async function prepareSubmission(
  cluster: FlinkCluster,
  part: PartTag,
  { position, ignoreStored }: { readonly position: Position; readonly ignoreStored: boolean },
  context: StepContext,
): Promise<Submission> {
  const { name } = context.input;
  const prefix = idPrefixOf(name, part);
  const clusterSettings = await cluster.settings();
  const own = context.session.settings;
  const folder = state.stateFolderOf(prefix, own, clusterSettings);
  const savepointDirectory = state.savepointFolderOf(prefix, own, clusterSettings);
  const { stored, generations } = await state.retryIfJobExpires(() =>
    pastOf(cluster, part, { folder, ignoreStored }, context),
  );
  const start = stored === 'none' ? undefined : stored;
  function refuseLoss(): void {
    const unsure = start ? start.generation !== undefined : !stored && !!savepointDirectory;
    if (unsure) throw new RunError(lossOf(name, savepointDirectory, start), { position });
  }
  const forgotSome = cluster.showsTags && generations.length > 0 && !generations.includes(0);
  if (forgotSome && !start) refuseLoss();
  if (start) refuseChange(start, part, position, context);
  if (part.state && !stored && !ignoreStored) {
    const message = 'No stored state was found, so this starts from its startup mode. fromSavepoint would name some.';
    context.reporter.info(formatDiagnostic({ message, position }));
  }
  if (part.state && !folder) {
    const message = 'Neither the job nor the cluster sets execution.checkpointing.dir, so a failure loses its state.';
    context.reporter.warn(formatDiagnostic({ message, position }));
  }

  const mark: JobTag = {
    name,
    fingerprint: await context.version.fingerprint(),
    launch: context.version.launch,
    streams: context.version.streams,
    part,
    savepointDirectory,
    startedFrom: start && { path: start.path, query: start.query ?? part.state?.query ?? '' },
    source: publicSourceOf(context.input),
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
      ...tagSettings(mark, own),
    },
    savepointDirectory,
    cannotSave: !savepointDirectory && !part.state,
    start,
    resumes: !!part.state,
    onSavepoint: (path, id) => note({ path, generation: readJobId(id).generation }),
    onFinished: () => note({ finishedAt: Date.now() }),
  };
  async function send(submit: Send, settings: Options): Promise<FlinkJob> {
    const attempt = {
      part,
      generation: Math.max(start?.generation ?? -1, ...generations) + 1,
      submit: (id: string) => submit({ ...settings, [jobIdSetting]: id }),
      onForgotten: refuseLoss,
    };
    const job = await submitOnce(cluster, attempt, context);
    await note();
    return job;
  }
  return { statePolicy, clusterSettings, send };
}

async function pastOf(
  cluster: FlinkCluster,
  part: PartTag,
  { folder, ignoreStored }: { readonly folder?: string; readonly ignoreStored: boolean },
  context: StepContext,
): Promise<Past> {
  const { name, job } = context.input;
  const prefix = idPrefixOf(name, part);
  const all = await state.jobsWith(cluster, readJobId(prefix).siblings);
  const generations = all.filter(({ id }) => id.startsWith(prefix)).map(({ id }) => readJobId(id).generation);
  const earlier = all.filter(({ id }) => !context.submitted.all.some((other) => other.id === id));
  const running = earlier.find((other) => !hasEnded(other.state));
  if (running && !job.allwaysNewJob) throw alreadyRunning(name, cluster, running.id);
  if (!part.state || running || ignoreStored) return { stored: 'none', generations };
  const left = cluster.showsTags
    ? await state.stateOfPredecessor(cluster, earlier, part, queriesOfOthers(part, context))
    : undefined;
  return { stored: left ?? (await stateOfExpiredJob(context.home, prefix, folder)), generations };
}

function refuseChange(
  found: state.FoundState,
  { state: own }: PartTag,
  position: Position,
  context: StepContext,
): void {
  const refuse = (problem: string): never => {
    throw new RunError(`The stored state ${found.path} ${problem} --fresh to start over.`, { position });
  };
  if (found.places && found.places !== own?.places) refuse('is of other tables or topics. Use');
  if (found.query && found.query !== own?.query && !context.supervisor.takeover)
    refuse('is of another version of the job. Use deploy to carry it over, or');
}

function lossOf(name: string, folder: string | undefined, noted?: state.FoundState): string {
  const when = noted ? `since this machine stopped it with ${noted.path}` : 'before';
  return (
    `The cluster has run ${name} ${when}, but no longer says where its state is. Name the newest savepoint or ` +
    `checkpoint${folder ? ` in ${folder}` : ''} as the option fromSavepoint, or use --fresh to start over.`
  );
}

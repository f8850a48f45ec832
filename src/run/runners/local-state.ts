import { dirname, join, relative, resolve } from 'node:path';
import { type Position, formatDiagnostic } from '../../diagnostics/errors.js';
import type { JobPart } from '../../flink/flink-engine.js';
import { type PartTag, slotOf } from '../../flink/state/job-tag.js';
import { StateLocked, type StreamIdentity, claimStreamState, hasStreamState } from '../../flink/state/stream-state.js';
import type { StepContext } from '../context/run.js';
import type { StatePolicy } from '../context/submitted-jobs.js';
import type { Explanation } from '../explain/explanation.js';
import { queriesOfOthers, stateOfInsert } from './job-parts.js';
import { ignoresStoredState, keepsOwnCheckpoints, namedSavepoint, storageSettings } from './job-settings.js';

/** Locks the state of a job on this machine, and drops all but what it will start from. */
export async function localStatePolicy(
  part: JobPart,
  mark: PartTag,
  position: Position,
  context: StepContext,
): Promise<StatePolicy> {
  const { takeover } = context.supervisor;
  const ignoreStored = ignoresStoredState(part, context);
  const unkept = { settings: {}, savepointDirectory: `file://${join(context.home, 'savepoints')}` };
  if (!part.state) return unkept;
  if (keepsOwnCheckpoints(context.session.settings)) {
    const path = ignoreStored ? undefined : takeover?.savepoints[slotOf(mark)];
    return { settings: {}, start: path ? { path } : undefined };
  }

  const identity = identityOf({ key: part.key, state: part.state }, context);
  const lineage = {
    name: `${mark.state?.places}.${mark.occurrence}`,
    // With allwaysNewJob the version before goes on running, and keeps its state.
    inherits: !!takeover && !context.input.job.allwaysNewJob,
    taken: queriesOfOthers(mark, context),
  };
  const state = await claimStreamState(context.home, identity, position, lineage).catch((error: unknown) => {
    if (!(error instanceof StateLocked && context.input.job.allwaysNewJob)) throw error;
  });
  if (!state) return unkept;
  context.submitted.addLock(state.release);
  const start = ignoreStored ? undefined : state.latest;
  const startOver = (): Promise<void> => state.startOver(namedSavepoint(context)?.replace(/^file:(\/\/)?/, ''));
  // State that is carried over may turn out not to fit, and then this version's own is still needed.
  if (ignoreStored) await startOver();
  else if (!start || start.path.startsWith(state.directory)) await state.prune(start?.path);
  if (state.changed && !ignoreStored) {
    const message =
      'The stored state is of another query or other tables, so this starts from its startup mode. ' +
      '`deploy` carries state over to a changed query.';
    context.reporter.warn(formatDiagnostic({ message, position }));
  }
  const directory = `file://${state.directory}`;
  return {
    settings: storageSettings(directory),
    savepointDirectory: directory,
    start,
    resumes: true,
    onFinished: startOver,
  };
}

/** Flink keeps a source's end in its state, so the state of an endless run cannot be given one. */
export async function warnOfUnusedState(
  explanation: Explanation,
  position: Position,
  context: StepContext,
): Promise<void> {
  if (context.input.fresh || !(await hasStreamState(context.home, identityOf(stateOfInsert(explanation), context))))
    return;
  const message = 'With --until-caught-up this INSERT starts from its startup mode, not from its stored state.';
  context.reporter.warn(formatDiagnostic({ message, position }));
}

function identityOf(
  { key, state }: Required<Pick<JobPart, 'key' | 'state'>>,
  { home, input }: StepContext,
): StreamIdentity {
  return {
    slot: JSON.stringify([relative(dirname(home), resolve(input.job.position.file)), key]),
    fingerprint: JSON.stringify([state.query, ...state.places]),
  };
}

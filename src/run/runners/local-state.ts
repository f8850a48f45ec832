import { dirname, join, relative, resolve } from 'node:path';
import { formatDiagnostic, type Position } from '../../diagnostics/errors.js';
import type { JobPart } from '../../flink/flink-engine.js';
import { slotOf } from '../../flink/state/job-tag.js';
import { claimStreamState, hasStreamState, StateLocked, type StreamIdentity } from '../../flink/state/stream-state.js';
import type { Run } from '../context/run.js';
import type { StatePolicy } from '../context/submitted-jobs.js';
import type { Explanation } from '../explain/explanation.js';
import { queriesOfOthers, stateOfInsert } from './job-parts.js';
import { keepsOwnCheckpoints, namedSavepoint, storageSettings } from './job-settings.js';
import type { SubmitContext } from './state-policy.js';

/** Locks the stored state of a job on this machine, and deletes all of it but what the job will start from. */
export async function localStatePolicy({ key, state: ofPart }: JobPart, context: SubmitContext): Promise<StatePolicy> {
  const { input, home, part, position, ignoreStored } = context;
  const { takeover } = context.supervisor;
  const stateless = { settings: {}, savepointDirectory: `file://${join(home, 'savepoints')}` };
  if (!ofPart) return stateless;
  if (keepsOwnCheckpoints(context.session.settings)) {
    const path = ignoreStored ? undefined : takeover?.savepoints[slotOf(part)];
    return { settings: {}, start: path ? { path } : undefined };
  }

  const identity = identityOf({ key, state: ofPart }, context);
  const lineage = {
    name: `${part.state?.places}.${part.occurrence}`,
    // With allwaysNewJob the previous version goes on running, and keeps its state.
    inherits: !!takeover && !input.job.allwaysNewJob,
    taken: queriesOfOthers(part, context),
  };
  const state = await claimStreamState(home, identity, position, lineage).catch((error: unknown) => {
    if (!(error instanceof StateLocked && input.job.allwaysNewJob)) throw error;
  });
  if (!state) return stateless;
  context.submitted.addLock(state.release);
  const start = ignoreStored ? undefined : state.latest;
  const startOver = (): Promise<void> => state.startOver(namedSavepoint(context)?.replace(/^file:(\/\/)?/, ''));
  if (ignoreStored) await startOver();
  // State from another version may fail to restore, so this version's own state is not pruned then.
  else if (!start || start.path.startsWith(state.directory)) await state.prune(start?.path);
  if (state.changed && !ignoreStored) {
    const message =
      'The stored state is of another query or other tables, so this starts from its startup mode. ' +
      '`deploy` carries state over to a changed query.';
    context.reporter.warn(formatDiagnostic({ message, position }));
  }
  const savepointDirectory = `file://${state.directory}`;
  const settings = storageSettings(savepointDirectory);
  return { settings, savepointDirectory, start, resumes: true, onFinished: startOver };
}

/** Flink stores a source's end offset in its state, so a bounded run cannot use the state of an endless one. */
export async function warnOfUnusedState(explanation: Explanation, position: Position, run: Run): Promise<void> {
  if (run.input.fresh || !(await hasStreamState(run.home, identityOf(stateOfInsert(explanation), run)))) return;
  const message = 'With --until-caught-up this INSERT starts from its startup mode, not from its stored state.';
  run.reporter.warn(formatDiagnostic({ message, position }));
}

function identityOf({ key, state }: Required<Pick<JobPart, 'key' | 'state'>>, { home, input }: Run): StreamIdentity {
  return {
    slot: JSON.stringify([relative(dirname(home), resolve(input.job.position.file)), key]),
    fingerprint: JSON.stringify([state.query, ...state.places]),
  };
}

import { type Position, RunError, formatDiagnostic } from '../../diagnostics/errors.js';
import type { FlinkJob, JobPart } from '../../flink/flink-engine.js';
import { tagOfPart } from '../../flink/state/job-tag.js';
import { savepointPath } from '../../plan/planners/main-operate.js';
import type { Options } from '../../sql/option-list.js';
import type { StepContext } from '../context/run.js';
import type { SubmittedJob } from '../context/submitted-jobs.js';
import { prepareSubmission } from './cluster-submission.js';
import { checkpointDefaults, ignoresStoredState, restoreSettings } from './job-settings.js';
import { localStatePolicy } from './local-state.js';
import { type Send, explainRestoreFailure, withStatePolicy } from './state-policy.js';

/** Every Flink job of a launch that writes goes through here, to be given its state and, on a cluster, its mark. */
export function submitterFor(
  position: Position,
  context: StepContext,
): (part: JobPart, send: Send) => Promise<SubmittedJob> {
  return async (part, send) => {
    const { job: written } = context.input;
    const { fromSavepoint, allowNonRestoredState } = written.options;
    const earlier = context.submitted.all.map((other) => other.part);
    const mark = tagOfPart(part, earlier);
    const cluster = await context.engines.cluster();
    const ignoreStored = ignoresStoredState(part, context);
    const submission = cluster && (await prepareSubmission(cluster, mark, { position, ignoreStored }, context));
    const statePolicy = submission?.statePolicy ?? (await localStatePolicy(part, mark, position, context));

    const start =
      fromSavepoint && part.state ? savepointPath(written, fromSavepoint, !!cluster) : statePolicy.start?.path;
    if (statePolicy.start) {
      const state = statePolicy.start.takenAt
        ? `the state of ${statePolicy.start.takenAt.toISOString()}`
        : statePolicy.start.path;
      context.reporter.info(
        formatDiagnostic({ message: `Going on from ${state}. --fresh would start over.`, position }),
      );
    }
    const settings = {
      ...(part.state && checkpointDefaults({ ...submission?.clusterSettings, ...context.session.settings })),
      ...statePolicy.settings,
      ...(start && restoreSettings(start, allowNonRestoredState)),
    };
    const sending = submission ? submission.send(send, settings) : send(settings);
    const job = await sending.catch((error: unknown) => {
      throw explainRestoreFailure(error, statePolicy, position);
    });
    const submitted = withStatePolicy(job, mark, statePolicy, position, context);
    context.submitted.add(submitted);
    return submitted;
  };
}

class NoJob extends RunError {}

/** The same for what may do its work without a Flink job, and then gives none. */
export async function submitIfAny(
  part: JobPart,
  send: (settings: Options) => Promise<FlinkJob | undefined>,
  position: Position,
  context: StepContext,
): Promise<SubmittedJob | undefined> {
  try {
    return await submitterFor(position, context)(part, async (settings) => {
      const job = await send(settings);
      if (!job) throw new NoJob('Flink started no job.');
      return job;
    });
  } catch (error) {
    if (error instanceof NoJob) return undefined;
    throw error;
  }
}

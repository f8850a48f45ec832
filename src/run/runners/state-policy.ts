import { type Position, RunError } from '../../diagnostics/errors.js';
import { FlinkError, type FlinkJob } from '../../flink/flink-engine.js';
import type { PartTag } from '../../flink/state/job-tag.js';
import type { Options } from '../../sql/option-list.js';
import type { Run } from '../context/run.js';
import type { StatePolicy, SubmittedJob } from '../context/submitted-jobs.js';

export type Send = (settings: Options) => Promise<FlinkJob>;

const inRestore =
  /Failed to rollback to checkpoint|Could not restore|StateMigrationException|Cannot map checkpoint|Error while trying to (restore|migrate)/;

export function explainRestoreFailure(error: unknown, { start }: StatePolicy, position: Position): unknown {
  const cause = error instanceof RunError && !(error instanceof FlinkError) ? error.cause : error;
  if (!start || !(cause instanceof FlinkError) || !inRestore.test(cause.trace)) return error;
  const message = `The stored state does not fit this version of the job. Use --fresh to start over. Flink says: ${cause.message}`;
  return new RunError(message, { position, cause });
}

export function withStatePolicy(
  job: FlinkJob,
  part: PartTag,
  statePolicy: StatePolicy,
  position: Position,
  { supervisor }: Run,
): SubmittedJob {
  const explained = (error: unknown): never => {
    throw explainRestoreFailure(error, statePolicy, position);
  };
  const submitted: SubmittedJob & { savepoint?: string; wasCancelled?: boolean } = {
    id: job.id,
    part,
    statePolicy,
    status: () => job.status(),
    details: () => job.details(),
    parameters: () => job.parameters(),
    savedState: () => job.savedState(),
    accumulators: () => job.accumulators(),
    failure: () => job.failure(),
    cancel: () => job.cancel(),
    untilRunning: (signal) => job.untilRunning(signal).catch(explained),
    async wait(options) {
      const status = await job.wait(options).catch(explained);
      if (status.state === 'FINISHED') await statePolicy.onFinished?.();
      submitted.wasCancelled ||= status.state === 'CANCELED';
      return status;
    },
    async stop() {
      if (supervisor.cancelling || statePolicy.cannotSave) return void (await job.cancel());
      const path = await job.stop({ savepointDirectory: statePolicy.savepointDirectory }).catch(explained);
      submitted.savepoint ??= path;
      if (path) await statePolicy.onSavepoint?.(path, job.id);
      return path;
    },
  };
  return submitted;
}

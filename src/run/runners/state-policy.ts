import { type Position, RunError } from '../../diagnostics/errors.js';
import { FlinkError, type FlinkJob } from '../../flink/flink-engine.js';
import type { Options } from '../../sql/option-list.js';
import type { Run } from '../context/run.js';

export type Send = (settings: Options) => Promise<FlinkJob>;

/** How the state of one Flink job is kept. */
export interface StatePolicy {
  readonly settings: Options;
  readonly savepointDirectory?: string;
  /** The stored state that it starts from. */
  readonly start?: { readonly path: string; readonly takenAt?: Date };
  /** Whether the next launch finds its state without being told. */
  readonly resumes?: boolean;
  /** Called with the savepoint of a stop. */
  remember?(path: string, jobId: string): Promise<void>;
  /** Called when the job has come to its own end. */
  forget?(): Promise<void>;
  /** Set where Flink has no folder for a savepoint. */
  readonly cannotSave?: boolean;
}

/** A job of this launch, with the savepoint that it was stopped with. */
export interface SubmittedJob extends FlinkJob {
  readonly statePolicy: StatePolicy;
  savepoint?: string;
  /** Set when somebody else has cancelled it, as in Flink's web page. */
  wasCancelled?: boolean;
}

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
  statePolicy: StatePolicy,
  position: Position,
  { supervisor }: Run,
): SubmittedJob {
  const explained = (error: unknown): never => {
    throw explainRestoreFailure(error, statePolicy, position);
  };
  const kept: SubmittedJob = {
    id: job.id,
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
      if (status.state === 'FINISHED') await statePolicy.forget?.();
      kept.wasCancelled ||= status.state === 'CANCELED';
      return status;
    },
    async stop() {
      if (supervisor.cancelling || statePolicy.cannotSave) return void (await job.cancel());
      const path = await job.stop({ savepointDirectory: statePolicy.savepointDirectory }).catch(explained);
      kept.savepoint ??= path;
      if (path) await statePolicy.remember?.(path, job.id);
      return path;
    },
  };
  return kept;
}

import { type Position, RunError, formatDiagnostic } from '../../diagnostics/errors.js';
import { FlinkIsSilent, type FlinkJob, type FlinkJobStatus } from '../../flink/flink-engine.js';
import type { Run } from '../context/run.js';
import type { SubmittedJob } from './state-policy.js';

export interface Watch {
  readonly position: Position;
  /** Ends the job when the launch is asked to stop. */
  stop(): Promise<void>;
}

export async function stopWithSavepoint(job: SubmittedJob, position: Position, run: Run): Promise<void> {
  const savepoint = await job.stop();
  const message = job.statePolicy.resumes
    ? 'Stopped. The next launch goes on from here.'
    : `Stopped. To go on from here, set <option key="fromSavepoint">${savepoint}</option>`;
  if (savepoint) run.reporter.info(formatDiagnostic({ message, position }));
}

/** Shows a job's state and counts until it ends. */
export async function watchJob(job: FlinkJob, { position, stop }: Watch, run: Run): Promise<void> {
  const report = ({ name, state, rowsWritten }: FlinkJobStatus, finished = false): void => {
    if (state === 'INITIALIZING' || state === 'CREATED' || (!finished && state === 'FINISHED')) return;
    // Several INSERTs may have one name.
    run.reporter.progress({
      task: `${name} (line ${position.line})`,
      state,
      unit: 'rows',
      done: rowsWritten,
      finished,
    });
  };
  let last: FlinkJobStatus | undefined;
  try {
    const onStatus = (status: FlinkJobStatus): void => {
      if (status.state === 'RESTARTING' && last?.state !== status.state) warnOfRestart(job, position, run);
      report((last = status));
    };
    last = await job.wait({ signal: run.tasks.signal, onStatus });
    if (last.state === 'CANCELED') throw new RunError(`The Flink job ${last.name} was cancelled.`, { position });
    if (last.state !== 'FINISHED') {
      await stop();
      last = await job.status();
    }
    run.flinkJobs.push({ id: job.id, name: last.name, rowsRead: last.rowsRead, rowsWritten: last.rowsWritten });
  } catch (error) {
    // A shared or remote engine outlives the launch, and so would the job.
    if (!(error instanceof FlinkIsSilent)) await job.cancel().catch(() => {});
    throw error;
  } finally {
    if (last) report(last, true);
  }
}

function warnOfRestart(job: FlinkJob, position: Position, { reporter }: Run): void {
  job.failure().then(
    (cause) =>
      cause && reporter.warn(formatDiagnostic({ message: `Flink restarts the job: ${cause.message}`, position })),
    () => {},
  );
}

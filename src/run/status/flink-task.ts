import type { FlinkJob, FlinkJobState } from '../../flink/flink-engine.js';
import type { JobState, TaskStatus } from './job-status.js';

const states: Readonly<Record<FlinkJobState, JobState>> = {
  INITIALIZING: 'starting',
  CREATED: 'starting',
  RUNNING: 'running',
  FAILING: 'restarting',
  RESTARTING: 'restarting',
  RECONCILING: 'restarting',
  SUSPENDED: 'restarting',
  CANCELLING: 'stopping',
  CANCELED: 'cancelled',
  STOPPED: 'stopped',
  FINISHED: 'finished',
  FAILED: 'failed',
};

export async function taskOf(job: FlinkJob): Promise<{ task: TaskStatus; startedAt: Date; seconds?: number }> {
  const { name, state, restarts, counted, rowsRead, lag, saved, failure, startedAt, seconds } = await job.details();
  const task: TaskStatus = {
    name,
    engine: 'flink',
    id: job.id,
    state: states[state],
    restarts,
    rows: counted ? rowsRead : undefined,
    lag,
    lastCheckpoint: saved && { at: saved.takenAt.toISOString(), path: saved.path },
    failure,
  };
  return { task, startedAt, seconds };
}

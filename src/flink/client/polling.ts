import { pause } from '../../time/pause.js';
import { FlinkError, type FlinkJob, type FlinkJobStatus, hasEnded } from '../flink-engine.js';

/** Waits a tenth of the time since `since`, so that a short operation is polled often and a long one seldom. */
export async function pollPause(since: number, signal?: AbortSignal, maxMillis = 250): Promise<void> {
  const delay = Math.min(Math.max((Date.now() - since) / 10, 4), maxMillis);
  // An abort only cuts the wait short; the caller looks at its signal.
  await pause(delay, signal);
}

export async function failureOf(job: FlinkJob): Promise<FlinkError> {
  return (await job.failure()) ?? new FlinkError(`The Flink job ${job.id} failed`);
}

export async function waitForEnd(
  job: FlinkJob,
  { signal, onStatus }: Parameters<FlinkJob['wait']>[0] = {},
  maxPauseMillis?: number,
): Promise<FlinkJobStatus> {
  for (const since = Date.now(); ; await pollPause(since, signal, maxPauseMillis)) {
    const status = await job.status();
    onStatus?.(status);
    if (status.state === 'FAILED') throw await failureOf(job);
    if (hasEnded(status.state) || signal?.aborted) return status;
  }
}

import type { LoadedJob } from '../plan/api-types.js';
import { contentsOf } from '../plan/loaded-job.js';
import { redactingReporter } from '../plan/redaction.js';
import { type Background, startBackground } from '../resident/background.js';
import type { JobStatus } from '../run/status/job-status.js';
import type { StartOptions } from './api-types.js';
import type { DetachRequest } from './detached-launch.js';

/** Starts a background process for a job. `use` gets the first answer of the process, and may send more requests. */
export async function inBackground<First, Result>(
  job: LoadedJob,
  { engine, untilCaughtUp, fresh, signal, reporter = {} }: StartOptions,
  gated: boolean,
  use: (first: First, background: Background) => Result | Promise<Result>,
): Promise<Result> {
  const { source, options: loadOptions } = contentsOf(job);
  const request: DetachRequest = { source, loadOptions, options: { engine, untilCaughtUp, fresh }, gated };
  const background = startBackground('job', redactingReporter(reporter, job.redact), signal);
  try {
    return await use(await background.ask<First>(request), background);
  } finally {
    background.leave();
  }
}

export function startJob(job: LoadedJob, options: StartOptions): Promise<JobStatus> {
  return inBackground(job, options, false, (status: JobStatus) => status);
}

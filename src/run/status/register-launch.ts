import { resolve } from 'node:path';
import { AlreadyRunning } from '../../diagnostics/already-running.js';
import { RunError, messageOf } from '../../diagnostics/errors.js';
import type { LoadedJob } from '../../plan/api-types.js';
import { contentsOf } from '../../plan/loaded-job.js';
import { redactData } from '../../plan/redaction.js';
import { needsFlink } from '../../plan/steps/flink-needs.js';
import { type Registered, type Registration, register } from '../../resident/register.js';
import { digest } from '../../text/digest.js';
import type { LaunchState } from '../context/supervisor.js';
import { refuseRunning } from '../preflight/running-check.js';
import { type LaunchEntry, type ControlRequest, runsFolder } from './launch-info.js';

export interface Claim {
  readonly details: LaunchEntry;
  /** Whether a launch that nobody could find must fail. */
  readonly detached: boolean;
  answer(request: ControlRequest): unknown;
}

export function detailsOf(job: LoadedJob, startedAt: Date): LaunchEntry {
  const { source, options } = contentsOf(job);
  const { params = {}, properties = {}, configFiles = [] } = redactData(options, job.redact);
  const text = JSON.stringify([resolve(source.file), params, properties, configFiles], (_key, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  return { name: job.name, startedAt: startedAt.toISOString(), invocation: digest(text) };
}

/**
 * Puts a launch where other commands find it, unless its job is running. One file may run side by side with other
 * arguments, as for two days of a backfill. Locks guard what must not.
 */
export async function registerLaunch(
  { run, planned }: LaunchState,
  { details, detached, answer }: Claim,
): Promise<Registration<LaunchEntry> | undefined> {
  const { job, name } = run.input;
  const cluster = !job.allwaysNewJob && planned.some(needsFlink) && (await run.engines.cluster());
  if (cluster) await refuseRunning(cluster, run.input, planned);
  const refuse = (living: readonly Registered<LaunchEntry>[]): void => {
    const twin = living.find((other) => run.supervisor.takeover || other.details.invocation === details.invocation);
    if (!twin || job.allwaysNewJob) return;
    throw new AlreadyRunning(
      `${name} is already running, as process ${twin.pid}. Stop it, or use deploy to replace it.`,
    );
  };
  try {
    return await register(runsFolder(run.home, name), details, answer, refuse);
  } catch (error) {
    if (error instanceof RunError) throw error;
    const problem = `Cannot write in ${run.home}, so list, status and stop will not find this job: ${messageOf(error)}`;
    if (detached) throw new RunError(`${problem}. Set JOBS_LAUNCH_HOME to a folder that you can write.`);
    run.reporter.debug(problem);
    return undefined;
  }
}

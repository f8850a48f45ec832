import type { FlinkEngine } from '../flink/flink-engine.js';
import type { JobPlan } from '../plan/job-plan.js';
import { planInputOf } from '../plan/loaded-job.js';
import { redactData, redactError, redactingReporter } from '../plan/redaction.js';
import type { LaunchOptions, LoadedJob, PlanOptions } from './api-types.js';
import type { LaunchResult } from './context/results.js';
import type { Supervisor } from './context/supervisor.js';
import { launchJob } from './launcher.js';

/** The public `launch`, which can also use a Flink that is already running. */
export async function launchOn(
  flink: FlinkEngine | undefined,
  job: LoadedJob,
  options: LaunchOptions,
  supervisor?: Supervisor,
): Promise<LaunchResult> {
  const { signal, onRows, onPrint } = options;
  const reporter = redactingReporter(options.reporter ?? {}, job.redact);
  try {
    return await launchJob(await planInputOf(job, options), { reporter, signal, onRows, onPrint, flink, supervisor });
  } catch (error) {
    throw redactError(error, job.redact);
  }
}

export async function planJob(job: LoadedJob, options: PlanOptions): Promise<JobPlan> {
  try {
    const { describeJob } = await import('../plan/describe-job.js');
    return redactData(await describeJob(await planInputOf(job, options)), job.redact);
  } catch (error) {
    throw redactError(error, job.redact);
  }
}

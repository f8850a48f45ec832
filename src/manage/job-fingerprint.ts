import { flinkSettingsOf } from '../flink/settings/flink-settings.js';
import type { LoadedJob } from '../plan/api-types.js';
import { fingerprintOf, planHash } from '../plan/job-identity.js';
import { planInputOf } from '../plan/loaded-job.js';
import { planFromStart } from '../plan/planner.js';
import type { LaunchOptions } from '../run/api-types.js';

/** The fingerprint that a launch of the job would have. It starts no Flink. */
export async function fingerprintOfJob(loaded: LoadedJob, options: LaunchOptions): Promise<string> {
  const input = await planInputOf(loaded, options);
  return fingerprintOf(planHash(await planFromStart(input), flinkSettingsOf(input.job, input.config), input));
}

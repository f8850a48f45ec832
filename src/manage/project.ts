import { join } from 'node:path';
import type { Config } from '../config/config.js';
import { loadConfig } from '../config/load-config.js';
import type { Reporter } from '../diagnostics/reporter.js';
import { openCluster } from '../flink/cluster/open-cluster.js';
import type { FlinkCluster } from '../flink/flink-engine.js';
import { clusterSettingsOf } from '../flink/settings/cluster-settings.js';
import type { LoadedJob } from '../plan/api-types.js';
import { homeOf } from '../plan/job-identity.js';
import { contentsOf } from '../plan/loaded-job.js';
import { redactError, redactingReporter } from '../plan/redaction.js';
import type { ManageOptions } from './api-types.js';

/** Where the jobs of one set of properties run. */
export interface Project {
  readonly config: Config;
  readonly home: string;
  readonly environment?: string;
  readonly cluster?: FlinkCluster;
  readonly reporter: Reporter;
  readonly redact: (text: string) => string;
}

/** Without a job, the properties are looked for in the working directory and above it. */
export function configFor({ configFiles, environment, properties }: ManageOptions): Config {
  return loadConfig({ jobFile: join(process.cwd(), 'job'), files: configFiles, environment, overrides: properties });
}

export async function inProject<Result>(
  job: LoadedJob | string | undefined,
  options: ManageOptions,
  work: (project: Project) => Promise<Result>,
): Promise<Result> {
  const contents = job && typeof job !== 'string' ? contentsOf(job) : undefined;
  const config = contents?.config ?? configFor(options);
  const redact = (text: string): string => config.secrets.redact(text);
  let cluster: FlinkCluster | undefined;
  try {
    const settings = clusterSettingsOf(config, contents?.job.configuration);
    cluster = settings && openCluster(settings, { redact });
    const environment = options.environment ?? process.env.JOBS_LAUNCH_ENV;
    const reporter = redactingReporter(options.reporter ?? {}, redact);
    return await work({ config, home: homeOf(config), environment, cluster, reporter, redact });
  } catch (error) {
    options.signal?.throwIfAborted();
    throw redactError(error, redact);
  } finally {
    await cluster?.close();
  }
}

/** Rejects when `signal` aborts. The work itself goes on. */
export function untilAborted<Result>(work: Promise<Result>, signal?: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(signal?.reason as Error);
    if (signal?.aborted) giveUp();
    signal?.addEventListener('abort', giveUp);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', giveUp));
  });
}

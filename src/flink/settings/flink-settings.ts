import type { Config } from '../../config/config.js';
import type { Job } from '../../job/job.js';
import type { Options } from '../../sql/option-list.js';
import { clusterKeyPattern } from './cluster-settings.js';

/** What a session starts with: the properties, then the job's `configuration`, then its attributes and options. */
export function flinkSettingsOf(job: Job, config: Config): Options {
  const written = Object.entries({ ...config.flinkSettings(), ...job.configuration });
  // `execution.target=local` would start a second cluster inside the engine, where nobody could watch or stop the job.
  const settings = Object.fromEntries(written.filter(([key]) => !clusterKeyPattern.test(key)));
  const mode = job.runtimeMode ?? settings['execution.runtime-mode'];
  // Flink SQL refuses AUTOMATIC. Streaming runs whatever that would, and ends when its sources do.
  if (mode) settings['execution.runtime-mode'] = mode.toUpperCase() === 'AUTOMATIC' ? 'streaming' : mode.toLowerCase();
  if (job.options.parallelism) settings['parallelism.default'] = String(job.options.parallelism);
  return settings;
}

/** The setting for the folder of checkpoints, and its older name. */
export const checkpointFolderKeys = ['execution.checkpointing.dir', 'state.checkpoints.dir'];
export const savepointFolderKey = 'execution.checkpointing.savepoint-dir';

export function isBatch(settings: Options): boolean {
  return settings['execution.runtime-mode']?.toLowerCase() === 'batch';
}

/** Whether each INSERT finishes before the next step starts. */
export function waitsForInserts(settings: Options): boolean {
  return isBatch(settings) || settings['table.dml-sync']?.toLowerCase() === 'true';
}

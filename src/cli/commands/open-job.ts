import { type LoadedJob, load } from '../../index.js';
import type { Output } from '../output/output.js';
import { type JobOptions, propertySources } from './job-options.js';

export async function openJob(file: string, options: JobOptions, output: Output): Promise<LoadedJob> {
  const job = await load(file, { ...propertySources(options), params: options.param });
  output.hide(job);
  for (const warning of job.warnings) output.diagnostic(warning);
  return job;
}

import { InputError, messageOf } from '../../diagnostics/errors.js';
import { type Deployment, type LoadedJob, deploy as deployJob } from '../../index.js';
import { findJobFiles } from '../../job/find-job-files.js';
import type { Output } from '../output/output.js';
import type { JobOptions } from './job-options.js';
import { openJob } from './open-job.js';
import { stopSignal } from './stop-signal.js';

interface DeployCommandOptions extends JobOptions {
  readonly dryRun?: boolean;
}

/** Reads every file before it deploys any. A job that then fails does not hold back the others. */
export async function deploy(paths: readonly string[], options: DeployCommandOptions, output: Output): Promise<number> {
  const signal = stopSignal(output);
  const jobs: LoadedJob[] = [];
  for (const file of findJobFiles(paths)) {
    const job = await openJob(file, options, output);
    const other = jobs.find(({ name }) => name === job.name)?.file;
    if (other !== undefined)
      throw new InputError(`${other} and ${file} are both the job ${job.name}. Give one another pipeline.name.`);
    jobs.push(job);
  }

  const { engine, fresh, dryRun = false, json } = options;
  const results: (Deployment | { name: string; action: 'failed'; error: string })[] = [];
  let exitStatus = 0;
  for (const job of jobs) {
    try {
      if (signal.aborted) throw new Error(`Stopped before ${job.name} was deployed.`);
      results.push(await deployJob(job, { engine, fresh, dryRun, signal, reporter: output }));
    } catch (error) {
      exitStatus = Math.max(exitStatus, output.explain(error));
      results.push({ name: job.name, action: 'failed', error: messageOf(error) });
    }
    const { action } = results[results.length - 1];
    if (!json) output.result(`${job.name}: ${dryRun && /started|upgraded/.test(action) ? 'would be ' : ''}${action}`);
  }
  if (json) output.document({ dryRun, jobs: results });
  return exitStatus;
}

import type { LoadedJob } from '../plan/api-types.js';
import { redactData } from '../plan/redaction.js';
import type { JobStatus } from '../run/status/job-status.js';
import type { DeployOptions, Deployment, LogOptions, ManageOptions } from './api-types.js';
import { deployJob } from './deploy.js';
import { endJobs, findJobs, findNamed } from './find-jobs.js';
import { readLogs } from './job-logs.js';
import { type Project, inProject, untilAborted } from './project.js';

function about<Result>(
  job: LoadedJob | string | undefined,
  options: ManageOptions,
  work: (project: Project) => Promise<Result>,
): Promise<Result> {
  return inProject(typeof job === 'string' ? undefined : job, options, async (project) =>
    redactData(await untilAborted(work(project), options.signal), project.redact),
  );
}

export function listJobs(options: ManageOptions): Promise<JobStatus[]> {
  return about(undefined, options, async (project) => (await findJobs(project)).map(({ status }) => status));
}

export function statusOf(job: LoadedJob | string, options: ManageOptions): Promise<JobStatus[]> {
  return about(job, options, async (project) => (await findNamed(project, job)).map(({ status }) => status));
}

export function endJob(job: LoadedJob | string, how: 'stop' | 'cancel', options: ManageOptions): Promise<JobStatus[]> {
  return about(job, options, async (project) => {
    const found = await findNamed(project, job);
    const task = typeof job === 'string' ? job : job.name;
    project.reporter.progress({ task, state: how === 'stop' ? 'stopping' : 'cancelling' });
    const ended = await endJobs(project, found, how);
    project.reporter.progress({ task, state: ended[0]?.status.state ?? 'not running', finished: true });
    return ended.map(({ status }) => status);
  });
}

export function logsOf(job: LoadedJob | string, options: ManageOptions & LogOptions): Promise<void> {
  return inProject(typeof job === 'string' ? undefined : job, options, async (project) => {
    const [last] = await findNamed(project, job);
    if (last) await readLogs(last.status, project, options);
  });
}

export function deploy(job: LoadedJob, options: DeployOptions): Promise<Deployment> {
  return inProject(job, { reporter: options.reporter }, (project) => deployJob(job, project, options));
}

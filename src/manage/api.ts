import type { LoadedJob } from '../plan/api-types.js';
import { redactData } from '../plan/redaction.js';
import type { JobStatus } from '../run/status/job-status.js';
import type { DeployOptions, Deployment, LogOptions, ManageOptions } from './api-types.js';
import { deployJob } from './deploy.js';
import { endLaunches, findLaunches, findNamed } from './find-launches.js';
import { readLogs } from './job-logs.js';
import { type Project, inProject, untilAborted } from './project.js';

function statusesIn(
  job: LoadedJob | string | undefined,
  options: ManageOptions,
  find: (project: Project) => Promise<readonly { readonly status: JobStatus }[]>,
): Promise<JobStatus[]> {
  return inProject(job, options, async (project) =>
    (await untilAborted(find(project), options.signal)).map(({ status }) => redactData(status, project.redact)),
  );
}

export function listJobs(options: ManageOptions): Promise<JobStatus[]> {
  return statusesIn(undefined, options, findLaunches);
}

export function statusOf(job: LoadedJob | string, options: ManageOptions): Promise<JobStatus[]> {
  return statusesIn(job, options, (project) => findNamed(project, job));
}

export function endJob(job: LoadedJob | string, how: 'stop' | 'cancel', options: ManageOptions): Promise<JobStatus[]> {
  return statusesIn(job, options, async (project) => {
    const found = await findNamed(project, job);
    const task = typeof job === 'string' ? job : job.name;
    project.reporter.progress({ task, state: how === 'stop' ? 'stopping' : 'cancelling' });
    const ended = await endLaunches(project, found, how);
    project.reporter.progress({ task, state: ended[0]?.status.state ?? 'not running', finished: true });
    return ended;
  });
}

export function logsOf(job: LoadedJob | string, options: ManageOptions & LogOptions): Promise<void> {
  return inProject(job, options, async (project) => {
    const [last] = await findNamed(project, job);
    if (last) await readLogs(last.status, project, options);
  });
}

export function deploy(job: LoadedJob, options: DeployOptions): Promise<Deployment> {
  return inProject(job, { reporter: options.reporter }, (project) => deployJob(job, project, options));
}

import { AlreadyRunning } from '../diagnostics/already-running.js';
import { InputError, RunError, messageOf } from '../diagnostics/errors.js';
import type { PartTag } from '../flink/state/job-tag.js';
import type { LoadedJob } from '../plan/api-types.js';
import { contentsOf, openJob } from '../plan/loaded-job.js';
import { type JobStatus, isActive } from '../run/status/job-status.js';
import { type FoundLaunch, type LaunchEnd, type LaunchInfo, runsFolder } from '../run/status/launch-info.js';
import { pause } from '../time/pause.js';
import { withFolderLock } from '../toolchain/folder-lock.js';
import type { DeployOptions, Deployment } from './api-types.js';
import type { Checked } from './detached-launch.js';
import { endJobs, findJobs } from './find-jobs.js';
import { fingerprintOfJob } from './job-fingerprint.js';
import type { Project } from './project.js';
import { inBackground } from './start-job.js';

/** The version before, once it has been stopped. */
type Stopped = LaunchInfo & Pick<LaunchEnd, 'savepoints'>;

/** How long a deployment that has won a race elsewhere may take to submit its jobs. */
const rivalWithinMillis = 60_000;

export async function deployJob(job: LoadedJob, project: Project, options: DeployOptions): Promise<Deployment> {
  if (project.cluster?.showsTags === false) {
    throw new InputError(
      'deploy reads fingerprints from the job manager, so it needs rest.address beside sql-gateway.url.',
    );
  }
  const fingerprint = await fingerprintOfJob(job, options);
  const deploy = (): Promise<Deployment> => reconcile(job, fingerprint, project, options);
  if (options.dryRun) return deploy();
  const onWait = (): void => project.reporter.info(`Waiting for another deploy of ${job.name}.`);
  return withFolderLock(runsFolder(project.home, job.name), { onWait, signal: options.signal }, deploy);
}

async function reconcile(
  job: LoadedJob,
  fingerprint: string,
  project: Project,
  options: DeployOptions,
): Promise<Deployment> {
  const { name } = job;
  const running = async (): Promise<FoundLaunch[]> =>
    contentsOf(job).job.allwaysNewJob
      ? []
      : (await findJobs(project, name)).filter(({ status }) => isActive(status.state));
  const isCurrent = (jobs: readonly FoundLaunch[]): boolean =>
    jobs.length === 1 &&
    jobs[0].status.fingerprint === fingerprint &&
    jobs[0].status.state !== 'stopping' &&
    !jobs[0].incomplete;

  const old = await running();
  if (isCurrent(old)) return { name, action: 'unchanged', status: old[0].status };
  const action = old.some(({ status }) => status.fingerprint !== fingerprint) ? 'upgraded' : 'started';
  let stopped: Stopped | undefined;
  try {
    return await inBackground(job, options, true, async (inserts: Checked, background) => {
      if (!options.fresh)
        checkSuccessors(
          old.flatMap(({ parts }) => parts),
          inserts,
          name,
          project,
        );
      if (options.dryRun) return { name, action };
      // Checking took a while, in which another machine may have deployed.
      const now = await running();
      if (isCurrent(now)) return { name, action: 'unchanged', status: now[0].status };
      options.signal?.throwIfAborted();
      if (now.length > 0) stopped = await stopOld(now, project);
      const status = await background.ask<JobStatus>({ savepoints: stopped?.savepoints ?? {} });
      options.signal?.throwIfAborted();
      return { name, action, status };
    });
  } catch (error) {
    for (const since = Date.now(); error instanceof AlreadyRunning && (await pause(500, options.signal));) {
      const rival = await running();
      if (isCurrent(rival)) return { name, action: 'unchanged', status: rival[0].status };
      if (rival.length > 0) throw error;
      if (Date.now() - since > rivalWithinMillis) break;
    }
    if (!stopped) throw error;
    const aftermath = await bringBack(job, stopped, fingerprint, options);
    throw new RunError(`The upgrade of ${name} failed: ${messageOf(error)}\n${aftermath}`, { cause: error });
  }
}

async function stopOld(jobs: readonly FoundLaunch[], project: Project): Promise<Stopped> {
  const { name } = jobs[0].status;
  project.reporter.info(`${name}: the new version is sound. Stopping the old one.`);
  const ended = await endJobs(project, jobs, 'stop').catch((cause: unknown) => {
    const aftermath = 'The new version has not started, and part of the old one may have ended. Deploy again.';
    throw new RunError(`${name} could not be stopped: ${messageOf(cause)}\n${aftermath}`, { cause });
  });
  return { ...jobs[0], savepoints: Object.fromEntries(ended.flatMap(({ savepoints }) => Object.entries(savepoints))) };
}

/** What can be told before anything is stopped: whether each INSERT's state would still be of the same tables. */
function checkSuccessors(old: readonly PartTag[], inserts: readonly PartTag[], name: string, project: Project): void {
  const [before, after] = [old, inserts].map((parts) => parts.filter(({ state, isInsert }) => state && isInsert));
  const fits = (a: PartTag, b: PartTag): boolean => a.key === b.key && a.state?.places === b.state?.places;
  if (before.every((part) => after.some((other) => fits(part, other)))) return;
  if (after.every((part) => before.some((other) => fits(part, other))))
    return project.reporter.warn(
      `${name}: an INSERT of the old version has no successor. Its savepoint is kept, unused.`,
    );
  throw new RunError(
    `The state of ${name} does not fit the new version, which reads or writes other tables. The old version is still ` +
      'running. Deploy with --fresh to drop the state.',
  );
}

/** Says how that went. It is not cut short by the signal, which may be the very reason for it. */
async function bringBack(
  job: LoadedJob,
  { source: old, status, savepoints }: Stopped,
  fingerprint: string,
  { engine, reporter }: DeployOptions,
): Promise<string> {
  const paths = Object.values(savepoints);
  const stopped = (why: string): string =>
    `The old version is stopped, and could not be brought back: ${why}${paths.length > 0 ? `\nIts state is in ${paths.join(' and ')}` : ''}`;
  if (!old) return stopped('no copy of its file was kept, since it has a secret in it, or a date for a param.');
  try {
    const { source, options } = contentsOf(job);
    const previous = await openJob({ ...source, text: old.text }, { ...options, params: old.params });
    const again = await fingerprintOfJob(previous, { engine });
    if (again === fingerprint)
      return stopped('what has changed is in its properties or its jar, of which there is no copy.');
    await inBackground(previous, { engine, reporter }, true, (_inserts, background) => background.ask({ savepoints }));
    return `The old version is running again${again === status.fingerprint ? '' : ", with today's properties and jars"}.`;
  } catch (error) {
    return stopped(messageOf(error));
  }
}

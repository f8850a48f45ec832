import type { Deployment, DeployOptions, LogOptions, ManageOptions, StartOptions } from './manage/api-types.js';
import type { LoadedJob, LoadOptions, PlanOptions } from './plan/api-types.js';
import { planJob } from './plan/describe-job.js';
import type { JobPlan } from './plan/job-plan.js';
import { openJob } from './plan/loaded-job.js';
import type { LaunchOptions, LaunchResult } from './run/context/api-types.js';
import type { JobStatus } from './run/status/job-status.js';
import { SupervisedLaunch } from './run/supervised-launch.js';
import type { VerifyOptions, VerifyResult } from './sync/verify/verify-types.js';

export { type Diagnostic, InputError, type Position, RunError } from './diagnostics/errors.js';
export type { LaunchOptions, LoadOptions, LoadedJob, PlanOptions };
export type { ColumnPlan, JobPlan, OperatePlan, StepPlan } from './plan/job-plan.js';
export type { LaunchResult, Rows, ServiceContext, Value } from './run/context/api-types.js';
export type { DeployOptions, Deployment, JobStatus, LogOptions, ManageOptions, StartOptions };
export type { JobState, TaskStatus } from './run/status/job-status.js';
export type { Progress, Reporter } from './diagnostics/reporter.js';
export type {
  FoundRows,
  RepairResult,
  RowExample,
  TableVerification,
  VerifyOptions,
  VerifyResult,
} from './sync/verify/verify-types.js';

/**
 * Reads and validates a job and its properties. It connects to nothing.
 *
 * @param source The path of an XML or JSON job file, or a job as JSON text.
 * @throws {InputError} With every mistake in the file.
 * @example
 * const job = await load('jobs/batch-daily-revenue.xml', { params: { firstDay: '2024-03-02' } });
 */
export function load(source: string, options: LoadOptions = {}): Promise<LoadedJob> {
  return openJob(source, options);
}

/**
 * Returns the steps that `launch` would take. It may read a table's columns and sample a topic, but it writes nothing
 * and starts no JVM.
 *
 * @throws {InputError} If the job or its configuration is wrong.
 * @throws {RunError} If a server that it must ask cannot be reached.
 */
export function plan(job: LoadedJob, options: PlanOptions = {}): Promise<JobPlan> {
  return planJob(job, options);
}

/**
 * Checks a job, runs it, and resolves when it has ended or `signal` has stopped it. It prints nothing.
 *
 * @throws {InputError} If the job or its configuration is wrong.
 * @throws {RunError} If running it failed, or `signal` interrupted work that the next launch will not resume.
 * @example
 * const { syncs } = await launch(await load('jobs/sync-orders.xml'), { untilCaughtUp: true });
 * console.log(`${syncs[0].events} events`);
 */
export async function launch(job: LoadedJob, options: LaunchOptions = {}): Promise<LaunchResult> {
  return new SupervisedLaunch(job, options).launch();
}

/**
 * Compares the target of each of a job's syncs with its source. It runs no operate, and changes nothing without `repair`.
 *
 * @throws {InputError} If the job or its configuration is wrong, or it has no sync.
 * @throws {RunError} If a server cannot be reached or refuses, or `signal` aborts.
 * @example
 * const { status, tables } = await verify(await load('jobs/sync-orders.xml'));
 * if (status === 'different') console.log(tables[0].missing.examples);
 */
export async function verify(job: LoadedJob, options: VerifyOptions = {}): Promise<VerifyResult> {
  return (await import('./run/verify-job.js')).verifyJob(job, options);
}

/**
 * Launches a job that outlives this process: in a process of its own, or on the cluster. It resolves once the job runs.
 * Until then, `signal` stops it and `reporter` gets its messages.
 */
export async function start(job: LoadedJob, options: StartOptions = {}): Promise<JobStatus> {
  return (await import('./manage/start-job.js')).startJob(job, options);
}

/**
 * Starts a job, upgrades it if another version is running, or leaves it alone.
 *
 * @throws {RunError} If the upgrade failed. The message says whether the old version runs.
 * @example
 * const { action } = await deploy(await load('jobs/sync-orders.xml', { environment: 'prod' }));
 */
export async function deploy(job: LoadedJob, options: DeployOptions = {}): Promise<Deployment> {
  return (await import('./manage/api.js')).deploy(job, options);
}

/** Every job's running launches, or else its last one, on this machine and on the cluster that the properties name. */
export async function list(options: ManageOptions = {}): Promise<JobStatus[]> {
  return (await import('./manage/api.js')).listJobs(options);
}

/**
 * Like `list`, for one loaded job or the job of that name. The result is empty for a loaded job that has never run.
 *
 * @throws {InputError} For a name that is unknown.
 */
export async function status(job: LoadedJob | string, options: ManageOptions = {}): Promise<JobStatus[]> {
  return (await import('./manage/api.js')).statusOf(job, options);
}

/** Ends a job with a savepoint, and returns the launches that it ended. */
export async function stop(job: LoadedJob | string, options: ManageOptions = {}): Promise<JobStatus[]> {
  return (await import('./manage/api.js')).endJob(job, 'stop', options);
}

/** Ends a job without a savepoint. Its next launch resumes from its last checkpoint. */
export async function cancel(job: LoadedJob | string, options: ManageOptions = {}): Promise<JobStatus[]> {
  return (await import('./manage/api.js')).endJob(job, 'cancel', options);
}

/** Calls `onLine` with each line of the log of a job's last launch. */
export async function logs(job: LoadedJob | string, options: ManageOptions & LogOptions): Promise<void> {
  return (await import('./manage/api.js')).logsOf(job, options);
}

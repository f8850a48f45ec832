import type { Reporter } from '../diagnostics/reporter.js';
import type { LoadOptions, PlanOptions } from '../plan/api-types.js';
import type { LaunchOptions } from '../run/context/api-types.js';
import type { JobStatus } from '../run/status/job-status.js';

/** The properties say where jobs run. For a loaded job, the properties that it was loaded with are used. */
export interface ManageOptions extends Omit<LoadOptions, 'params'> {
  /** Stops waiting. A stop or cancel that has been sent still takes effect. */
  readonly signal?: AbortSignal;
  readonly reporter?: Partial<Reporter>;
}

export type StartOptions = PlanOptions & Pick<LaunchOptions, 'signal'>;

export interface DeployOptions extends Omit<StartOptions, 'untilCaughtUp'> {
  /** Checks the job and says what would happen, but starts and stops nothing. */
  readonly dryRun?: boolean;
}

export interface Deployment {
  readonly name: string;
  readonly action: 'started' | 'unchanged' | 'upgraded';
  /** Absent after a dry run that would have changed something. */
  readonly status?: JobStatus;
}

export interface LogOptions {
  /** Gets each line, with secrets masked. */
  readonly onLine: (line: string) => void;
  /** Goes on until the job has ended, or `signal` aborts. */
  readonly follow?: boolean;
  readonly signal?: AbortSignal;
}

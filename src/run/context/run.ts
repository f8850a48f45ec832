import type { Reporter } from '../../diagnostics/reporter.js';
import type { PlanInput } from '../../plan/steps/plan-context.js';
import type { SessionState } from '../../plan/steps/session-state.js';
import type { Step } from '../../plan/steps/step.js';
import type { CheckCache } from './check-cache.js';
import type { Engines } from './engines.js';
import type { Rows } from './api-types.js';
import type { SubmittedJobs } from './submitted-jobs.js';
import type { JobVersion, Supervisor } from './supervisor.js';
import type { TaskGroup } from './task-group.js';

/** What the checks and runners of one launch are given. It is the same object from start to end. */
export interface Run {
  readonly input: PlanInput;
  /** JOBS_LAUNCH_HOME. */
  readonly home: string;
  readonly reporter: Reporter;
  readonly onRows?: (rows: Rows) => unknown;
  readonly supervisor: Supervisor;
  readonly engines: Engines;
  readonly tasks: TaskGroup;
  readonly checks: CheckCache;
  readonly submitted: SubmittedJobs;
}

/** What the preflight knows: the run, and how far it has come. */
export interface CheckContext extends Run {
  readonly session: SessionState;
  readonly executed: readonly Step[];
}

/** What a runner knows at its step. `session` already includes the effect of that step. */
export interface StepContext extends CheckContext {
  readonly version: JobVersion;
  /** Whether this is the last step of the launch, so that nothing has to wait for it. */
  readonly isLast: boolean;
  /** Whether the operate saves the value of this step as a param. */
  readonly savesValue: boolean;
}

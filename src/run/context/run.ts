import type { Position } from '../../diagnostics/errors.js';
import type { Reporter } from '../../diagnostics/reporter.js';
import type { PartTag } from '../../flink/state/job-tag.js';
import type { PlanInput } from '../../plan/steps/plan-context.js';
import type { SessionState } from '../../plan/steps/session-state.js';
import type { PlannedOperate, Step } from '../../plan/steps/step.js';
import type { ParamValue } from '../../sql/params.js';
import type { Explanation } from '../explain/explanation.js';
import type { SubmittedJob } from '../runners/state-policy.js';
import type { Engines } from './engines.js';
import type { FlinkJobResult, Rows, SyncResult } from './results.js';
import type { JobVersion, Supervisor } from './supervisor.js';
import type { TaskGroup } from './task-group.js';

/** One launch, as its checks and its runners share it. */
export interface Run {
  readonly input: PlanInput;
  /** JOBS_LAUNCH_HOME. */
  readonly home: string;
  readonly reporter: Reporter;
  readonly onRows?: (rows: Rows) => unknown;
  readonly engines: Engines;
  readonly tasks: TaskGroup;
  readonly supervisor: Supervisor;
  version: JobVersion;
  /** The operates as they were last planned. */
  planned: readonly PlannedOperate[];

  /** Checks that need not be made again, and warnings that need not be given again. */
  readonly settled: Set<string>;
  readonly explanations: Map<string, Explanation>;

  readonly executed: Step[];
  readonly submitted: { readonly job: SubmittedJob; readonly part: PartTag }[];
  /** What to give back when all has ended. */
  readonly releases: (() => Promise<void>)[];
  session: SessionState;
  /** Nothing comes after the step that is running, so nothing need wait for it. */
  atLastStep?: boolean;
  /** Whether this process is reading the rows of a query without end. */
  followsQuery?: boolean;
  /** The first work that a stop left half done or undone, and that the next launch will not take up by itself. */
  cutShort?: Position;

  readonly saved: Record<string, ParamValue>;
  readonly syncs: SyncResult[];
  readonly flinkJobs: FlinkJobResult[];
  readonly queries: Rows[];
}

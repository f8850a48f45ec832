import { randomUUID } from 'node:crypto';
import { dirname, resolve } from 'node:path';
import { RunError, formatDiagnostic } from '../diagnostics/errors.js';
import type { Reporter } from '../diagnostics/reporter.js';
import type { FlinkEngine } from '../flink/flink-engine.js';
import { flinkSettingsOf } from '../flink/settings/flink-settings.js';
import { fingerprintOf, homeOf, planHash } from '../plan/job-identity.js';
import { planOperates } from '../plan/planner.js';
import { mayReshape } from '../plan/planners/dependencies.js';
import { operatesOf } from '../plan/planners/main-operate.js';
import { flinkNeedsOf } from '../plan/steps/flink-needs.js';
import type { PlanInput } from '../plan/steps/plan-context.js';
import { afterStep, newSession } from '../plan/steps/session-state.js';
import type { LaunchOperate, PlannedOperate, Step } from '../plan/steps/step.js';
import type { ParamValue } from '../sql/params.js';
import { Engines } from './context/engines.js';
import type { LaunchResult, Rows } from './context/results.js';
import type { Run } from './context/run.js';
import type { Supervisor } from './context/supervisor.js';
import { TaskGroup } from './context/task-group.js';
import { preflight } from './preflight/preflight.js';
import { insertsIn, streamsIn } from './runners/job-parts.js';

export interface Surroundings {
  readonly reporter: Reporter;
  readonly signal?: AbortSignal;
  readonly onRows?: (rows: Rows) => unknown;
  readonly onPrint?: (line: string) => void;
  /** A running Flink to use instead of starting one. */
  readonly flink?: FlinkEngine;
  readonly supervisor?: Supervisor;
}

export async function launchJob(input: PlanInput, surroundings: Surroundings): Promise<LaunchResult> {
  const operates = operatesOf(input.job, input.config);
  const run = newRun(input, surroundings);
  try {
    await runAll(operates, run).catch((error: unknown) => run.tasks.fail(error));
    await run.tasks.finish();
  } finally {
    await run.supervisor.ending?.(run);
    await run.engines.close();
    await Promise.all(run.releases.map((release) => release()));
  }
  if (run.cutShort) throw new RunError('The job was stopped before this was done.', { position: run.cutShort });
  const { syncs, flinkJobs, queries, saved } = run;
  return { status: run.tasks.signal.aborted ? 'stopped' : 'done', syncs, flinkJobs, queries, saved };
}

function newRun(input: PlanInput, surroundings: Surroundings): Run {
  const { reporter, signal, onRows, onPrint, flink, supervisor = {} } = surroundings;
  const { job, config, classpath, cluster } = input;
  const home = homeOf(config);
  const settings = flinkSettingsOf(job, config);
  const tasks = new TaskGroup(reporter, signal);
  const redact = (text: string): string => config.secrets.redact(text);
  const engines = new Engines({
    home,
    reporter,
    classpath,
    settings,
    redact,
    cluster,
    secrets: () => config.secrets.known(),
    onOutput: (line) => (onPrint ? onPrint(redact(line)) : reporter.info(line)),
    cwd: resolve(dirname(job.position.file)),
    signal: tasks.signal,
    shared: cluster ? undefined : flink,
  });
  const progress = { settled: new Set<string>(), explanations: new Map(), executed: [], session: newSession(settings) };
  return {
    input,
    home,
    reporter,
    onRows,
    engines,
    tasks,
    supervisor,
    version: { launch: randomUUID(), fingerprint: async () => '', inserts: [], streams: 0 },
    planned: [],
    ...progress,
    submitted: [],
    releases: [],
    saved: {},
    syncs: [],
    flinkJobs: [],
    queries: [],
  };
}

async function runAll(operates: readonly LaunchOperate[], run: Run): Promise<void> {
  const { supervisor, tasks } = run;
  if (tasks.signal.aborted) return noteUndone(operates, run);
  const planned = await planAhead(operates, run);
  const hash = planHash(planned, run.session.settings, run.input);
  let fingerprint: Promise<string> | undefined;
  run.version = { ...run.version, fingerprint: () => (fingerprint ??= fingerprintOf(hash)) };
  await supervisor.planned?.(run);
  await check(planned, run);
  run.version = { ...run.version, inserts: insertsIn(planned, run), streams: streamsIn(planned, run) };
  if (!tasks.signal.aborted) await supervisor.checked?.(run);
  await runOperates(operates, run, planned);
  if (!tasks.signal.aborted) await supervisor.started?.(run);
}

/**
 * Plans and checks all the operates, and runs them in order. When one has brought something new, a value or a table,
 * the rest are planned and checked again before the next runs.
 */
async function runOperates(operates: readonly LaunchOperate[], run: Run, checked?: PlannedOperate[]): Promise<void> {
  // Backwards, so that taking the next is cheap.
  let ahead = checked?.toReversed() ?? [];
  let stale = !checked;
  for (let index = 0; index < operates.length; index++) {
    if (stale && !run.tasks.signal.aborted) {
      await check(await planAhead(operates.slice(index), run), run);
      ahead = run.planned.toReversed();
    }
    if (run.tasks.signal.aborted) return noteUndone(operates.slice(index), run);
    const current = ahead.pop() as PlannedOperate;
    await runOperate(current, !!checked && ahead.length === 0, run);
    const awaited = current.operate.saveAs !== undefined && ahead.some(({ status }) => status === 'deferred');
    stale = awaited || mayReshape(current) || ahead.at(-1)?.status === 'deferred';
  }
}

async function planAhead(operates: readonly LaunchOperate[], run: Run): Promise<PlannedOperate[]> {
  const { input, saved, session } = run;
  const planned = await planOperates(operates, input, { params: { ...input.job.params, ...saved }, session });
  run.engines.needs = () => flinkNeedsOf(planned, input);
  run.planned = planned;
  return planned;
}

async function check(planned: readonly PlannedOperate[], run: Run): Promise<void> {
  await preflight(planned, run).catch((error: unknown) => {
    // An engine gives up starting when it is asked to stop.
    if (!run.tasks.signal.aborted) throw error;
  });
}

/** A sync that has not started loses nothing: the next launch takes it up. */
function noteUndone(operates: readonly LaunchOperate[], run: Run): void {
  run.cutShort ??= operates.find(({ kind }) => kind !== 'DataSync')?.position;
}

async function runOperate(
  { operate, status, reason, steps }: PlannedOperate,
  isLast: boolean,
  run: Run,
): Promise<void> {
  const { position, saveAs } = operate;
  if (status === 'skipped') return run.reporter.info(formatDiagnostic({ message: `Skipped: ${reason}.`, position }));
  const giver = steps.findLast((step) => step.kind !== 'flink' || !step.incidental);
  let result: ParamValue = null;
  for (const step of steps) {
    if (run.tasks.signal.aborted) return noteUndone([operate], run);
    run.session = afterStep(run.session, step);
    run.atLastStep = isLast && step === steps.at(-1);
    const value = await runStep(step, saveAs !== undefined && step === giver, run);
    run.executed.push(step);
    if (step === giver) result = value;
  }
  if (saveAs === undefined) return;
  // The name of a view stands for it, so `FROM #name` works.
  const value = operate.kind === 'SqlQuery' ? saveAs : result;
  if (typeof value === 'string') run.input.config.secrets.learn({ [saveAs]: value });
  Object.defineProperty(run.saved, saveAs, { value, enumerable: true, configurable: true });
}

/** Each runner is loaded when it is needed, so a direct sync pays for no other. */
async function runStep(step: Step, keep: boolean, run: Run): Promise<ParamValue> {
  switch (step.kind) {
    case 'flink':
      run.reporter.debug(`On Flink: ${step.statement.text}`);
      return (await import('./runners/flink-statement.js')).runFlinkStep(step, keep, run);
    case 'database':
      for (const { text } of step.statements) run.reporter.debug(`On datasource "${step.datasource.name}": ${text}`);
      return (await import('./runners/database.js')).runDatabaseStep(step, run);
    case 'script':
      return (await run.engines.beanShell()).run(step.java, step.variables, { discardResult: !keep });
    case 'sync':
      return (await import('./runners/sync.js')).runSync(step, run);
    case 'program':
      return (await import('./runners/program.js')).runProgram(step, run);
    case 'service':
      return (await import('./runners/service.js')).runService(step, run, (operates) => runOperates(operates, run));
  }
}

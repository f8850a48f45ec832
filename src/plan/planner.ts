import { dialectOf } from '../databases/dialects.js';
import { type Diagnostic, InputError } from '../diagnostics/errors.js';
import { flinkSettingsOf } from '../flink/settings/flink-settings.js';
import { datasourceNames } from '../job/check-job.js';
import { learnSqlSecrets } from '../job/job-secrets.js';
import { evaluateCondition } from '../sql/condition.js';
import type { Params } from '../sql/params.js';
import { planBsh } from './planners/bsh.js';
import { withConnectorSteps } from './planners/connector-steps.js';
import { planCreateTable } from './planners/create-table.js';
import { type Unsaved, awaited, conditionPaths, mayReshape, scriptPaths, tablesRead } from './planners/dependencies.js';
import { planExecuteSql } from './planners/execute-sql.js';
import { planJdbc } from './planners/jdbc.js';
import { operatesOf, planProgram, planService } from './planners/main-operate.js';
import { planSqlQuery } from './planners/sql-query.js';
import type { PlanContext, PlanInput } from './steps/plan-context.js';
import { type SessionState, afterSteps, newSession } from './steps/session-state.js';
import type { LaunchOperate, PlannedOperate, Step, Steps } from './steps/step.js';

/** Replaces a param in a dry run. It is valid wherever a literal is, and as a number too. */
const placeholder = '1';

/** The operates as a launch would first plan them. */
export function planFromStart(input: PlanInput): Promise<PlannedOperate[]> {
  const { job, config } = input;
  return planOperates(operatesOf(job, config), input, {
    params: job.params,
    session: newSession(flinkSettingsOf(job, config)),
  });
}

/** Plans the operates that have yet to run, from the params and session so far. Throws all their mistakes at once. */
export async function planOperates(
  operates: readonly LaunchOperate[],
  input: PlanInput,
  start: { readonly params: Params; readonly session: SessionState },
): Promise<PlannedOperate[]> {
  const planned: PlannedOperate[] = [];
  const mistakes: Diagnostic[] = [];
  const unsaved = new Map<string, LaunchOperate>();
  const reshapers: PlannedOperate[] = [];
  let { session } = start;
  for (const [index, operate] of operates.entries()) {
    const context = { ...input, params: start.params, session, later: after(operates, index) };
    try {
      const next = await planOperate(operate, context, unsaved, reshapers);
      planned.push(next);
      if (mayReshape(next)) reshapers.push(next);
      for (const step of next.steps) learnSecrets(step, input);
      session = afterSteps(session, next.dryRunSteps ?? next.steps);
      if (next.status === 'skipped') continue;
    } catch (error) {
      // If mistakes have been found, report them in place of a failure such as an unreachable server.
      if (!(error instanceof InputError) && mistakes.length === 0) throw error;
      if (!(error instanceof InputError)) break;
      mistakes.push(
        ...error.diagnostics.map((mistake) => ({ ...mistake, position: mistake.position ?? operate.position })),
      );
    }
    if (operate.saveAs) unsaved.set(operate.saveAs, operate);
  }
  if (mistakes.length > 0)
    throw new InputError([...new Map(mistakes.map((one) => [JSON.stringify(one), one])).values()]);
  return planned;
}

/** The operates after `index`. Copying them for each operate would make planning quadratic. */
function after(operates: readonly LaunchOperate[], index: number): Iterable<LaunchOperate> {
  return {
    *[Symbol.iterator]() {
      for (let at = index + 1; at < operates.length; at++) yield operates[at];
    },
  };
}

async function planOperate(
  operate: LaunchOperate,
  context: PlanContext,
  unsaved: Unsaved,
  reshapers: readonly PlannedOperate[],
): Promise<PlannedOperate> {
  const inCondition = awaited(conditionPaths(operate), unsaved);
  if (operate.when && inCondition.length === 0 && !evaluateCondition(operate.when, context.params, operate.position)) {
    return { operate, status: 'skipped', reason: `${operate.when} is false`, steps: [] };
  }
  const inScript = awaited(scriptPaths(operate, context.config), unsaved);
  for (const table of tablesRead(operate, context.config)) {
    const creator = reshapers.findLast((candidate) => mayReshape(candidate, table));
    if (!creator) continue;
    // An unknown datasource is reported now, even though the operate is deferred.
    for (const name of datasourceNames(operate)) context.config.datasource(name, operate.position);
    const reason = `the operate at line ${creator.operate.position.line} may create or alter ${table.trim()}`;
    return { operate, status: 'deferred', reason, steps: [] };
  }
  const [first] = [...inCondition, ...inScript];
  if (!first) return { operate, status: 'planned', ...withConnectorSteps(await stepsOf(operate, context), context) };
  for (const name of datasourceNames(operate)) context.config.datasource(name, operate.position);
  const reason = `it needs ${first.name}, which the operate at line ${unsaved.get(first.name)?.position.line} saves`;
  const paths = inScript.map(({ path }) => path);
  return { operate, status: 'deferred', reason, steps: [], dryRunSteps: await planDryRun(operate, context, paths) };
}

async function stepsOf(operate: LaunchOperate, context: PlanContext): Promise<Steps> {
  switch (operate.kind) {
    case 'ExecuteSql':
      return planExecuteSql(operate, context);
    case 'SqlQuery':
      return planSqlQuery(operate, context);
    case 'Jdbc':
      return planJdbc(operate, context);
    case 'Bsh':
      return planBsh(operate, context);
    case 'CreateTable':
      return planCreateTable(operate, context);
    case 'DataSync':
      return (await import('./planners/data-sync.js')).planDataSync(operate, context);
    case 'Program':
      return planProgram(operate, context);
    case 'Service':
      return planService(operate, context);
  }
}

/** Plans with placeholders, to find typos. A `#name` may change the shape of a statement, so it allows no dry run. */
async function planDryRun(
  operate: LaunchOperate,
  context: PlanContext,
  paths: readonly string[],
): Promise<readonly Step[] | undefined> {
  if (operate.kind === 'DataSync' || operate.kind === 'CreateTable') return undefined;
  if ('script' in operate && paths.some((path) => operate.script.text.includes(`#${path}`))) return undefined;
  const params = { ...context.params, ...Object.fromEntries(paths.map((path) => [path, placeholder])) };
  try {
    return withConnectorSteps(await stepsOf(operate, { ...context, params }), context).steps;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A param with a harmless name may put a secret into a statement. */
function learnSecrets(step: Step, { config }: PlanInput): void {
  if (step.kind === 'flink') learnSqlSecrets(config.secrets, step.statement.text);
  if (step.kind !== 'database') return;
  for (const { text } of step.statements) learnSqlSecrets(config.secrets, text, dialectOf(step.datasource));
}

import { type Diagnostic, InputError, formatDiagnostic } from '../../diagnostics/errors.js';
import { inFileOrder } from '../../job/load-job.js';
import { needsFlink } from '../../plan/steps/flink-needs.js';
import type { PlannedOperate } from '../../plan/steps/step.js';
import type { CheckContext } from '../context/run.js';
import { checkOnDatabases } from './database-check.js';
import { checkOnFlink } from './flink-check.js';
import { Servers } from './servers.js';

/**
 * Looks for mistakes in the operates that have yet to run, and changes nothing. The checks that need no JVM come
 * first, so that an unreachable server is reported at once.
 */
export async function preflight(planned: readonly PlannedOperate[], context: CheckContext): Promise<void> {
  for (const warning of planned.flatMap(({ placedWarnings = [] }) => placedWarnings)) warnOnce(warning, context);
  const servers = new Servers(context.input);
  const mistakes: Diagnostic[] = [];
  try {
    await servers.reach(planned, context.session);
    mistakes.push(...(await checkOnDatabases(planned, servers, context)));
    mistakes.push(...(await checkScripts(planned, context)));
    // A jar has no SQL to check, so for a cluster it needs no gateway, and no Java here.
    if (planned[0]?.operate.kind === 'Program') await context.engines.flink();
    else if (planned.some(needsFlink)) mistakes.push(...(await checkOnFlink(planned, servers, context)));
  } finally {
    await servers.close();
  }
  if (mistakes.length > 0) throw new InputError(inFileOrder(distinct(mistakes)));

  for (const { operate, warnings = [] } of planned) {
    for (const message of warnings) warnOnce({ message, position: operate.position }, context);
  }
}

function warnOnce({ message, position }: Pick<Diagnostic, 'message' | 'position'>, context: CheckContext): void {
  const warning = formatDiagnostic({ message, position });
  if (context.checks.isNew(warning)) context.reporter.warn(warning);
}

async function checkScripts(planned: readonly PlannedOperate[], context: CheckContext): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  for (const { operate, status } of planned) {
    if (operate.kind !== 'Bsh' || status === 'skipped') continue;
    if (!context.checks.isNew(JSON.stringify(operate.java))) continue;
    const names = operate.vars.map(({ name }) => name);
    mistakes.push(...(await (await context.engines.beanShell()).check(operate.java, names)));
  }
  return mistakes;
}

function distinct(mistakes: readonly Diagnostic[]): Diagnostic[] {
  return [...new Map(mistakes.map((mistake) => [formatDiagnostic(mistake), mistake])).values()];
}

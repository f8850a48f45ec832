import { type Diagnostic, InputError, formatDiagnostic } from '../../diagnostics/errors.js';
import { inFileOrder } from '../../job/load-job.js';
import { needsFlink } from '../../plan/steps/flink-needs.js';
import type { PlannedOperate } from '../../plan/steps/step.js';
import type { Run } from '../context/run.js';
import { checkOnDatabases } from './database-check.js';
import { checkOnFlink } from './flink-check.js';
import { Servers } from './servers.js';

/**
 * Looks for mistakes in the operates that have yet to run, and changes nothing. What needs no JVM is checked first, so
 * that a server that is down is named at once.
 */
export async function preflight(planned: readonly PlannedOperate[], run: Run): Promise<void> {
  for (const warning of planned.flatMap(({ placedWarnings = [] }) => placedWarnings)) warnOnce(warning, run);
  const servers = new Servers(run);
  const mistakes: Diagnostic[] = [];
  try {
    await servers.reach(planned);
    mistakes.push(...(await checkOnDatabases(planned, servers, run)));
    mistakes.push(...(await checkScripts(planned, run)));
    // A jar has no SQL to check, so for a cluster it needs no gateway, and no Java here.
    if (planned[0]?.operate.kind === 'Program') await run.engines.flink();
    else if (planned.some(needsFlink)) mistakes.push(...(await checkOnFlink(planned, servers, run)));
  } finally {
    await servers.close();
  }
  if (mistakes.length > 0) throw new InputError(inFileOrder(distinct(mistakes)));

  for (const { operate, warnings = [] } of planned) {
    for (const message of warnings) warnOnce({ message, position: operate.position }, run);
  }
}

function warnOnce({ message, position }: Pick<Diagnostic, 'message' | 'position'>, run: Run): void {
  const warning = formatDiagnostic({ message, position });
  if (!run.settled.has(warning)) run.reporter.warn(warning);
  run.settled.add(warning);
}

async function checkScripts(planned: readonly PlannedOperate[], run: Run): Promise<Diagnostic[]> {
  const mistakes: Diagnostic[] = [];
  for (const { operate, status } of planned) {
    if (operate.kind !== 'Bsh' || status === 'skipped') continue;
    const key = JSON.stringify(operate.java);
    if (run.settled.has(key)) continue;
    run.settled.add(key);
    const names = operate.vars.map(({ name }) => name);
    mistakes.push(...(await (await run.engines.beanShell()).check(operate.java, names)));
  }
  return mistakes;
}

function distinct(mistakes: readonly Diagnostic[]): Diagnostic[] {
  return [...new Map(mistakes.map((mistake) => [formatDiagnostic(mistake), mistake])).values()];
}

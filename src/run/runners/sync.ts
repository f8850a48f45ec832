import { isBatch } from '../../flink/settings/flink-settings.js';
import type { SyncElement, SyncStep, TableStep } from '../../plan/steps/step.js';
import type { RunningSync, SyncStartOptions, SyncSummary } from '../../sync/sync-run.js';
import type { Run } from '../context/run.js';
import { at } from '../preflight/servers.js';
import { reportSync } from './sync-report.js';

/**
 * Gives the sync's name. The tables of a DataSync start together, at the step of the last. In a batch job, later
 * operates wait for them.
 */
export async function runSync({ plan, element, untilCaughtUp }: SyncStep, run: Run): Promise<string> {
  if (plan !== element.tables.at(-1)?.plan) return plan.name;
  const { input, reporter, tasks } = run;
  const onSummary = (summary: SyncSummary): void => {
    const { name, engine, events, upserts, deletes, skipped, deadLetters, notes, seconds } = summary;
    run.syncs.push({ name, engine, events, upserts, deletes, skipped, deadLetters, notes, seconds });
    reportSync(summary, reporter);
  };
  const options = { name: element.name, untilCaughtUp, fresh: input.fresh, signal: tasks.signal, reporter, onSummary };
  const running: Promise<void>[] = [];
  for (const engine of ['direct', 'flink']) {
    const tables = element.tables.filter((table) => table.engine === engine);
    if (tables.length === 0) continue;
    for (const line of engineLines(element, tables)) reporter.info(line);
    const sync = await at(plan.position, () =>
      engine === 'direct' ? startDirect(tables, element, options, run) : startOnFlink(tables, options, run),
    );
    running.push(at(plan.position, () => sync.finished));
    tasks.add(running[running.length - 1]);
  }
  if (isBatch(run.session.settings)) await Promise.all(running);
  return plan.name;
}

function engineLines(element: SyncElement, tables: readonly TableStep[]): string[] {
  const [{ engine, reason }] = tables;
  if (tables.length > 1 && element.tables.every((table) => table.reason === reason)) {
    return [`${element.name}: ${tables.length} tables on the ${engine} engine, ${reason}.`];
  }
  return tables.map((table) => `${table.plan.name}: ${engine} engine, ${table.reason}.`);
}

async function startDirect(
  tables: readonly TableStep[],
  { params }: SyncElement,
  options: SyncStartOptions,
  { input: { config } }: Run,
): Promise<RunningSync> {
  const { startDirectSync } = await import('../../sync/engines/direct/start-direct-sync.js');
  const port = config.get('metrics.port');
  const plans = tables.map(({ plan }) => plan);
  return startDirectSync(plans, {
    ...options,
    context: { config, params },
    metricsPort: port ? Number(port) : undefined,
  });
}

async function startOnFlink(tables: readonly TableStep[], options: SyncStartOptions, run: Run): Promise<RunningSync> {
  const { startFlinkSync } = await import('../../sync/engines/flink/start-flink-sync.js');
  const { submitterFor } = await import('./submit-job.js');
  const plans = tables.map(({ plan }) => plan);
  const kept = tables.flatMap(({ plan, keepTables }) => (keepTables ? plan : []));
  const submit = submitterFor(plans[0].position, run);
  return startFlinkSync(plans, run.input.config, await run.engines.session(), { ...options, kept, submit });
}

import { LineBuffer } from '../../decode/line-buffer.js';
import { byDepth, inClaimOrder } from '../../plan/plan-waits.js';
import { type TableSyncPlan, isTableCopy } from '../../sources/table/table-sync-plan.js';
import { claimAndCreate } from '../../state/create-target.js';
import { claimSync } from '../../state/resume.js';
import { SyncConnections } from '../../sync-connections.js';
import type { SyncPlan } from '../../sync-plan.js';
import type { RunningSync, SyncStartOptions } from '../../sync-run.js';
import { DirectSync } from './direct-sync.js';
import { type DirectOptions, TableSync } from './table-sync.js';

type StartOptions = SyncStartOptions & Pick<DirectOptions, 'context'> & { readonly metricsPort?: number };

/** One after another, parents first. */
async function startCopies(
  plans: readonly TableSyncPlan[],
  options: StartOptions & DirectOptions,
): Promise<RunningSync> {
  const { copyTable } = await import('./table-copy.js');
  for (const plan of plans) await claimAndCreate(plan, options, () => Promise.resolve());
  await options.connections.close();
  const copyAll = async (): Promise<void> => {
    for (const plan of byDepth(plans, (own) => own).flat()) options.onSummary(await copyTable(plan, options));
  };
  return { finished: copyAll() };
}

/** For the plans of one DataSync that have no `unsupportedByDirect`. */
export async function startDirectSync(plans: readonly SyncPlan[], given: StartOptions): Promise<RunningSync> {
  const options = { ...given, connections: new SyncConnections() };
  const withdrawals: (() => void)[] = [];
  const withdraw = (): void => withdrawals.forEach((own) => own());
  try {
    if (plans.every(isTableCopy)) return await startCopies(plans, options);
    const lines = new LineBuffer();
    const tables: TableSync[] = [];
    for (const plan of inClaimOrder(plans)) {
      const claim = await claimAndCreate(plan, options, (own) => claimSync(plan, own));
      const table = (tables[plans.indexOf(plan)] = new TableSync(plan, claim, options, lines));
      if (options.metricsPort === undefined) continue;
      const { serveMetrics } = await import('./metrics.js');
      const labels = { sync: plan.name, topics: plan.source.topicPattern ?? plan.source.topics.join() };
      withdrawals.push(await serveMetrics(options.metricsPort, labels, table.progress));
    }
    return { finished: new DirectSync(tables, options).run().finally(withdraw) };
  } catch (error) {
    withdraw();
    await options.connections.close();
    throw error;
  }
}

import { addressOf } from '../../datasource-address.js';
import type { FlinkSource, FlinkSourceRun, FlinkSourceState } from '../../source.js';
import { openSnapshotTarget } from '../../state/snapshot-target.js';
import type { SyncPlan, TableSource } from '../../sync-plan.js';
import type { SyncRunOptions, Warn } from '../../sync-run.js';
import { readsChangeLog } from './source-place.js';
import { dropSlot, refuseLostSlot, replicationSlotOf } from './source-slot.js';

function readsTable(plan: SyncPlan): plan is SyncPlan<TableSource> {
  return plan.source.kind === 'table';
}

/** Stored state is filed under hashes of `state`, so it must never change. */
function stateOf(plans: readonly SyncPlan[]): FlinkSourceState | undefined {
  const tables = plans.filter(readsTable);
  if (!tables.some(({ source }) => readsChangeLog(source))) return undefined;
  const state = {
    query: tables.map(({ fields, columns }) => [
      fields.map(({ name, flinkType, computed }) => [name, flinkType, computed]),
      columns.map(({ name, inputs, script }) => [name, inputs, script?.text]),
    ]),
    places: tables.map((plan) => [
      plan.source.identity,
      replicationSlotOf(plan.source)?.name,
      addressOf(plan.target.datasource),
      plan.target.table?.schema,
      plan.target.table?.name ?? plan.target.flinkTable,
    ]),
  };
  // A new table lacks the rows that the stored state counts as written.
  const startsOver = tables.some(({ target }) => target.creation);
  const checkResume = async (): Promise<void> => {
    for (const plan of tables) await refuseLostSlot(plan);
  };
  return { state, startsOver, checkResume };
}

async function begin(plan: SyncPlan, { reporter }: SyncRunOptions, warn: Warn): Promise<FlinkSourceRun> {
  const bounded = !readsChangeLog(plan.source);
  if (!readsTable(plan)) return { bounded };
  if (plan.target.table) await (await openSnapshotTarget(plan, plan.source.identity)).close();
  if (plan.target.creation && !bounded) {
    reporter.info(`${plan.name} has a new table, so its job starts with a snapshot, whatever state it has.`);
  }
  const slot = replicationSlotOf(plan.source);
  if (!slot) return { bounded };
  reporter.info(
    `${plan.name} reads through a replication slot, for which the source keeps its log even while the sync is ` +
      `stopped. When you are done with it, run there: ${slot.removal(plan.source.datasource.options).join(' ')}`,
  );
  return {
    bounded,
    release: async (_reported, complete) => (complete && bounded ? dropSlot(plan.source, warn) : undefined),
  };
}

export const tableOnFlink: FlinkSource = {
  isEndless: readsChangeLog,
  // A CDC connector reads its snapshot by the table's own key.
  key: (source) => (source.kind === 'table' && source.mode === 'cdc' ? source.reading?.table.primaryKey : undefined),
  state: stateOf,
  begin,
};

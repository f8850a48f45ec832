import type { SubmitJob } from '../../../flink/flink-engine.js';
import { addressOf } from '../../datasource-address.js';
import { refuseLostSlot, replicationSlotOf } from '../../sources/table/source-slot.js';
import { followsLog, readsTable } from '../../sources/table/table-sync-plan.js';
import type { SyncPlan } from '../../sync-plan.js';

const restoreKey = 'execution.state-recovery.path';

/** Has a job that follows a database's log go on from Flink's state, and one that copies tables count as finite. */
export function withSourceState(plans: readonly SyncPlan[], submit: SubmitJob): SubmitJob {
  const tables = plans.filter(readsTable);
  if (tables.length === 0) return submit;
  if (!tables.some(followsLog)) return (part, send) => submit({ ...part, endless: false }, send);
  const state = {
    query: tables.map(({ fields, columns }) => [
      fields.map(({ name, flinkType, computed }) => [name, flinkType, computed]),
      columns.map(({ name, inputs, script }) => [name, inputs, script?.text]),
    ]),
    places: tables.map((plan) => [
      plan.from.identity,
      replicationSlotOf(plan)?.name,
      addressOf(plan.target.datasource),
      plan.target.table?.schema,
      plan.target.table?.name ?? plan.target.flinkTable,
    ]),
  };
  // A table that was just created lacks all that the state has behind it.
  const startsOver = tables.some(({ target }) => target.creation);
  return (part, send) =>
    submit({ ...part, state, startsOver }, async (settings) => {
      const { [restoreKey]: path, ...fromTheStart } = settings;
      if (!path || startsOver) return send(fromTheStart);
      for (const plan of tables) await refuseLostSlot(plan);
      return send(settings);
    });
}

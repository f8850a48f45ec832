import { RunError, messageOf } from '../../diagnostics/errors.js';
import type { TableSyncPlan } from '../../sync/sources/table/table-sync-plan.js';
import { pause } from '../../time/pause.js';
import { openDatabase } from '../dialect/database.js';
import { postgresName } from './postgres-name.js';
import { publicationKey } from './publication.js';

/** Of the slots that we name. */
export const slotPrefix = 'jobs_launch_';

/** The server takes a moment to notice that a slot's reader has gone. */
const dropAttempts = 10;
const dropPauseMillis = 300;

/** Undefined for a source that has none. */
export function slotOf({ source }: TableSyncPlan): string | undefined {
  return source.datasource.options['slot.name'];
}

/** The statements that remove what the sync keeps in its source. A publication of the user's own stays. */
export function slotRemoval({ source }: TableSyncPlan): string[] {
  const { 'slot.name': slot, [publicationKey]: publication } = source.datasource.options;
  return [
    `SELECT pg_drop_replication_slot('${slot.replaceAll("'", "''")}');`,
    ...(publication === slot ? [`DROP PUBLICATION IF EXISTS ${postgresName(slot)};`] : []),
  ];
}

async function execute({ from }: TableSyncPlan, sql: string, ...values: string[]): Promise<number> {
  const database = await openDatabase(from.datasource);
  return (await database.execute(sql, values).finally(() => database.close())).rowCount;
}

async function hasSlot(plan: TableSyncPlan, slot: string, condition = 'true'): Promise<boolean> {
  return (await execute(plan, `select 1 from pg_replication_slots s where slot_name = $1 and ${condition}`, slot)) > 0;
}

/** The connector would make the slot again, and go on as if nothing had happened meanwhile. */
export async function refuseLostSlot(plan: TableSyncPlan): Promise<void> {
  const slot = slotOf(plan);
  if (slot === undefined || !plan.from.reachable) return;
  if (await hasSlot(plan, slot, "to_jsonb(s) ->> 'wal_status' is distinct from 'lost'")) return;
  throw new RunError(
    `${plan.name} cannot go on: its replication slot ${slot} was dropped or has lost its log, and with it the changes ` +
      'since the last run. Drop the slot if it is still there, run with --fresh to read the table again, and then ' +
      'verify --repair to remove deleted rows.',
    { position: plan.position },
  );
}

/** For a sync that has read its snapshot and ended. A slot of the user's naming stays. Never fails. */
export async function dropSlot(plan: TableSyncPlan, warn: (message: string) => void): Promise<void> {
  const slot = slotOf(plan);
  if (!slot?.startsWith(slotPrefix)) return;
  const [dropping, ...rest] = slotRemoval(plan);
  try {
    for (let attempt = 0; attempt < dropAttempts && (await hasSlot(plan, slot, 'active')); attempt++)
      await pause(dropPauseMillis);
    for (const statement of (await hasSlot(plan, slot)) ? [dropping, ...rest] : rest) await execute(plan, statement);
  } catch (error) {
    warn(
      `its replication slot could not be dropped (${messageOf(error)}). Run in the source: ${slotRemoval(plan).join(' ')}`,
    );
  }
}

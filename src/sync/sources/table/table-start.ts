import type { SyncSession } from '../../../databases/dialect/sync-session.js';
import { dialects } from '../../../databases/dialects.js';
import { recordStarts } from '../../state/starts-table.js';
import { identityOf } from '../../state/target-connection.js';
import type { TableSyncPlan } from './table-sync-plan.js';

/** Connects to a target of ours, and notes for `verify` that the sync has begun to fill it. */
export async function openTarget(plan: TableSyncPlan): Promise<SyncSession> {
  const identity = identityOf(plan);
  const session = await dialects[identity.dialect].openSession(plan.target.datasource);
  try {
    const start = { topic: plan.from.identity, partition: 0, offset: 0 };
    await recordStarts(session, identity, [start], false);
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}

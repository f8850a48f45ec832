import type { SyncSession } from '../../databases/dialect/sync-session.js';
import { dialects } from '../../databases/dialects.js';
import type { SyncPlan } from '../sync-plan.js';
import { recordStarts } from './starts-table.js';
import { identityOf } from './target-connection.js';

/** Connects to the target and records the start of the sync for `verify`. `source` is the snapshot's identity. */
export async function openSnapshotTarget(plan: SyncPlan, source: string): Promise<SyncSession> {
  const identity = identityOf(plan);
  const session = await dialects[identity.dialect].openSession(plan.target.datasource);
  try {
    await recordStarts(session, identity, [{ topic: source, partition: 0, offset: 0 }], false);
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}

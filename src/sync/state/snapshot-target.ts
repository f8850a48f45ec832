import type { SyncSession } from '../../databases/dialect/sync-session.js';
import { dialects } from '../../databases/dialects.js';
import type { SyncPlan } from '../sync-plan.js';
import { recordStarts } from './starts-table.js';
import { identityOf } from './target-connection.js';

/** Connects to a target of ours, and notes for `verify` that the sync has begun to fill it. `source` is the snapshot's identity. */
export async function openSnapshotTarget(plan: SyncPlan, source: string): Promise<SyncSession> {
  const identity = identityOf(plan);
  const session = await dialects[identity.dialect].openSession(plan.target.datasource);
  try {
    const start = { topic: source, partition: 0, offset: 0 };
    await recordStarts(session, identity, [start], false);
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}

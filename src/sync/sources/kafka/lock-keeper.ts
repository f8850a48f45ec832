import { DatabaseFailure } from '../../../databases/dialect/sync-session.js';
import { AlreadyRunning } from '../../../diagnostics/already-running.js';
import type { StoredOffset } from '../../state/offsets-table.js';
import type { SyncConnections } from '../../state/sync-connections.js';
import { type TargetConnection, openTargetConnection } from '../../state/target-connection.js';
import type { SyncPlan } from '../../sync-plan.js';

/** Keeps a sync's lock through lost connections. The sink reconnects by itself, and says so. */
export class LockKeeper {
  private open: TargetConnection | undefined;

  constructor(
    private readonly plan: SyncPlan,
    connection: TargetConnection,
    private readonly topics: readonly string[],
    private readonly connections: SyncConnections,
  ) {
    this.open = connection;
  }

  /** Undefined while the database is away. */
  async use<Result>(work: (connection: TargetConnection) => Promise<Result>): Promise<Result | undefined> {
    try {
      this.open ??= await openTargetConnection(this.plan, this.connections);
      await this.open.lock(this.topics);
      return await work(this.open);
    } catch (error) {
      // After a lost connection, our own old session may hold the lock a while longer.
      if (!(error instanceof DatabaseFailure || error instanceof AlreadyRunning)) throw error;
      await this.close();
      return undefined;
    }
  }

  storedOffsets(): Promise<StoredOffset[] | undefined> {
    return this.use((connection) => connection.storedOffsets());
  }

  async close(): Promise<void> {
    await this.open?.close();
    this.open = undefined;
  }
}

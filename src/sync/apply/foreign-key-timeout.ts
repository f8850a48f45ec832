import { dialects, qualifiedName } from '../../databases/dialects.js';
import { syncLimits } from '../../diagnostics/limits.js';
import type { TopicPartition } from '../../stream/offsets.js';
import { offsetsTableName } from '../state/offsets-table.js';
import { noRows } from '../state/starts-table.js';
import { columns, isPartition } from '../state/state-table.js';
import type { TargetConnection } from '../state/target-connection.js';
import type { SyncWait } from '../sync-plan.js';

const { backlogRate, liveFactor, minMillis } = syncLimits.foreignKeyWait;

/** `stalled` comes at a third of the wait, so that every table tries its last resort before any gives up. */
export type Verdict = 'wait' | 'stalled' | 'over';

/**
 * Tells when a partition's refused row has waited long enough, from the offsets that all other syncs store: any of them
 * may bring what it lacks. Patience.java does the same.
 */
export class ForeignKeyTimeout {
  private total: number | undefined;
  private lookedAt = 0;
  private movedAt = 0;
  private rushedAt = 0;

  constructor(
    private readonly wait: SyncWait | undefined,
    private readonly place: TopicPartition,
  ) {}

  /** `wroteAt` is when the partition last wrote a row, or began to wait. */
  async judge(readAt: number, wroteAt: number, connection: TargetConnection): Promise<Verdict> {
    if (!this.wait?.millis) return 'over';
    const total = await this.othersTotal(this.wait, connection);
    const now = Date.now();
    const moved = total - (this.total ?? total);
    if (moved !== 0) this.movedAt = now;
    if (moved >= backlogRate * Math.max((now - this.lookedAt) / 1000, 1)) this.rushedAt = now;
    [this.total, this.lookedAt] = [total, now];
    const since = (time: number): number => now - Math.max(time, readAt);
    const waited = (extra: number): number =>
      Math.max(since(this.movedAt) - extra, (since(this.rushedAt) - extra) / liveFactor);
    if (waited(this.wait.extraMillis) >= this.wait.millis && now - wroteAt >= minMillis) return 'over';
    return waited(0) >= this.wait.millis / 3 ? 'stalled' : 'wait';
  }

  private async othersTotal({ schemas }: SyncWait, { session, identity }: TargetConnection): Promise<number> {
    const { textLiteral: text } = dialects[identity.dialect];
    const own = `${columns.table} = ${text(identity.table)} AND ${isPartition(identity, this.place)}`;
    let total = 0;
    for (const schema of schemas) {
      const table = qualifiedName({ ...identity, schema }, offsetsTableName);
      const [row] = await session
        .select(`SELECT SUM(${columns.nextOffset}) AS total FROM ${table} WHERE NOT (${own})`)
        .catch(noRows);
      total += Number(row?.total ?? 0);
    }
    return total;
  }
}

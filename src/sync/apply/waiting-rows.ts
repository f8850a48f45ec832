import { syncLimits } from '../../diagnostics/limits.js';
import { offsetIn, partitionKey, type PartitionOffset } from '../../stream/offsets.js';
import type { Entry } from '../decode/change.js';
import type { SyncWait } from '../sync-plan.js';
import type { Batch } from './batch-queue.js';
import { Blocked, type Committer } from './committer.js';
import type { ProgressTracker } from './progress-tracker.js';
import { WaitingPartition } from './waiting-partition.js';

const { noticeMillis } = syncLimits.foreignKeyWait;

/** Commits a table's batches, and holds back each partition in which a foreign key refuses a row. */
export class WaitingRows {
  private readonly partitions = new Map<string, WaitingPartition>();

  constructor(
    private readonly wait: SyncWait | undefined,
    private readonly progress: ProgressTracker,
  ) {}

  get any(): boolean {
    return [...this.partitions.values()].some(({ holds }) => holds);
  }

  /** Whether a partition can go on only once it is read again. */
  get needsReading(): boolean {
    return [...this.partitions.values()].some(({ holds, cut }) => cut && !holds);
  }

  /** Why a row has waited for long enough to be worth telling. */
  get cause(): string | undefined {
    return [...this.partitions.values()].find(({ holds, since }) => holds && Date.now() - since > noticeMillis)?.cause;
  }

  drop(): void {
    for (const partition of this.partitions.values()) partition.drop();
  }

  /** Tells whether it has kept any of the entries for later. */
  async commit({ entries, reached }: Batch, committer: Committer, hasRoom: boolean): Promise<boolean> {
    const behind = reached.filter((place) => {
      const partition = this.partitions.get(partitionKey(place));
      return partition?.holds || partition?.cut;
    });
    const isFree = (place: PartitionOffset): boolean => offsetIn(behind, place) === undefined;
    try {
      await committer.commit(
        behind.length > 0 ? { entries: entries.filter(isFree), reached: reached.filter(isFree) } : { entries, reached },
      );
      this.forgetPassed();
      return this.hold(entries, behind, hasRoom);
    } catch (error) {
      if (!(error instanceof Blocked)) throw error;
      return this.hold(entries, reached, hasRoom);
    }
  }

  /** Tells whether it has committed anything. */
  async retry(committer: Committer): Promise<boolean> {
    let moved = false;
    for (const partition of this.partitions.values()) {
      if (partition.holds && (await partition.retry(committer))) moved = true;
    }
    return moved;
  }

  private hold(entries: readonly Entry[], places: readonly PartitionOffset[], hasRoom: boolean): boolean {
    const kept = this.progress.movesTo(places).map(({ from, ...place }) => {
      const partition = this.partitions.get(partitionKey(place)) ?? new WaitingPartition(place, this.wait);
      this.partitions.set(partitionKey(place), partition);
      const own = entries.filter(
        (entry) => entry.partition === place.partition && entry.topic === place.topic && entry.offset >= from,
      );
      return partition.add(own, place, hasRoom);
    });
    return kept.includes(true);
  }

  private forgetPassed(): void {
    for (const [key, partition] of this.partitions) {
      const offset = offsetIn(this.progress.positions, partition.place) ?? 0;
      if (!partition.holds && !partition.cut && partition.isPassed(offset)) this.partitions.delete(key);
    }
  }
}

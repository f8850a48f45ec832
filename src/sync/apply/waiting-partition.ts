import { syncLimits } from '../../diagnostics/limits.js';
import type { PartitionOffset, TopicPartition } from '../../stream/offsets.js';
import type { Entry } from '../decode/change.js';
import type { SyncWait } from '../sync-plan.js';
import { type Committer, ForeignKeyBlock, offsetsAfter } from './committer.js';
import { ForeignKeyTimeout } from './foreign-key-timeout.js';
import { LaterChanges } from './later-changes.js';

const { maxPauseMillis, retryGrowth } = syncLimits.foreignKeyWait;

/**
 * The entries of a partition, starting with one that a foreign key has refused. They are retried in order. The stored
 * offset stays before them, so a crash loses nothing.
 */
export class WaitingPartition {
  /** Why the first entry was last refused. */
  cause = '';
  /** When the partition last wrote a row, or began to wait. */
  since = Date.now();
  /** Whether entries were dropped to save memory. No more are kept until the partition is read again. */
  overflowed = false;
  private entries: Entry[] = [];
  private reached: PartitionOffset | undefined;
  private triedAt = 0;
  /** When the messages before each offset were first read, to the second. */
  private readonly readTimes: { offset: number; readonly at: number }[] = [];
  private readonly later = new LaterChanges();
  private readonly timeout: ForeignKeyTimeout;

  constructor(
    readonly place: TopicPartition,
    wait: SyncWait | undefined,
  ) {
    this.timeout = new ForeignKeyTimeout(wait, place);
  }

  get isWaiting(): boolean {
    return this.reached !== undefined;
  }

  /** Whether all the messages that were added lie before `offset`. */
  isPassed(offset: number): boolean {
    return offset >= (this.readTimes.at(-1)?.offset ?? 0);
  }

  /** Without room, only the refused entry is kept. Returns whether any entry was kept. */
  add(entries: readonly Entry[], reached: PartitionOffset, hasRoom: boolean): boolean {
    const last = this.readTimes.at(-1);
    if (!last || (last.offset < reached.offset && Date.now() - last.at > 1000)) {
      this.readTimes.push({ offset: reached.offset, at: Date.now() });
    } else last.offset = Math.max(last.offset, reached.offset);
    if (!this.isWaiting) this.since = Date.now();
    this.later.add(entries, this.entries[0] ?? entries[0]);
    if (this.overflowed) return false;
    const kept = hasRoom ? entries : entries.slice(0, this.isWaiting ? 0 : 1);
    this.overflowed = kept.length < entries.length;
    for (const entry of kept) this.entries.push(entry);
    this.reached = this.overflowed ? (offsetsAfter(kept)[0] ?? this.reached) : reached;
    return kept.length > 0;
  }

  /** Drops the entries before the partition is read again. The time that they have waited still counts. */
  drop(): void {
    this.entries = [];
    this.reached = undefined;
    this.overflowed = false;
  }

  /** If a retry is due, commits as many entries as the database accepts. Returns whether it committed any. */
  async retry(committer: Committer): Promise<boolean> {
    const now = Date.now();
    if (now - this.triedAt < Math.min((now - this.since) / 4, maxPauseMillis)) return false;
    let moved = false;
    for (let size = 1; this.reached; size *= retryGrowth) {
      const part = this.entries.slice(0, size);
      const isAll = part.length === this.entries.length;
      const blocked = await committer
        .commit({ entries: part, reached: isAll ? [this.reached] : offsetsAfter(part) })
        .then(
          () => undefined,
          (error: unknown) => (error instanceof ForeignKeyBlock ? error : Promise.reject(error as Error)),
        );
      const done = blocked ? part.indexOf(blocked.entry) : part.length;
      this.entries.splice(0, done);
      if (isAll && !blocked) this.reached = undefined;
      if (done > 0 || !blocked) moved = true;
      if (done > (part[0]?.problem ? 1 : 0)) this.since = Date.now();
      if (!blocked) continue;
      const replacement = await this.replacementFor(blocked, committer);
      if (!replacement) break;
      this.entries[0] = replacement;
      size = 1 / retryGrowth;
    }
    this.triedAt = Date.now();
    if (moved && this.entries.length > 0) this.later.forgetBefore(this.entries[0].offset);
    return moved;
  }

  /** The entry to commit instead of a refused one. Undefined while the refused one must keep waiting. */
  private async replacementFor(
    { entry, problem }: ForeignKeyBlock,
    { connection }: Committer,
  ): Promise<Entry | undefined> {
    this.cause = problem.cause;
    const without = (rewritten: boolean): Entry | undefined => {
      const changes = this.later.stillNeeded(entry, { rewritten });
      return changes.length < entry.changes.length ? { ...entry, changes } : undefined;
    };
    const reduced = without(false);
    if (reduced) return reduced;
    while (this.readTimes.length > 1 && this.readTimes[0].offset <= entry.offset) this.readTimes.shift();
    const state = await this.timeout.check(this.readTimes[0].at, this.since, connection);
    if (state === 'wait') return undefined;
    // Skipping an overwritten row is the last resort, because its own children must then wait for the new row.
    return without(true) ?? (state === 'over' ? { ...entry, changes: [], notes: undefined, problem } : undefined);
  }
}

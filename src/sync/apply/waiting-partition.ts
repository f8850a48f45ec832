import { syncLimits } from '../../diagnostics/limits.js';
import type { PartitionOffset, TopicPartition } from '../../stream/offsets.js';
import type { Entry } from '../decode/change.js';
import type { SyncWait } from '../sync-plan.js';
import { after, Blocked, type Committer } from './committer.js';
import { ForeignKeyTimeout } from './foreign-key-timeout.js';
import { LaterChanges } from './later-changes.js';

const { maxPauseMillis, retryGrowth } = syncLimits.foreignKeyWait;

/**
 * The entries of a partition from one that a foreign key has refused. They are tried again, in order, and the
 * partition's offset stays before them, so nothing is lost with this memory.
 */
export class WaitingPartition {
  /** Why the first entry was last refused. */
  cause = '';
  /** When the partition last wrote a row, or began to wait. */
  since = Date.now();
  /** Whether entries were left out for lack of room. None may follow them until the partition is read again. */
  cut = false;
  private entries: Entry[] = [];
  private reached: PartitionOffset | undefined;
  private triedAt = 0;
  /** When the messages before each offset were first read, to the second. */
  private readonly readings: { offset: number; readonly at: number }[] = [];
  private readonly later = new LaterChanges();
  private readonly timeout: ForeignKeyTimeout;

  constructor(
    readonly place: TopicPartition,
    wait: SyncWait | undefined,
  ) {
    this.timeout = new ForeignKeyTimeout(wait, place);
  }

  get holds(): boolean {
    return this.reached !== undefined;
  }

  /** Whether all that it knows of lies before `offset`. */
  isPassed(offset: number): boolean {
    return offset >= (this.readings.at(-1)?.offset ?? 0);
  }

  /** Without room it keeps only the entry that waits. Tells whether it has kept any. */
  add(entries: readonly Entry[], reached: PartitionOffset, hasRoom: boolean): boolean {
    const last = this.readings.at(-1);
    if (!last || (last.offset < reached.offset && Date.now() - last.at > 1000)) {
      this.readings.push({ offset: reached.offset, at: Date.now() });
    } else last.offset = Math.max(last.offset, reached.offset);
    if (!this.holds) this.since = Date.now();
    this.later.note(entries, this.entries[0] ?? entries[0]);
    if (this.cut) return false;
    const kept = hasRoom ? entries : entries.slice(0, this.holds ? 0 : 1);
    this.cut = kept.length < entries.length;
    for (const entry of kept) this.entries.push(entry);
    this.reached = this.cut ? (after(kept)[0] ?? this.reached) : reached;
    return kept.length > 0;
  }

  /** For a new reading of the partition. How long its rows have waited is kept. */
  drop(): void {
    this.entries = [];
    this.reached = undefined;
    this.cut = false;
  }

  /** Commits as much as the database takes now, if a try is due. Tells whether that was anything. */
  async retry(committer: Committer): Promise<boolean> {
    const now = Date.now();
    if (now - this.triedAt < Math.min((now - this.since) / 4, maxPauseMillis)) return false;
    let moved = false;
    for (let size = 1; this.reached; size *= retryGrowth) {
      const part = this.entries.slice(0, size);
      const isAll = part.length === this.entries.length;
      const blocked = await committer.commit({ entries: part, reached: isAll ? [this.reached] : after(part) }).then(
        () => undefined,
        (error: unknown) => (error instanceof Blocked ? error : Promise.reject(error as Error)),
      );
      const done = blocked ? part.indexOf(blocked.entry) : part.length;
      this.entries.splice(0, done);
      if (isAll && !blocked) this.reached = undefined;
      if (done > 0 || !blocked) moved = true;
      if (done > (part[0]?.problem ? 1 : 0)) this.since = Date.now();
      if (!blocked) continue;
      const settled = await this.settle(blocked, committer);
      if (!settled) break;
      this.entries[0] = settled;
      size = 1 / retryGrowth;
    }
    this.triedAt = Date.now();
    if (moved && this.entries.length > 0) this.later.passed(this.entries[0].offset);
    return moved;
  }

  /** What to commit in the place of a refused entry. Undefined while it is to wait. */
  private async settle({ entry, problem }: Blocked, { connection }: Committer): Promise<Entry | undefined> {
    this.cause = problem.cause;
    const without = (rewritten: boolean): Entry | undefined => {
      const changes = this.later.lasting(entry, { rewritten });
      return changes.length < entry.changes.length ? { ...entry, changes } : undefined;
    };
    const lasting = without(false);
    if (lasting) return lasting;
    while (this.readings.length > 1 && this.readings[0].offset <= entry.offset) this.readings.shift();
    const verdict = await this.timeout.judge(this.readings[0].at, this.since, connection);
    if (verdict === 'wait') return undefined;
    // Passing over a row that is only overwritten is the last resort: its own children would wait for the new one.
    return without(true) ?? (verdict === 'over' ? { ...entry, changes: [], notes: undefined, problem } : undefined);
  }
}

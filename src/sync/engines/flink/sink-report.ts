import type { PartitionOffset } from '../../../stream/offsets.js';
import { describeNote } from '../../describe-note.js';
import type { Counts, SyncNote, Warn } from '../../sync-run.js';

/** What Ledger.java puts into the accumulator of one attempt of a subtask. */
interface Snapshot extends Counts {
  readonly notes: readonly (SyncNote & { readonly place: string })[];
  readonly positions: readonly PartitionOffset[];
  readonly warnings: readonly { readonly number: number; readonly text: string }[];
}

/** Adds up what our sink's subtasks report, and passes on each of their warnings once. */
export class SinkReport {
  private readonly snapshots = new Map<string, Snapshot>();
  private readonly ofEarlierJobs: Snapshot[] = [];
  private readonly noted = new Set<string>();

  constructor(
    private readonly sync: string,
    private readonly warn: Warn,
  ) {}

  take(accumulators: Readonly<Record<string, string>>): void {
    for (const [name, text] of Object.entries(accumulators)) {
      if (/^jobs-launch\.\S+ (.*)$/s.exec(name)?.[1] !== this.sync || !text) continue;
      const snapshot = JSON.parse(text) as Snapshot;
      const heard = this.snapshots.get(name)?.warnings.at(-1)?.number ?? 0;
      this.snapshots.set(name, snapshot);
      for (const warning of snapshot.warnings) if (warning.number > heard) this.warn(warning.text);
      for (const { kind, column, place } of snapshot.notes) {
        const note = describeNote(kind, column);
        if (!this.noted.has(note)) this.warn(`${note}${place && `, first${place}`}.`);
        this.noted.add(note);
      }
    }
  }

  /** The sync goes on in a new job. The counts stay, and the positions are forgotten. */
  endJob(): void {
    this.ofEarlierJobs.push(...this.snapshots.values());
    this.snapshots.clear();
  }

  /** Whether the present job has committed anything. */
  get hasCommitted(): boolean {
    return [...this.snapshots.values()].some(({ events }) => events > 0);
  }

  /** The sums over all the jobs of this run. */
  get totals(): { counts: Counts; notes: SyncNote[] } {
    const counts = { events: 0, upserts: 0, deletes: 0, skipped: 0, deadLetters: 0 };
    const notes = new Map<string, SyncNote>();
    for (const snapshot of [...this.ofEarlierJobs, ...this.snapshots.values()]) {
      for (const name of Object.keys(counts) as (keyof Counts)[]) counts[name] += snapshot[name];
      for (const { kind, column, count } of snapshot.notes) {
        const key = `${kind} ${column}`;
        notes.set(key, { kind, column, count: count + (notes.get(key)?.count ?? 0) });
      }
    }
    return { counts, notes: [...notes.values()] };
  }

  get positions(): PartitionOffset[] {
    return [...this.snapshots.values()].flatMap(({ positions }) => positions);
  }
}

import { partitionKey, type PartitionOffset, type TopicPartition } from '../../stream/offsets.js';
import type { Entry } from '../decode/change.js';
import type { OffsetMove } from '../state/offsets-table.js';
import { RecordCounter } from './record-counter.js';

interface Cursor extends TopicPartition {
  committed: number;
  /** Where the partition ends, as far as is known, or where the run does. */
  end: number;
  readonly until?: number;
}

/** What a run has committed: where each partition stands, and the counts for its summary. */
export class ProgressTracker extends RecordCounter<Entry> {
  private readonly cursors = new Map<string, Cursor>();

  get positions(): (PartitionOffset & { readonly until?: number })[] {
    return [...this.cursors.values()].map(({ topic, partition, committed, until }) => ({
      topic,
      partition,
      offset: committed,
      until,
    }));
  }

  get lag(): number {
    return [...this.cursors.values()].reduce((sum, { end, committed }) => sum + Math.max(end - committed, 0), 0);
  }

  knows(place: TopicPartition): boolean {
    return this.cursors.has(partitionKey(place));
  }

  /** Takes up a partition, or sets a known one to what is stored. */
  startAt(start: PartitionOffset & { readonly end: number; readonly until?: number }): void {
    const { topic, partition, offset, end } = start;
    const until = start.until ?? this.cursors.get(partitionKey(start))?.until;
    this.cursors.set(partitionKey(start), {
      topic,
      partition,
      committed: offset,
      end: Math.min(end, until ?? end),
      until,
    });
  }

  learnEnd(place: TopicPartition, end: number): void {
    const cursor = this.cursors.get(partitionKey(place));
    if (cursor) cursor.end = Math.min(end, cursor.until ?? end);
  }

  /** The moves that bring partitions to `reached`, less those that are there. */
  movesTo(reached: readonly PartitionOffset[]): OffsetMove[] {
    return reached.flatMap((position) => {
      const from = this.cursors.get(partitionKey(position))?.committed ?? position.offset;
      return from < position.offset ? { ...position, from } : [];
    });
  }

  record(entries: readonly Entry[], moves: readonly OffsetMove[]): void {
    for (const move of moves) (this.cursors.get(partitionKey(move)) as Cursor).committed = move.offset;
    this.count(entries);
  }
}
